// Calling a sample's sites in order.
#pragma once

#include <functional>

#include "call/site_calls.hpp"

namespace snpdex::detail {

/// What calling needs to know of the whole sample.
struct CallSettings {
  PloidyMap ploidy;
  ErrorModel errors{};
  std::vector<UsualDepth> depths{};  ///< By contig.
  int min_quality = 0;
};

/// The mean DP of the records that `call_sites` gives.
double mean_depth(const PanelSites& panel, const Tallies& tallies);

using VisitCall = std::function<void(const PanelSite&, const SiteCall&)>;

/// Calls the sites from `begin` to before `end`. A position's SNP comes before its indels.
/// Safe on several threads.
void call_sites(const PanelSites& panel, const Tallies& tallies, const CallSettings& settings,
                std::size_t begin, std::size_t end, const VisitCall& visit);

}  // namespace snpdex::detail
