#include "qc/summary.hpp"

#include <numeric>

namespace snpdex::detail {
namespace {

constexpr std::size_t kMaxContaminationSites = 50'000;
constexpr std::uint64_t kMinDepthForBalance = 8;

template <std::size_t N>
void add_counts(std::array<std::uint64_t, N>& into, const std::array<std::uint64_t, N>& from) {
  for (std::size_t i = 0; i < N; ++i) into[i] += from[i];
}

double ratio(std::uint64_t part, std::uint64_t whole) {
  return whole == 0 ? 0 : static_cast<double>(part) / static_cast<double>(whole);
}

std::optional<double> known_ratio(std::uint64_t part, std::uint64_t whole) {
  return whole == 0 ? std::nullopt : std::optional(ratio(part, whole));
}

}  // namespace

SampleSummary::SampleSummary(std::size_t sites) : stride_(sites / kMaxContaminationSites + 1) {}

void SampleSummary::add(std::size_t number, const PanelSite& site, const SiteCall& call,
                        const ContigSet& contigs) {
  if (std::exchange(contig_, site.snp.contig) != site.snp.contig) {
    const std::string name = canonical_contig(contigs[contig_].name);
    kind_ = name == "x" ? kX : name == "y" ? kY : name == "mt" ? kMitochondrion : kAutosome;
  }
  ++by_filter_[static_cast<int>(call.filter)];
  depth_ += call.depth;
  ++depth_histogram_[std::min<std::uint64_t>(call.depth, depth_histogram_.size() - 1)];
  if (call.filter == Filter::kPass && call.ploidy > 1) {
    ++multiploid_calls_;
    heterozygous_ += call.is_heterozygous();
  }
  if (site.alleles.in_repeat || call.filter == Filter::kRepeat) return;
  ++kind_sites_[kind_];
  kind_depth_[kind_] += call.depth;

  const std::uint64_t reads = call.depths[0] + call.depths[1];
  if (site.alleles.count != 2 || reads == 0 || call.filter == Filter::kOtherAllele) return;
  if (reads >= kMinDepthForBalance) ++balance_histogram_[(40 * call.depths[1] / reads + 1) / 2];
  if (kind_ != kAutosome || call.ploidy != 2) return;
  pair_reads_ += call.depth;
  pair_errors_ += call.depth - reads;
  if (number % stride_ != 0) return;
  pairs_.push_back({static_cast<std::uint32_t>(call.depths[0]),
                    static_cast<std::uint32_t>(call.depths[1]),
                    static_cast<float>(site.alleles.frequency[1]),
                    static_cast<std::uint8_t>(call.genotype[0] + call.genotype[1])});
}

void SampleSummary::add(const SampleSummary& part) {
  add_counts(by_filter_, part.by_filter_);
  add_counts(kind_sites_, part.kind_sites_);
  add_counts(kind_depth_, part.kind_depth_);
  add_counts(depth_histogram_, part.depth_histogram_);
  add_counts(balance_histogram_, part.balance_histogram_);
  depth_ += part.depth_;
  multiploid_calls_ += part.multiploid_calls_;
  heterozygous_ += part.heterozygous_;
  pair_reads_ += part.pair_reads_;
  pair_errors_ += part.pair_errors_;
  pairs_.insert(pairs_.end(), part.pairs_.begin(), part.pairs_.end());
}

/// A male has as much Y as X, and a female none. The answer must hold for the Y reads expected.
std::string_view SampleSummary::sex() const {
  if (kind_sites_[kX] == 0 || kind_sites_[kY] == 0) return {};
  const double expected =
      ratio(kind_depth_[kX], kind_sites_[kX]) * static_cast<double>(kind_sites_[kY]);
  const auto found = static_cast<double>(kind_depth_[kY]);
  if (expected >= 20 && found < 0.1 * expected) return "female";
  if (expected >= 5 && found >= 10 && found > 0.4 * expected) return "male";
  return "unknown";
}

SampleFigures SampleSummary::figures() const {
  const std::uint64_t sites =
      std::accumulate(by_filter_.begin(), by_filter_.end(), std::uint64_t{0});
  // Errors fall evenly on three bases, two of which are no allele.
  const double error = ratio(pair_errors_ + 1, 2 * pair_reads_ + 2000);
  return {sites,
          by_filter_,
          known_ratio(by_filter_[0], sites),
          known_ratio(depth_, sites),
          known_ratio(heterozygous_, multiploid_calls_),
          estimate_contamination(pairs_, error),
          sex(),
          known_ratio(kind_depth_[kX], kind_sites_[kX]),
          known_ratio(kind_depth_[kY], kind_sites_[kY]),
          depth_histogram_,
          balance_histogram_};
}

}  // namespace snpdex::detail
