#include "base/pipeline.hpp"
#include "cli/commands.hpp"
#include "cli/messages.hpp"
#include "compare/all_pairs.hpp"
#include "compare/ancestry.hpp"
#include "compare/diagnosis.hpp"
#include "compare/identities.hpp"
#include "compare/pedigree.hpp"
#include "vcf/vcf_writer.hpp"

namespace snpdex::cli {
namespace {

using namespace detail;

struct CompareArguments {
  std::vector<std::string> inputs;
  std::vector<std::string> archive;
  std::string list;
  std::string output = "-";
  std::string samples_output;
  std::string expected;
  std::string pedigree;
  std::string ancestry;
  bool fail_on_swap = false;
  bool skip_unrelated = false;
  int threads = 0;
};

struct Checks {
  std::optional<Identities> identities;
  std::optional<Pedigree> pedigree;

  /// Whether the two should be one person, or relatives.
  bool expect_kin(std::size_t a, std::size_t b) const {
    if (identities && identities->check(a, b, {}).expected == "same") return true;
    const std::string_view listed = pedigree ? pedigree->check(a, b, {}).expected : ".";
    return listed != "." && listed != "unrelated";
  }
};

std::string cell(std::optional<double> number, int places) {
  return number ? fixed(*number, places) : ".";
}

/// Returns whether the pair is one that a finding may rest on.
bool append_pair(const Cohort& cohort, const Checks& checks, const ComparedPair& compared,
                 std::string& out) {
  const auto& [a, b, pair] = compared;
  bool notable = pair.verdict == Verdict::kSame;
  append(out, cohort.samples[a].label, '\t', cohort.samples[b].label, '\t',
         verdict_name(pair.verdict), '\t', fixed(pair.llr, 2), '\t', cell(pair.kinship, 4), '\t',
         pair.ibs0, '\t', pair.sites);
  if (checks.identities) {
    const auto [expected, status] = checks.identities->check(a, b, pair);
    append(out, '\t', expected, '\t', status);
    notable |= status == "swap";
  }
  append(out, '\t', degree_name(pair.degree));
  if (checks.pedigree) {
    const auto [expected, status] = checks.pedigree->check(a, b, pair);
    append(out, '\t', expected, '\t', status);
    notable |= status == "mismatch";
  }
  out += '\n';
  return notable;
}

std::vector<Finding> list_findings(const Cohort& cohort, const Checks& checks,
                                   const std::vector<ComparedPair>& notable) {
  std::vector<SamplePair> same;
  std::vector<SamplePair> swaps;
  for (const auto& [a, b, pair] : notable) {
    if (pair.verdict == Verdict::kSame) same.emplace_back(a, b);
    if (checks.identities && checks.identities->check(a, b, pair).status == "swap")
      swaps.emplace_back(a, b);
  }
  std::vector<Finding> findings;
  if (checks.identities) findings = diagnose(cohort, checks.identities->persons, same, swaps);
  std::set<std::size_t> swapped;
  for (Finding& finding : findings) {
    finding.text.insert(0, "swap: ");
    swapped.insert(finding.samples.begin(), finding.samples.end());
  }
  for (const auto& [a, b, pair] : notable) {
    if (!checks.pedigree || swapped.contains(a) || swapped.contains(b)) continue;
    const auto [expected, status] = checks.pedigree->check(a, b, pair);
    if (status != "mismatch") continue;
    findings.push_back(
        {concat("pedigree: ", cohort.samples[a].label, " and ", cohort.samples[b].label,
                " are listed as ", expected, ", but are ",
                pair.degree != Degree::kUnknown          ? degree_name(pair.degree)
                : pair.verdict == Verdict::kInconclusive ? "two people"
                                                         : verdict_name(pair.verdict)),
         {a, b}});
  }
  if (!checks.pedigree) return findings;
  std::ranges::copy_if(
      checks.pedigree->wrong_sexes, std::back_inserter(findings),
      [&](const Finding& finding) { return !swapped.contains(finding.samples[0]); });
  return findings;
}

std::string sample_table(const Cohort& cohort, std::span<const SampleFigures> figures,
                         const std::vector<Finding>& findings, const Ancestry* ancestry,
                         int threads) {
  std::vector<std::string> rows(figures.size());
  std::vector<std::string> said(cohort.samples.size());
  for (const Finding& finding : findings) {
    for (const std::size_t s : finding.samples)
      append(said[s], said[s].empty() ? "" : " | ", finding.text);
  }
  parallel_for(threads, rows.size(), [&](std::size_t s) {
    const SampleFigures& own = figures[s];
    append(rows[s], cohort.samples[s].label, '\t', own.sites, '\t', cell(own.mean_depth, 2), '\t',
           cell(own.heterozygosity, 4), '\t', cell(own.model.contamination, 3), '\t', own.ploidy,
           '\t', said[s].empty() ? "." : said[s]);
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

int run_compare(const CompareArguments& arguments) {
  std::vector<std::string> paths = with_listed_files(arguments.inputs, arguments.list);
  const std::size_t new_files = paths.size();
  paths.insert(paths.end(), arguments.archive.begin(), arguments.archive.end());
  if (arguments.fail_on_swap && arguments.expected.empty() && arguments.pedigree.empty())
    throw UsageError("--fail-on-swap requires --expect or --pedigree");
  std::vector<std::string> inputs = paths;
  inputs.insert(inputs.end(),
                {arguments.expected, arguments.pedigree, arguments.ancestry, arguments.list});
  check_outputs({{arguments.output, kTableNames}, {arguments.samples_output, kTableNames}}, inputs);
  for (const std::string& path : inputs) {
    if (!path.empty()) check_readable(path);
  }
  TableWriter out(arguments.output);
  std::optional<TableWriter> samples_out;
  if (!arguments.samples_output.empty()) samples_out.emplace(arguments.samples_output);

  const int threads = thread_count(arguments.threads);
  Cohort cohort = load_cohort(paths, threads);
  const std::size_t new_samples = cohort.archive =
      std::ranges::count_if(cohort.samples, [&](auto& sample) { return sample.file < new_files; });
  for (const SiteUse& file : cohort.files)
    (file.records[SiteUse::kUsed] == 0 ? warn : note)(file.describe());
  if (cohort.samples.size() < 2) warn("there is only one sample, and so no pair to compare");
  Checks checks;
  if (!arguments.expected.empty()) {
    for (const std::string& warning :
         checks.identities.emplace(arguments.expected, cohort).warnings)
      warn(warning);
  }
  if (!arguments.pedigree.empty()) {
    checks.pedigree.emplace(arguments.pedigree, cohort,
                            checks.identities ? checks.identities->persons : Cells());
    for (const std::string& warning : checks.pedigree->warnings) warn(warning);
  }
  const auto ancestry =
      arguments.ancestry.empty() ? nullptr : std::make_unique<Ancestry>(arguments.ancestry, cohort);
  const KinshipModel model(cohort);
  if (model.distrusted_frequencies())
    warn("the allele frequencies in the files do not fit these samples, and are not used");

  out.write(concat("sample_a\tsample_b\tverdict\tllr\tkinship\tibs0\tsites",
                   checks.identities ? "\texpected\tstatus" : "", "\tdegree",
                   checks.pedigree ? "\tpedigree\tpedigree_status\n" : "\n"));
  PairHandlers handlers{[&](const ComparedPair& pair, std::string& text) {
                          return append_pair(cohort, checks, pair, text);
                        },
                        [&](std::string& text) { out.encode(text); },
                        [&](const std::string& bytes) { out.write_encoded(bytes); }};
  if (arguments.skip_unrelated)
    handlers.is_asked_about = std::bind_front(&Checks::expect_kin, &checks);
  const CohortResults results = compare_pairs(cohort, model, new_samples, threads, handlers);
  const std::vector<Finding> findings = list_findings(cohort, checks, results.kept);
  if (samples_out)
    samples_out->write(sample_table(cohort, std::span(results.figures).first(new_samples), findings,
                                    ancestry.get(), threads));
  out.commit();
  if (samples_out) samples_out->commit();
  for (const Finding& finding : findings) note(finding.text);
  return arguments.fail_on_swap && !findings.empty() ? kExitSwap : 0;
}

}  // namespace

Action compare_command(Options& o) {
  const auto a = std::make_shared<CompareArguments>();
  o.threads(a->threads);
  o.topic("Input");
  o.list("genotypes", a->inputs, "FILE", "VCF, gVCF or BCF files with samples");
  o.file("--list", a->list, "More such files, one on each line");
  o.list("--against", a->archive, "FILE", "An archive, whose own pairs are left out").greedy();
  o.topic("Checks");
  o.file("--expect", a->expected, "Table of sample and person, to find swaps");
  o.file("--pedigree", a->pedigree, "PLINK .fam or .psam file, to find wrong relationships");
  o.flag("--fail-on-swap", a->fail_on_swap, "Exit with status 3 if either check finds something");
  o.topic("Output");
  o.file("-o,--output", a->output, "A row for each pair [stdout]");
  o.flag("--skip-unrelated", a->skip_unrelated,
         "Leave out strangers, unless a check expects kin: far faster");
  const Option samples =
      o.file("--samples-out", a->samples_output, "A row for each sample, with its QC figures");
  o.file("--ancestry", a->ancestry, "VCF with NAME_AF fields, to add each sample's ancestry")
      .needs(samples);
  o.examples(
      "snpdex compare tumour.vcf.gz normal.vcf.gz\n"
      "snpdex compare *.vcf.gz --expect people.csv --fail-on-swap -o pairs.tsv\n"
      "snpdex compare new.vcf.gz --against cohort.bcf --samples-out qc.tsv --ancestry "
      "1000g.vcf.gz");
  return action(a, run_compare);
}

}  // namespace snpdex::cli
