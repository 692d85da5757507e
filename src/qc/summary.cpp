#include "qc/summary.hpp"

namespace snpdex::detail {
namespace {

constexpr std::uint64_t kMinDepthForBalance = 8;

template <std::size_t N>
void add_counts(std::array<std::uint64_t, N>& into, const std::array<std::uint64_t, N>& from) {
  for (std::size_t i = 0; i < N; ++i) into[i] += from[i];
}

}  // namespace

void CallCounts::add(const SiteAlleles& alleles, const SiteCall& call) {
  ++sites;
  ++by_filter[static_cast<int>(call.filter)];
  ++depth_histogram[std::min<std::uint64_t>(call.depth, depth_histogram.size() - 1)];
  if (call.filter == Filter::kPass && call.ploidy > 1) {
    ++multiploid_calls;
    heterozygous += call.is_heterozygous();
  }
  const std::uint64_t reads = call.depths[0] + call.depths[1];
  if (alleles.count == 2 && reads >= kMinDepthForBalance && !alleles.in_repeat &&
      call.filter != Filter::kRepeat && call.filter != Filter::kOtherAllele) {
    const std::uint64_t half_steps = 2 * (balance_histogram.size() - 1) * call.depths[1] / reads;
    ++balance_histogram[(half_steps + 1) / 2];
  }
}

void CallCounts::add(const CallCounts& part) {
  add_counts(by_filter, part.by_filter);
  add_counts(depth_histogram, part.depth_histogram);
  add_counts(balance_histogram, part.balance_histogram);
  sites += part.sites;
  multiploid_calls += part.multiploid_calls;
  heterozygous += part.heterozygous;
}

}  // namespace snpdex::detail
