#include "report/summary_json.hpp"

#include "qc/calibration.hpp"
#include "qc/warnings.hpp"
#include "report/summaries.hpp"
#include "snpdex/version.hpp"

namespace snpdex::detail {

std::string summary_json(const std::string& sample, const IndexFile& index, const Tallies& tallies,
                         const SampleFit& fit, const CallCounts& counts,
                         const std::vector<Message>& warnings, const Json& more) {
  const auto ratio = [](std::uint64_t part, std::uint64_t whole) {
    return whole == 0 ? Json() : rounded(static_cast<double>(part) / static_cast<double>(whole), 6);
  };
  const SexFigures& sex = fit.measures.sex;
  Json no_calls;
  for (std::size_t i = 1; i < kFilters.size(); ++i) no_calls[kFilters[i].id] = counts.by_filter[i];
  Json fates;
  std::uint64_t unknown = tallies.reads;
  for (std::size_t i = kFateNames.size(); i-- > 0;) {
    fates[kFateNames[i]] = tallies.fates[i];
    unknown -= tallies.fates[i];
  }
  if (unknown > 0) fates["unknown"] = unknown;
  const ErrorCounts profile = tallies.profile.counts();
  const ReadFigures figures(profile);
  const auto if_profiled = [&](const Json& value) { return figures.bases > 0 ? value : Json(); };
  Json error_rates;
  for (unsigned change = 0; change < 16; ++change) {
    const auto [from, to] = std::pair(change / 4, change % 4);
    if (from != to)
      error_rates[concat(base_letter(from), '>', base_letter(to))] =
          rounded(fit.settings.errors.measured[from][to], 6);
  }
  Json gap_rates;
  for (std::size_t i = 0; i < profile.runs.size(); ++i)
    gap_rates.push_back(ratio(profile.gaps[i], profile.runs[i]));

  Json summary({{"sample", sample},
                {"reads", tallies.reads},
                {"matched_reads", tallies.matched_reads},
                {"stopped_early", tallies.stopped_early},
                {"read_fates", fates},
                {"sites", counts.sites},
                {"called_sites", counts.by_filter[0]},
                {"call_rate", ratio(counts.by_filter[0], counts.sites)},
                {"no_calls", no_calls},
                {"mean_depth", rounded(fit.measures.mean_depth, 6)},
                {"heterozygosity", ratio(counts.heterozygous, counts.multiploid_calls)},
                {"contamination", rounded(fit.measures.contamination.share, 4)},
                {"contamination_at_most", rounded(fit.measures.contamination.most, 4)},
                {"sex", sex.sex.empty() ? Json() : Json(sex.sex)},
                {"x_depth", rounded(sex.x_depth, 6)},
                {"y_depth", rounded(sex.y_depth, 6)},
                {"x_copies", rounded(sex.x_copies, 2)},
                {"y_copies", rounded(sex.y_copies, 2)},
                {"x_heterozygosity", rounded(sex.x_heterozygosity, 6)},
                {"depth_histogram", counts.depth_histogram},
                {"allele_balance_histogram", counts.balance_histogram},
                {"mismatch_rate", if_profiled(rounded(figures.mismatches, 6))},
                {"gap_rate", if_profiled(rounded(figures.gaps, 6))},
                {"error_rates", if_profiled(error_rates)},
                {"gap_rates_by_homopolymer", if_profiled(gap_rates)},
                {"end_damage", if_profiled(rounded(end_damage(profile, 0), 4))},
                {"spliced_reads", if_profiled(rounded(figures.spliced, 4))},
                {"differences_histogram", if_profiled(profile.by_differences)},
                {"warnings", {}},
                {"snpdex_version", kVersion},
                {"panel", index.meta().sources},
                {"reference", index.meta().reference}});
  add_warnings(warnings, summary);
  summary.update(more);
  return json_document(summary);
}

}  // namespace snpdex::detail
