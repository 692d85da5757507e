#include "checks/tables.hpp"

#include "base/pipeline.hpp"
#include "stream/delimited.hpp"

namespace snpdex::detail {
namespace {

std::string cell(std::optional<double> number, int places) {
  return number ? fixed(*number, places) : ".";
}

std::string_view or_dot(std::string_view text) { return text.empty() ? "." : text; }

std::string unchecked_because(const SampleVerdict& sample) {
  const auto& checks = sample.checks;
  if (std::ranges::count(checks, checks[0].reason, &SampleCheck::reason) == std::ssize(checks))
    return checks[0].reason;
  std::string text;
  for (std::size_t i = 0; i < checks.size(); ++i) {
    if (checks[i].outcome == Outcome::kUnchecked)
      append(text, text.empty() ? "" : " | ", kCheckNames[i], ": ", checks[i].reason);
  }
  return text;
}

}  // namespace

std::string pair_headings(const Expectations& checks) {
  return concat("sample_a\tsample_b\tverdict\tllr\tkinship\tibs0\tsites",
                checks.identities ? "\texpected\tstatus" : "", "\tdegree",
                checks.pedigree ? "\tpedigree\tpedigree_status\n" : "\n");
}

void append_pair(const Cohort& cohort, const Expectations& checks, const ComparedPair& compared,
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

std::string sample_table(const Run& run, const RunVerdict& verdict, const Ancestry* ancestry) {
  const std::vector<std::string> populations =
      ancestry != nullptr ? ancestry->populations() : std::vector<std::string>();
  std::vector<std::string> rows(verdict.samples.size());
  parallel_for(run.threads, rows.size(), [&](std::size_t s) {
    const SampleVerdict& own = verdict.samples[s];
    std::string& row = rows[s] = own.name;
    if (run.is_new(s)) {
      const SampleFigures& figures = run.figures[s];
      append(row, '\t', figures.sites, '\t', cell(figures.mean_depth, 2), '\t',
             cell(figures.heterozygosity, 4), '\t', cell(figures.model.contamination.share, 3),
             '\t', figures.ploidy);
    } else {
      row += "\t0\t.\t.\t.\t.";
    }
    std::string said;
    for (const std::size_t i : own.findings)
      append(said, said.empty() ? "" : " | ", verdict.findings[i].line());
    append(row, '\t', or_dot(said));
    if (ancestry != nullptr) {
      const auto [likeliest, shares] =
          run.is_new(s) ? ancestry->estimate(run.cohort.samples[s]) : Ancestry::Estimate();
      append(row, '\t', likeliest ? populations[*likeliest] : ".");
      for (std::size_t p = 0; p < populations.size(); ++p)
        append(row, '\t', shares.empty() ? "." : fixed(shares[p], 3));
    }
    for (const SampleCheck& check : own.checks) append(row, '\t', outcome_name(check.outcome));
    append(row, '\t', outcome_name(own.status), '\t', or_dot(own.sex), '\t',
           or_dot(own.contaminant), '\t', or_dot(unchecked_because(own)));
  });
  std::string text = "sample\tsites\tmean_depth\theterozygosity\tcontamination\tploidy\tfinding";
  if (ancestry != nullptr) text += "\tancestry";
  for (const std::string& population : populations) append(text, '\t', safe_cell(population));
  for (const std::string_view check : kCheckNames) append(text, '\t', check, "_check");
  text += "\tstatus\tsex\tcontaminant\tunchecked_because";
  for (const std::string& row : rows) append(text, '\n', row);
  return text + '\n';
}

}  // namespace snpdex::detail
