#include "cli/summary_json.hpp"

#include "cli/json.hpp"

namespace snpdex::cli {

using namespace detail;

std::string summary_json(const std::string& sample, const Tallies& tallies,
                         const SampleFigures& figures) {
  Json no_calls;
  for (std::size_t i = 1; i < kFilters.size(); ++i) no_calls[kFilters[i].id] = figures.by_filter[i];
  Json fates;
  std::uint64_t unknown = tallies.reads;
  for (std::size_t i = kFateNames.size(); i-- > 0;) {
    fates[kFateNames[i]] = tallies.fates[i];
    unknown -= tallies.fates[i];
  }
  if (unknown > 0) fates["unknown"] = unknown;
  return json_document({{"sample", sample},
                        {"reads", tallies.reads},
                        {"matched_reads", tallies.matched_reads},
                        {"read_fates", fates},
                        {"sites", figures.sites},
                        {"called_sites", figures.by_filter[0]},
                        {"call_rate", rounded(figures.call_rate, 6)},
                        {"no_calls", no_calls},
                        {"mean_depth", rounded(figures.mean_depth, 6)},
                        {"heterozygosity", rounded(figures.heterozygosity, 6)},
                        {"contamination", rounded(figures.contamination, 4)},
                        {"sex", figures.sex.empty() ? Json() : Json(figures.sex)},
                        {"x_depth", rounded(figures.x_depth, 6)},
                        {"y_depth", rounded(figures.y_depth, 6)},
                        {"depth_histogram", figures.depth_histogram},
                        {"allele_balance_histogram", figures.balance_histogram}});
}

}  // namespace snpdex::cli
