#include "cli/read_inputs.hpp"
#include "genotype/vcf_output.hpp"

namespace snpdex::cli {
namespace {

using namespace detail;

/// "NA12878" for reads/NA12878_R1_001.fastq.gz.
std::string name_from_path(const std::string& path, bool paired) {
  if (path == "-" || path.starts_with("/dev/") || path.starts_with("/proc/")) return "sample";
  std::string_view name = base_name(path);
  const auto strip = [&](std::string_view suffixes) {
    bool done = false;
    split(suffixes, ' ', [&](std::string_view suffix) {
      if (done || name.size() <= suffix.size() || !lower_case(name).ends_with(suffix)) return;
      name.remove_suffix(suffix.size());
      done = true;
    });
  };
  strip(".gz .bgz .zst");
  strip(".fastq .fq .fasta .fa .fna .sam .bam .cram .tallies");
  if (paired) strip("_r1_001 _r1 .r1 _1 .1");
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

}  // namespace

void run_genotype(const GenotypeArguments& arguments) {
  Progress progress;
  const ScanOptions scan = scan_options(arguments, progress);
  if (scan.lanes.empty() && arguments.tallies.empty()) {
    throw UsageError("no reads given. Name the files, or - for standard input.");
  }
  if (!is_printable(arguments.sample)) {
    throw UsageError(
        concat("the sample name ", quote(arguments.sample), " has a tab or a control character"));
  }
  const std::string output =
      arguments.output.empty() && arguments.save_tallies.empty() ? "-" : arguments.output;
  std::vector<std::string> inputs = input_paths(arguments);
  inputs.insert(inputs.end(), arguments.tallies.begin(), arguments.tallies.end());
  check_outputs({output, arguments.summary, arguments.save_tallies}, inputs);
  std::optional<VcfWriter> vcf;
  std::optional<OutputFile> summary_file;
  std::optional<OutputFile> tallies_file;
  if (!output.empty()) vcf.emplace(output, vcf_type(arguments.output_type, output));
  if (!arguments.summary.empty()) summary_file.emplace(arguments.summary);
  if (!arguments.save_tallies.empty()) tallies_file.emplace(arguments.save_tallies);

  const std::unique_ptr<IndexFile> index = open_index(arguments);
  const PloidyMap ploidy(arguments.ploidy, arguments.contig_ploidy, index->meta().contigs);
  for (const std::string& name : ploidy.unmatched) {
    warn(concat("--contig-ploidy: ", index->name(), " has no contig ", quote(name)));
  }
  Tallies tallies(*index);
  tallies.sample = arguments.sample;
  add_saved(arguments, tallies);
  const double start = cpu_seconds();
  const ScanTotals totals = scan.lanes.empty() ? ScanTotals{} : count_reads(*index, scan, tallies);
  const double scanned = cpu_seconds();
  progress.clear();

  const std::string sample =
      !tallies.sample.empty() ? percent_encode(tallies.sample)
      : scan.lanes.empty()    ? name_from_path(arguments.tallies[0], false)
                              : name_from_path(scan.lanes[0].first, !scan.lanes[0].second.empty());
  if (vcf || summary_file) {
    const SampleSummary summary =
        call_sites(*index, tallies, ploidy, {sample, arguments.min_quality, scan.threads},
                   vcf ? &*vcf : nullptr);
    if (summary_file) summary_file->write(summary.json(sample, tallies));
  }
  if (tallies_file) tallies.save(*tallies_file);
  if (vcf) vcf->commit();
  if (summary_file) summary_file->commit();
  if (tallies_file) tallies_file->commit();

  warn_if_few_match(*index, tallies.reads, tallies.matched_reads);
  if (arguments.verbose) {
    note(concat(with_commas(tallies.reads), " reads, ", with_commas(tallies.matched_reads),
                " on a site; SIMD ", simd_name(simd_level()), "; CPU seconds: loading ",
                fixed(start + totals.load_seconds, 3), ", matching ",
                fixed(scanned - start - totals.load_seconds, 3), ", writing ",
                fixed(cpu_seconds() - scanned, 3)));
  }
}

}  // namespace snpdex::cli
