#include "demux/pool_warnings.hpp"

#include <cmath>

#include "base/text.hpp"

namespace snpdex::detail {
namespace {

// Fewer strangers than this are likelier to be odd doublets, or damaged cells.
constexpr std::uint64_t kStrangerOneIn = 200;
constexpr double kLeastEmptyShare = 0.05;

/// Ambient RNA alone fits no donor, as a stranger's cell does, but there is little of it.
double empty_droplets(const Demux& demux) {
  std::vector<std::pair<std::size_t, double>> singlets;  // sites, and their sum so far
  for (const CellCall& call : demux.calls()) {
    if (call.kind == CellCall::kSinglet) singlets.emplace_back(call.sites, 0);
  }
  std::ranges::sort(singlets);
  double sum = 0;
  for (auto& [sites, so_far] : singlets) so_far = sum += static_cast<double>(sites);
  // The cell that the median molecule is in, which small droplets hardly move.
  const auto usual =
      std::ranges::lower_bound(singlets, sum / 2, {}, &std::pair<std::size_t, double>::second);
  std::array<double, 2> strangers{};  // of a usual size, and small
  for (const CellCall& call : demux.calls())
    strangers[usual != singlets.end() && 3 * call.sites < usual->first ? 1 : 0] += call.stranger;
  return strangers[1] > 3 * strangers[0] ? strangers[1] : 0;
}

}  // namespace

std::vector<Message> pool_warnings(const Demux& demux) {
  std::vector<Message> all;
  const auto named = static_cast<int>(demux.names().size());
  const std::uint64_t strangers = demux.count(CellCall::kStranger);
  const double empty = empty_droplets(demux);
  const bool has_empty = empty > kLeastEmptyShare * static_cast<double>(demux.calls().size());
  if (has_empty) {
    all.push_back({"empty_droplets",
                   concat("about ", with_commas(std::lround(empty)),
                          " barcodes look like empty droplets, with only ambient RNA. Was the raw "
                          "list of barcodes given for the filtered one?"),
                   {{"cells", empty}}});
  }
  if (demux.found() > named) {
    all.push_back({"too_few_donors",
                   concat("the cells show ", demux.found(),
                          " donors, and those of the smallest are left unassigned. Is -n too low? "
                          "`-n auto` takes them all."),
                   {{"donors", demux.found()}}});
  } else if (!has_empty && kStrangerOneIn * strangers > demux.calls().size()) {
    all.push_back(
        {"unknown_donor",
         concat(with_commas(strangers), " of the unassigned cells ",
                demux.found() == 0
                    ? "are from someone who is not listed. To learn more donors, add -n auto."
                    : "fit no donor, and are too few or too unlike to make another."),
         {{"cells", strangers}}});
  }
  if (demux.found() > 0 && demux.found() < named) {
    all.push_back(
        {"spare_donors",
         concat("the cells show only ", demux.found(),
                demux.found() == 1 ? " donor, so " : " donors, so ", named - demux.found(),
                " of the ", named,
                " stay empty. A sample may be lost, or have too few cells to learn from."),
         {{"donors", demux.found()}}});
  }
  if (2 * demux.count(CellCall::kUnassigned) > demux.calls().size() && !has_empty)
    all.push_back({"few_molecules",
                   "most cells have too few molecules at the sites to tell their donor. Count them "
                   "with a larger panel."});
  return all;
}

std::string pool_in_words(const Demux& demux) {
  const std::size_t strangers = demux.count(CellCall::kStranger);
  return concat(with_commas(demux.calls().size()),
                " cells: ", with_commas(demux.count(CellCall::kSinglet)), " singlets, ",
                with_commas(demux.count(CellCall::kDoublet)), " doublets, ",
                with_commas(demux.count(CellCall::kUnassigned) + strangers), " unassigned (",
                with_commas(strangers), " fit no donor); about ", fixed(100 * demux.ambient(), 1),
                "% ambient RNA");
}

}  // namespace snpdex::detail
