#include "compare/tables.hpp"

#include "base/pipeline.hpp"
#include "stream/delimited.hpp"

namespace snpdex::detail {
namespace {

std::string cell(std::optional<double> number, int places) {
  return number ? fixed(*number, places) : ".";
}

}  // namespace

std::string pair_headings(const Checks& checks) {
  return concat("sample_a\tsample_b\tverdict\tllr\tkinship\tibs0\tsites",
                checks.identities ? "\texpected\tstatus" : "", "\tdegree",
                checks.pedigree ? "\tpedigree\tpedigree_status\n" : "\n");
}

void append_pair(const Cohort& cohort, const Checks& checks, const ComparedPair& compared,
                 std::string& out) {
  const auto& [a, b, pair] = compared;
  append(out, cohort.samples[a].label, '\t', cohort.samples[b].label, '\t',
         verdict_name(pair.verdict), '\t', fixed(pair.llr, 2), '\t', cell(pair.kinship, 4), '\t',
         pair.ibs0, '\t', pair.sites);
  if (checks.identities) {
    const auto [expected, status] = checks.identities->check(a, b, pair);
    append(out, '\t', expected, '\t', status);
  }
  append(out, '\t', degree_name(pair.degree));
  if (checks.pedigree) {
    const auto [expected, status] = checks.pedigree->check(a, b, pair);
    append(out, '\t', expected, '\t', status);
  }
  out += '\n';
}

std::string sample_table(const Cohort& cohort, std::span<const SampleFigures> figures,
                         const std::vector<Finding>& findings, const Ancestry* ancestry,
                         int threads) {
  std::vector<std::string> rows(figures.size());
  std::vector<std::string> said(cohort.samples.size());
  for (const Finding& finding : findings) {
    for (const std::size_t s : finding.samples)
      append(said[s], said[s].empty() ? "" : " | ", finding.line());
  }
  parallel_for(threads, rows.size(), [&](std::size_t s) {
    const SampleFigures& own = figures[s];
    append(rows[s], cohort.samples[s].label, '\t', own.sites, '\t', cell(own.mean_depth, 2), '\t',
           cell(own.heterozygosity, 4), '\t', cell(own.model.contamination.share, 3), '\t',
           own.ploidy, '\t', said[s].empty() ? "." : said[s]);
    if (ancestry == nullptr) return;
    const auto [likeliest, shares] = ancestry->estimate(cohort.samples[s]);
    append(rows[s], '\t', likeliest ? ancestry->populations()[*likeliest] : ".");
    for (std::size_t p = 0; p < ancestry->populations().size(); ++p)
      append(rows[s], '\t', shares.empty() ? "." : fixed(shares[p], 3));
  });
  std::string text = "sample\tsites\tmean_depth\theterozygosity\tcontamination\tploidy\tfinding";
  if (ancestry != nullptr) {
    text += "\tancestry";
    for (const std::string& population : ancestry->populations())
      append(text, '\t', safe_cell(population));
  }
  for (const std::string& row : rows) append(text, '\n', row);
  return text + '\n';
}

}  // namespace snpdex::detail
