#include "report/pool_page.hpp"

#include "base/text.hpp"
#include "demux/pool_warnings.hpp"
#include "report/page.hpp"
#include "report_assets.hpp"

namespace snpdex::detail {
namespace {

constexpr std::size_t kMostCellsPlotted = 5000;

Json pool_data(const Demux& demux) {
  const std::vector<std::string>& names = demux.names();
  std::vector<std::size_t> doublets(names.size() + 1);
  Json cells = Json::array();
  for (std::size_t i = 0; i < demux.calls().size(); ++i) {
    const CellCall& call = demux.calls()[i];
    if (call.kind == CellCall::kDoublet) ++doublets[call.donor], ++doublets[call.partner];
    if (i % (demux.calls().size() / kMostCellsPlotted + 1) == 0)
      cells.push_back({call.kind, call.donor, call.sites, rounded(call.doublet_gain, 1)});
  }
  Json donors = Json::array();
  for (std::size_t i = 0; i < names.size(); ++i)
    donors.push_back({{"name", names[i]},
                      {"genotypes", i < demux.known() ? "given" : "learnt"},
                      {"singlets", demux.singlets_of(static_cast<int>(i))}});
  for (int i = 0; i < demux.with_genotypes(); ++i) donors[i]["doublets"] = doublets[i];
  Json pairs = Json::array();
  for (const auto& [two, found] : demux.differences())
    pairs.push_back({{"names", Json::array({names[two.first], names[two.second]})},
                     {"sites", found.sites},
                     {"differing", found.differing},
                     {"opposite", found.opposite}});
  Json fits = Json::array();
  for (const double fit : demux.fits())
    fits.push_back({{"donors", demux.known() + fits.size() + 1}, {"fit", rounded(fit, 3)}});
  return {{"donors", donors},
          {"pairs", pairs},
          {"cells", cells},
          {"fits", fits},
          {"found", demux.found()},
          {"doublets", demux.count(CellCall::kDoublet)},
          {"unassigned", demux.count(CellCall::kUnassigned) + demux.count(CellCall::kStranger)}};
}

}  // namespace

std::string pool_html(const Demux& demux, const std::vector<Message>& warnings) {
  std::size_t donors = 0;
  for (int donor = 0; donor < std::ssize(demux.names()); ++donor)
    donors += demux.singlets_of(donor) > 0 ? 1 : 0;
  std::string findings = concat("<section id=findings class=", warnings.empty() ? "good" : "open",
                                "><h2>", donors, donors == 1 ? " donor has" : " donors have",
                                " cells</h2><p>", pool_in_words(demux), "</p><ul>\n");
  for (const Message& warning : warnings)
    append(findings, "<li><b>Warning:</b> ", escape_html(warning.text), "</li>\n");
  return page_html({"snpdex report of a pool", concat(with_commas(demux.calls().size()), " cells"),
                    findings + "</ul></section>", "donor", pool_data(demux), kPoolScript});
}

}  // namespace snpdex::detail
