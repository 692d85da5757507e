// The public genotype().
#include "snpdex/genotype.hpp"
#include "call/count_reads.hpp"
#include "commands/genotype.hpp"
#include "reads/lanes.hpp"
#include "snpdex/keys/kmer.hpp"

namespace snpdex {
namespace {

using namespace detail;

ScanOptions scan_options_of(const std::vector<ReadFiles>& lanes, const GenotypeOptions& options) {
  if (options.trim_ends < 0 || !(options.stop_at_depth >= 0) ||
      (options.phred != 0 && options.phred != 33 && options.phred != 64))
    throw UsageError(
        "trim_ends and stop_at_depth must not be negative, and phred must be 33 or 64");
  ScanOptions scan;
  scan.lanes = lanes;
  scan.threads = thread_count(options.threads);
  scan.trim = {options.primers, options.trim_ends};
  scan.deduplicate = options.dedup;
  scan.stop_at_depth = options.stop_at_depth;
  scan.seek = options.seek;
  scan.reads.reference = options.cram_reference;
  scan.reads.interleaved = options.interleaved;
  scan.reads.quality_offset = options.phred;
  scan.reads.keep_duplicates = options.keep_duplicates;
  scan.reads.keep_qc_failed = options.keep_qc_failed;
  scan.warn = [&options](const Message& message) {
    if (options.on_warning && message.is_warning) options.on_warning(message.text);
  };
  check_counting_options(scan);
  return scan;
}

CallOptions call_options_of(const GenotypeOptions& options) {
  const std::map<std::string, SexOption> sexes = {{"", SexOption::kIgnore},
                                                  {"auto", SexOption::kAuto},
                                                  {"male", SexOption::kMale},
                                                  {"female", SexOption::kFemale}};
  if (!sexes.contains(options.sex))
    throw UsageError(concat("sex must be auto, male or female, not ", quote(options.sex)));
  if (options.min_gq < 0 || options.min_gq > kMaxGenotypeQuality)
    throw UsageError(concat("min_gq must be from 0 to ", kMaxGenotypeQuality));
  return {options.ploidy, options.contig_ploidy, sexes.at(options.sex), options.min_gq};
}

}  // namespace

void genotype(const Index& index, const std::vector<ReadFiles>& lanes,
              const GenotypeOptions& options, const std::function<void(const Call&)>& on_call) {
  const IndexFile& file = index.detail_file();
  commands::GenotypeOptions run;
  run.call = call_options_of(options);
  const ScanOptions scan = scan_options_of(lanes, options);
  check_lanes(lanes);
  run.on_call = [&](const PanelSite& site, const SiteCall& called) {
    Call call;
    call.contig = file.meta().contigs[site.snp.contig].name;
    call.position = site.snp.position;
    call.id = site.ids;
    call.depth = called.depth;
    call.filter = kFilters[static_cast<int>(called.filter)].id;
    call.spelled_alleles = site.spelled;
    for (std::size_t a = 0; a < site.spelled.size(); ++a) {
      call.alleles += site.alleles.count > 1 ? site.spelled[a][0] : '.';
      call.depths.push_back(called.depths[a]);
    }
    if (called.filter == Filter::kPass) {
      call.genotype.assign(called.genotype.begin(), called.genotype.begin() + called.ploidy);
      call.quality = called.quality;
    }
    on_call(call);
  };
  commands::SampleRun(run).run(file, scan);
}

}  // namespace snpdex
