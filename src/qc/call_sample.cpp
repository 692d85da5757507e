#include "qc/call_sample.hpp"

#include "base/pipeline.hpp"
#include "call/vcf_output.hpp"

namespace snpdex::detail {
namespace {

constexpr std::size_t kSitesPerJob = 4096;
// An even sample of this many sites measures contamination to a tenth of a point.
constexpr std::size_t kMaxModelSites = 30'000;
constexpr std::uint32_t kMaxModelDepth = 200;

}  // namespace

SampleCaller::SampleCaller(const IndexFile& index, const Tallies& tallies,
                           const CallOptions& options)
    : index_(index),
      tallies_(tallies),
      options_(options),
      panel_(index),
      sex_(measure_sex(index, tallies)),
      ploidy_(choose_ploidy()) {
  fit_model();
  settings_.min_quality = options.min_quality;
  if (model_.surely_contaminated && model_.contamination >= kMinContamination)
    settings_.contamination = model_.contamination.value_or(0);
}

PloidyMap SampleCaller::choose_ploidy() {
  std::string warning;
  std::vector<std::string> rules =
      sex_ploidy_rules(options_.sex, sex_, index_.meta().contigs, warning);
  if (!warning.empty()) warnings_.push_back(warning);
  rules.insert(rules.end(), options_.contig_ploidy.begin(), options_.contig_ploidy.end());
  return {options_.ploidy, rules, index_.meta().contigs};
}

/// From the biallelic, autosomal sites that have the sample's own ploidy and lie outside repeats.
void SampleCaller::fit_model() {
  DepthHistogram histogram(kMaxModelDepth);
  PanelSite site;
  double reads = 0;
  double errors = 0;
  std::uint32_t contig = UINT32_MAX;
  bool autosomal = false;
  for (std::size_t i = 0; i < panel_.size(); i += panel_.size() / kMaxModelSites + 1) {
    const Snp snp = panel_.snp(i);
    if (std::exchange(contig, snp.contig) != snp.contig)
      autosomal = chromosome_kind(index_.meta().contigs[contig].name) == Chromosome::kAutosome;
    const SiteTally& tally = tallies_[i];
    const std::uint64_t depth = tally.depth();
    if (!autosomal || depth == 0 || std::popcount(snp.alts) != 1 || panel_.in_repeat(i) ||
        4 * (std::uint64_t{tally.ambiguous[0]} + tally.ambiguous[1]) > depth ||
        ploidy_.at(snp.contig, snp.position) != options_.ploidy) {
      continue;
    }
    panel_.describe(i, site);
    const std::uint64_t ref = tally.count(snp.ref);
    const std::uint64_t alt = tally.count(site.alleles.bases[1]);
    const std::uint64_t others = depth - ref - alt;
    if (others >= 2 && kOtherAlleleOneIn * others >= depth) continue;
    reads += static_cast<double>(depth);
    errors += static_cast<double>(others);
    histogram.add(ref, alt, site.alleles.frequency[1]);
  }
  // Errors fall evenly on three bases, two of which are no allele.
  model_ = fit_read_model(histogram, {options_.ploidy, (errors + 1) / (2 * reads + 2000)});
}

void SampleCaller::call_range(
    std::size_t begin, std::size_t end,
    const std::function<void(const PanelSite&, const SiteCall&)>& visit) const {
  Caller caller(settings_);
  PanelSite site;
  SiteCall call;
  for (std::size_t i = begin; i < std::min(end, panel_.size()); ++i) {
    panel_.describe(i, site);
    caller.call(tallies_[i], site.alleles, ploidy_.at(site.snp.contig, site.snp.position), call);
    visit(site, call);
  }
}

CallCounts SampleCaller::call_all(const std::string& sample, VcfWriter* writer) const {
  struct Part {
    std::string text;
    CallCounts counts;
  };
  CallCounts counts;
  if (writer != nullptr) writer->write_header(header_text(index_.meta(), sample));
  const auto work = [&](std::size_t job, Part& part) {
    part.text.clear();
    part.counts = {};
    call_range(job * kSitesPerJob, (job + 1) * kSitesPerJob,
               [&](const PanelSite& site, const SiteCall& call) {
                 part.counts.add(site.alleles, call);
                 if (writer != nullptr)
                   append_record(part.text, index_.meta().contigs[site.snp.contig].name, site,
                                 call);
               });
    if (writer != nullptr) writer->encode(part.text);
  };
  parallel_in_order<Part>(options_.threads, (panel_.size() + kSitesPerJob - 1) / kSitesPerJob, work,
                          [&](const Part& part) {
                            counts.add(part.counts);
                            if (writer != nullptr) writer->write(part.text);
                          });
  if (writer != nullptr) writer->finish();
  return counts;
}

}  // namespace snpdex::detail
