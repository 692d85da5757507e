#include "cli/genotype.hpp"
#include "call/count_reads.hpp"
#include "cli/summary_json.hpp"
#include "output/call_writer.hpp"
#include "qc/warnings.hpp"
#include "reads/run_folder.hpp"

namespace snpdex::cli {
namespace {

using namespace detail;

/// "NA12878" for reads/NA12878_R1_001.fastq.gz.
std::string name_from_path(const std::string& path, bool paired) {
  if (path == "-" || path.starts_with("/dev/") || path.starts_with("/proc/")) return "sample";
  std::string_view name = without_read_extensions(path);
  for (const std::string_view mate : {"_r1_001", "_r1", ".r1", "_1", ".1"}) {
    if (paired && name.size() > mate.size() && lower_case(name).ends_with(mate))
      return percent_encode(name.substr(0, name.size() - mate.size()));
  }
  return percent_encode(name);
}

void add_saved(const GenotypeArguments& arguments, Tallies& tallies) {
  for (const std::string& path : arguments.tallies) {
    const std::string name = tallies.add_saved(path);
    if (tallies.sample.empty()) tallies.sample = name;
    if (!name.empty() && name != tallies.sample && arguments.sample.empty()) {
      fail(path, ": is for sample ", quote(name), ", but earlier tallies are for ",
           quote(tallies.sample), ". To pool them on purpose, give a name with -s.");
    }
  }
}

int run_genotype(const GenotypeArguments& arguments) {
  check_counting_options(arguments.scan);
  if (!arguments.output_folder.empty()) return genotype_folder(arguments);
  const ScanOptions scan = scan_options(arguments);
  if (scan.lanes.empty() && arguments.tallies.empty()) {
    throw UsageError("no reads given. Name the files, or - for standard input.");
  }
  if (!is_printable(arguments.sample)) {
    throw UsageError(
        concat("the sample name ", quote(arguments.sample), " has a tab or a control character"));
  }
  SampleRun sample(arguments);
  sample.run(*open_index(arguments), scan);
  return 0;
}

}  // namespace

SampleRun::SampleRun(const GenotypeArguments& arguments, std::string stamp)
    : arguments_(arguments), stamp_(std::move(stamp)) {
  const std::string output =
      arguments.output.empty() && arguments.save_tallies.empty() ? "-" : arguments.output;
  std::vector<std::string> inputs = input_paths(arguments);
  inputs.insert(inputs.end(), arguments.tallies.begin(), arguments.tallies.end());
  check_outputs({{output, kVcfNames}, {arguments.summary, "json"}, {arguments.save_tallies, ""}},
                inputs);
  if (!output.empty()) vcf_.emplace(output, vcf_type(arguments.output_type, output));
  if (arguments.write_index && vcf_) vcf_->add_index();
  if (!arguments.summary.empty()) summary_.emplace(arguments.summary);
  if (!arguments.save_tallies.empty()) tallies_.emplace(arguments.save_tallies);
}

void SampleRun::run(const IndexFile& index, ScanOptions scan) {
  std::vector<std::string> warnings;
  keep_warnings(scan, warnings);
  const PloidyMap ploidy(arguments_.call.ploidy, arguments_.call.contig_ploidy,
                         index.meta().contigs);
  for (const std::string& name : ploidy.unmatched) {
    scan.warn(concat("--contig-ploidy: ", index.name(), " has no contig ", quote(name)));
  }
  Tallies tallies(index);
  tallies.sample = arguments_.sample;
  add_saved(arguments_, tallies);
  const double start = cpu_seconds();
  const ScanTotals totals = scan.lanes.empty() ? ScanTotals{} : count_reads(index, scan, tallies);
  const double scanned = cpu_seconds();

  const std::string sample =
      !tallies.sample.empty() ? percent_encode(tallies.sample)
      : scan.lanes.empty()    ? name_from_path(arguments_.tallies[0], false)
                              : name_from_path(scan.lanes[0].first, !scan.lanes[0].second.empty());
  std::ranges::for_each(read_warnings(index, tallies.profile, tallies.reads, tallies.matched_reads),
                        scan.warn);
  if (vcf_ || summary_) {
    const SampleFit fit = fit_sample(index, tallies, arguments_.call);
    for (const std::string& warning : fit.warnings) scan.warn(warning);
    const auto writer = !vcf_              ? nullptr
                        : arguments_.split ? write_by_allele(*vcf_)
                                           : write_by_site(*vcf_);
    const CallCounts counts =
        write_calls(index, tallies, fit.settings, sample, writer.get(), scan.threads);
    if (summary_)
      summary_->write(summary_json(sample, index, tallies, fit, counts, warnings, stamp_));
  }
  if (tallies_) tallies.save(*tallies_);
  if (vcf_) vcf_->commit();
  if (summary_) summary_->commit();
  if (tallies_) tallies_->commit();

  if (totals.stopped_early) {
    note(concat("the depth was reached after ", with_commas(totals.reads),
                " reads; the rest was not read"));
  }
  if (arguments_.verbose) {
    note(concat(with_commas(tallies.reads), " reads, ", with_commas(tallies.matched_reads),
                " on a site; SIMD ", simd_name(simd_level()), "; CPU seconds: loading ",
                fixed(start + totals.load_seconds, 3), ", matching ",
                fixed(scanned - start - totals.load_seconds, 3), ", writing ",
                fixed(cpu_seconds() - scanned, 3)));
  }
}

Action genotype_command(Options& o) {
  const auto a = std::make_shared<GenotypeArguments>();
  declare_read_options(o, *a);
  const Option dedup =
      o.flag("--dedup", a->scan.deduplicate, "Count each molecule once, by where its ends lie");
  o.real("--stop-at-depth", a->scan.stop_at_depth, 0.001, 1e6,
         "Stop reading once the sites have this mean depth")
      .excludes(dedup);
  o.topic("Calling");
  o.number("--ploidy", a->call.ploidy, 1, kMaxPloidy, "Ploidy [2]");
  o.choice("--sex", a->call.sex,
           {{"auto", SexOption::kAuto}, {"male", SexOption::kMale}, {"female", SexOption::kFemale}},
           "Set the ploidy of X and Y [as --ploidy]");
  o.list("--contig-ploidy", a->call.contig_ploidy, "LIST",
         "Exceptions, as in X=1,MT=1,X:60001-2699520=2")
      .commas();
  o.number("--min-gq", a->call.min_quality, 0, kMaxGenotypeQuality,
           "Make no call below this GQ [0]");
  o.topic("Output");
  const Option output = o.file("-o,--output", a->output, "The VCF or BCF file [stdout]");
  const Option folder =
      o.file("-d,--output-dir", a->output_folder,
             "Sort the files into samples, and write a VCF and a summary for each", "DIR")
          .excludes(output);
  o.output_type(a->output_type);
  o.flag("--split", a->split, "A record for each allele, as the panel spells it: for GLIMPSE");
  o.flag("--write-index", a->write_index, "Write a .csi index beside the output");
  o.text("-s,--sample", a->sample, "NAME", "Sample name [from @RG, or the first file's name]")
      .excludes(folder);
  o.file("--summary", a->summary, "Write counts and sample QC as JSON").excludes(folder);
  o.flag("-v,--verbose", a->verbose, "Report the counts and the CPU time of each step");
  o.topic("Lanes as separate jobs");
  o.file("--save-tallies", a->save_tallies, "Save the counts; a VCF is then written only with -o")
      .excludes(folder);
  o.list("--tallies", a->tallies, "FILE", "Add saved counts; repeat for more").excludes(folder);
  o.examples(
      "snpdex genotype -x panel.snpdex -1 R1.fq.gz -2 R2.fq.gz -o sample.vcf.gz\n"
      "snpdex genotype -x panel.snpdex --output-dir calls run/*.fastq.gz\n"
      "snpdex genotype -x panel.snpdex sample.bam -o sample.bcf --summary sample.json");
  return action(a, run_genotype);
}

}  // namespace snpdex::cli
