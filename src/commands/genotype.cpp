#include "commands/genotype.hpp"
#include "call/count_reads.hpp"
#include "compare/lane_check.hpp"
#include "output/call_writer.hpp"
#include "qc/warnings.hpp"
#include "reads/run_folder.hpp"
#include "report/summaries.hpp"
#include "report/summary_json.hpp"

namespace snpdex::detail::commands {
namespace {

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

void add_saved(const GenotypeOptions& options, Tallies& tallies) {
  for (const std::string& path : options.tallies) {
    const std::string name = tallies.add_saved(path);
    if (tallies.sample.empty()) tallies.sample = name;
    if (!name.empty() && name != tallies.sample && options.sample.empty()) {
      fail(path, ": is for sample ", quote(name), ", but earlier tallies are for ",
           quote(tallies.sample), ". To pool them on purpose, give a name with -s.");
    }
  }
}

}  // namespace

std::vector<SampleResult> genotype(GenotypeOptions options, const Context& context) {
  const Start start(options, context);
  check_counting_options(options.scan);
  if (!options.output_folder.empty()) return genotype_folder(options, context);
  const ScanOptions scan = scan_options(options, context);
  if (scan.lanes.empty() && options.tallies.empty())
    throw UsageError("no reads given. Name the files, or - for standard input.");
  if (!is_printable(options.sample))
    throw UsageError(
        concat("the sample name ", quote(options.sample), " has a tab or a control character"));
  if (options.save_tallies.empty()) options.output = start.output(options.output, false);
  SampleRun sample(options);
  return {sample.run(*open_index(options, context), scan)};
}

SampleRun::SampleRun(const GenotypeOptions& options, std::string stamp)
    : options_(options), stamp_(std::move(stamp)) {
  const std::string& output = options.output;
  std::vector<std::string> inputs = input_paths(options);
  inputs.insert(inputs.end(), options.tallies.begin(), options.tallies.end());
  check_outputs({{output, kVcfNames}, {options.summary, "json"}, {options.save_tallies, ""}},
                inputs);
  if (!output.empty()) vcf_.emplace(output, vcf_type(options.output_type, output));
  if (options.write_index && vcf_) vcf_->add_index();
  if (!options.summary.empty()) summary_.emplace(options.summary);
  if (!options.save_tallies.empty()) tallies_.emplace(options.save_tallies);
}

SampleResult SampleRun::run(const IndexFile& index, ScanOptions scan) {
  SampleResult result;
  const Warn tell = scan.warn;
  keep_warnings(scan, result.warnings);
  const PloidyMap ploidy(options_.call.ploidy, options_.call.contig_ploidy, index.meta().contigs);
  for (const std::string& name : ploidy.unmatched) {
    scan.warn({"unknown_contig",
               concat("--contig-ploidy: ", index.name(), " has no contig ", quote(name))});
  }
  Tallies tallies(index);
  tallies.sample = options_.sample;
  tallies.keeps_lanes = scan.lanes.size() + options_.tallies.size() > 1;
  add_saved(options_, tallies);
  std::ranges::for_each(tallies.warnings, scan.warn);
  keep_warnings(scan, tallies.warnings);
  const double start = cpu_seconds();
  const ScanTotals totals = scan.lanes.empty() ? ScanTotals{} : count_reads(index, scan, tallies);
  const double scanned = cpu_seconds();
  if (tallies_) tallies.save(*tallies_);

  const std::string& sample = result.name =
      !tallies.sample.empty() ? percent_encode(tallies.sample)
      : scan.lanes.empty()
          ? name_from_path(options_.tallies.empty() ? "-" : options_.tallies[0], false)
          : name_from_path(scan.lanes[0].first, !scan.lanes[0].second.empty());
  std::ranges::for_each(read_warnings(index, tallies.profile, tallies.reads, tallies.matched_reads),
                        scan.warn);
  if (vcf_ || summary_ || !tallies_) {
    SampleFit fit = fit_sample(index, tallies, options_.call);
    if (const auto mixed = check_lanes_agree(index, tallies, options_.call.ploidy, fit.measures)) {
      std::erase_if(fit.warnings,
                    [](const Message& warning) { return warning.kind == "pooled_reads"; });
      fit.warnings.push_back(*mixed);
    }
    std::ranges::for_each(fit.warnings, scan.warn);
    result.measures = fit.measures;
    const auto writer = !vcf_            ? nullptr
                        : options_.split ? write_by_allele(*vcf_)
                                         : write_by_site(*vcf_);
    if (options_.on_call)
      call_sites(PanelSites(index), tallies, fit.settings, 0, SIZE_MAX, options_.on_call);
    if (vcf_ || summary_ || !options_.on_call)
      result.counts = write_calls(index, tallies, fit, sample, writer.get(), scan.threads);
    Json stamps = Json::object();
    if (vcf_ && !stamp_.empty()) {
      stamps["inputs_stamp"] = stamp_;
      for (const OutputFile* file : vcf_->files())
        stamps["output_digests"].push_back(concat(file_digest(file->fd(), file->name())));
    }
    if (summary_)
      summary_->write(
          summary_json(sample, index, tallies, fit, result.counts, result.warnings, stamps));
  }
  std::vector<OutputFile*> files = vcf_ ? vcf_->files() : std::vector<OutputFile*>();
  for (std::optional<OutputFile>* file : {&summary_, &tallies_}) {
    if (*file) files.push_back(&**file);
  }
  OutputFile::commit_together(
      files, tallies_ ? OutputFile::Durability::kDisk : OutputFile::Durability::kCache);

  if (totals.stopped_early) {
    tell({"stopped_early",
          concat("the depth was reached after ", with_commas(totals.reads),
                 " reads; the rest was not read"),
          {{"reads", totals.reads}},
          {},
          false});
  }
  if (options_.verbose) {
    tell({"timing",
          concat(with_commas(tallies.reads), " reads, ", with_commas(tallies.matched_reads),
                 " on a site; SIMD ", simd_name(simd_level()), "; CPU seconds: loading ",
                 fixed(start + totals.load_seconds, 3), ", matching ",
                 fixed(scanned - start - totals.load_seconds, 3), ", writing ",
                 fixed(cpu_seconds() - scanned, 3)),
          {},
          {},
          false});
  }
  return result;
}

void GenotypeOptions::declare(Options& o) {
  ReadsOptions::declare(o);
  const Option& dedup =
      o.flag("--dedup", scan.deduplicate, "Count each molecule once, by where its ends lie");
  o.real("--stop-at-depth", scan.stop_at_depth, 0.001, 1e6,
         "Stop reading once the sites have this mean depth")
      .excludes(dedup);
  o.topic = "Calling";
  o.number("--ploidy", call.ploidy, 1, kMaxPloidy, "Ploidy [2]");
  o.choice("--sex", call.sex,
           {{"auto", SexOption::kAuto}, {"male", SexOption::kMale}, {"female", SexOption::kFemale}},
           "Set the ploidy of X and Y [as --ploidy]");
  o.list("--contig-ploidy", call.contig_ploidy, "LIST",
         "Exceptions, as in X=1,MT=1,X:60001-2699520=2")
      .commas();
  o.number("--min-gq", call.min_quality, 0, kMaxGenotypeQuality, "Make no call below this GQ [0]");
  o.topic = "Output";
  const Option& one_output = o.file("-o,--output", output, "The VCF or BCF file [stdout]");
  const Option& folder =
      o.file("-d,--output-dir", output_folder,
             "Sort the files into samples, and write a VCF and a summary for each", "DIR")
          .excludes(one_output)
          .incidental();
  o.file("--sample-sheet", sample_sheet,
         "With it: Illumina's SampleSheet.csv or fastq_list.csv, or a table of sample and reads")
      .needs(folder)
      .incidental();
  o.output_type(output_type);
  o.flag("--split", split, "A record for each allele, as the panel spells it: for GLIMPSE");
  o.flag("--write-index", write_index, "Write a .csi index beside the output");
  o.text("-s,--sample", sample, "NAME", "Sample name [from @RG, or the first file's name]")
      .excludes(folder);
  o.file("--summary", summary, "Write counts and sample QC as JSON").excludes(folder);
  o.flag("-v,--verbose", verbose, "Report the counts and the CPU time of each step").incidental();
  o.topic = "Lanes as separate jobs";
  o.file("--save-tallies", save_tallies, "Save the counts; a VCF is then written only with -o")
      .excludes(folder);
  o.list("--tallies", tallies, "FILE", "Add saved counts; repeat for more").excludes(folder);
  o.examples =
      "snpdex genotype -x panel.snpdex -1 R1.fq.gz -2 R2.fq.gz -o sample.vcf.gz\n"
      "snpdex genotype -x panel.snpdex --output-dir calls run/*.fastq.gz\n"
      "snpdex genotype -x panel.snpdex sample.bam -o sample.bcf --summary sample.json";
}

}  // namespace snpdex::detail::commands
