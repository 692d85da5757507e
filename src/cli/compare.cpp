#include "base/pipeline.hpp"
#include "cli/commands.hpp"
#include "cli/messages.hpp"
#include "compare/tables.hpp"
#include "report/comparison.hpp"
#include "vcf/vcf_writer.hpp"

namespace snpdex::cli {
namespace {

using namespace detail;

struct CompareArguments {
  std::vector<std::string> inputs;
  std::vector<std::string> archive;
  std::string list;
  std::string output;
  std::string samples_output;
  std::string expected;
  std::string pedigree;
  std::string ancestry;
  std::string report;
  std::string multiqc;
  std::vector<std::string> summaries;
  double max_contamination = 0.03;
  bool fail_on_swap = false;
  bool skip_unrelated = false;
  int threads = 0;
};

/// Opened at once, so that a bad path fails before any work is done.
struct CompareOutputs {
  explicit CompareOutputs(const CompareArguments& arguments) {
    if (!arguments.output.empty()) pairs.emplace(arguments.output);
    if (!arguments.samples_output.empty()) samples.emplace(arguments.samples_output);
    if (!arguments.report.empty()) report.emplace(arguments.report);
    if (arguments.multiqc.empty()) return;
    multiqc_folder.emplace(arguments.multiqc);
    multiqc_samples.emplace(arguments.multiqc + "/snpdex_samples_mqc.json");
    multiqc_pairs.emplace(arguments.multiqc + "/snpdex_pairs_mqc.json");
  }
  void commit() {
    for (auto* file : {&pairs, &samples, &report, &multiqc_samples, &multiqc_pairs}) {
      if (*file) (*file)->commit();
    }
  }

  std::optional<OutputFolder> multiqc_folder;
  std::optional<TableWriter> pairs;
  std::optional<TableWriter> samples;
  std::optional<TableWriter> report;
  std::optional<TableWriter> multiqc_samples;
  std::optional<TableWriter> multiqc_pairs;
};

/// Writes the table, and gives `all` the figures and the pairs that findings or a report rest on.
void compare_all(const CompareArguments& arguments, const KinshipModel& model, CompareOutputs& out,
                 Comparison& all) {
  const bool reports = out.report || out.multiqc_pairs;
  const auto format = [&](const ComparedPair& pair, std::string& text) {
    const Verdict verdict = pair.result.verdict;
    if (out.pairs && (verdict != Verdict::kUnrelated || !arguments.skip_unrelated ||
                      all.checks.expect_kin(pair.a, pair.b)))
      append_pair(all.cohort, all.checks, pair, text);
    if (verdict == Verdict::kSame || all.checks.is_wrong(pair)) return true;
    return reports && (verdict == Verdict::kRelated || all.is_plotted(pair.a, pair.b) ||
                       all.checks.expect_kin(pair.a, pair.b));
  };
  PairHandlers handlers{format,
                        [&](std::string& text) {
                          if (out.pairs) out.pairs->encode(text);
                        },
                        [&](const std::string& bytes) {
                          if (out.pairs) out.pairs->write_encoded(bytes);
                        }};
  if (arguments.skip_unrelated || !out.pairs) {
    handlers.is_asked_about = [&](std::size_t a, std::size_t b) {
      return (reports && all.is_plotted(a, b)) || all.checks.expect_kin(a, b);
    };
  }
  if (out.pairs) out.pairs->write(pair_headings(all.checks));
  CohortResults results =
      compare_pairs(all.cohort, model, all.cohort.archive, arguments.threads, handlers);
  all.figures = std::move(results.figures);
  all.pairs = std::move(results.kept);
  all.is_decided = std::move(results.is_decided);
}

void note_problems(const std::string& report, std::size_t samples,
                   const std::vector<Problem>& problems) {
  constexpr std::size_t kMostPrinted = 10;
  std::string text =
      concat(report, ": ", with_commas(samples), samples == 1 ? " sample, " : " samples, ",
             with_commas(problems.size()), problems.size() == 1 ? " finding" : " findings");
  for (const Problem& problem : std::span(problems).first(std::min(problems.size(), kMostPrinted)))
    append(text, "\n  ", problem.kind, ": ", percent_encode(problem.text));
  note(problems.size() > kMostPrinted ? text + "\n  ..." : text);
}

int run_compare(CompareArguments& arguments) {
  const std::vector<std::string> new_files = with_listed_files(arguments.inputs, arguments.list);
  std::vector<std::string> paths = new_files;
  paths.insert(paths.end(), arguments.archive.begin(), arguments.archive.end());
  const bool reports = !arguments.report.empty() || !arguments.multiqc.empty();
  if (arguments.fail_on_swap && arguments.expected.empty() && arguments.pedigree.empty())
    throw UsageError("--fail-on-swap requires --expect or --pedigree");
  if (!arguments.ancestry.empty() && arguments.samples_output.empty() && arguments.report.empty())
    throw UsageError("--ancestry requires --samples-out or --report");
  if (arguments.output.empty() && !reports) arguments.output = "-";
  std::vector<std::string> inputs = paths;
  inputs.insert(inputs.end(),
                {arguments.expected, arguments.pedigree, arguments.ancestry, arguments.list});
  inputs.insert(inputs.end(), arguments.summaries.begin(), arguments.summaries.end());
  check_outputs({{arguments.output, kTableNames},
                 {arguments.samples_output, kTableNames},
                 {arguments.report, "html htm"}},
                inputs);
  for (const std::string& path : inputs) {
    if (!path.empty()) check_readable(path);
  }
  CompareOutputs out(arguments);

  arguments.threads = thread_count(arguments.threads);
  Cohort cohort = load_cohort(paths, arguments.threads);
  cohort.archive = std::ranges::count_if(
      cohort.samples, [&](auto& sample) { return sample.file < new_files.size(); });
  Checks checks;
  Comparison all{cohort, checks};
  const auto keep_warning = [&](const std::string& message) {
    warn(all.warnings.emplace_back(message));
  };
  // A report sums up the files, and a line for each would bury its findings.
  for (const SiteUse& file : cohort.files) {
    if (file.records[SiteUse::kUsed] == 0) keep_warning(file.describe());
    if (file.records[SiteUse::kUsed] > 0 &&
        (!reports || file.records[SiteUse::kOtherAlleles] + file.records[SiteUse::kNoStrand] > 0))
      note(file.describe());
  }
  if (cohort.samples.size() < 2) warn("there is only one sample, and so no pair to compare");
  if (!arguments.expected.empty())
    std::ranges::for_each(checks.identities.emplace(arguments.expected, cohort).warnings,
                          keep_warning);
  if (!arguments.pedigree.empty()) {
    checks.pedigree.emplace(arguments.pedigree, cohort,
                            checks.identities ? checks.identities->persons : Cells());
    std::ranges::for_each(checks.pedigree->warnings, keep_warning);
  }
  if (reports) all.summaries = read_summaries(cohort, new_files, arguments.summaries);
  std::ranges::for_each(all.summaries.warnings, keep_warning);
  const auto ancestry =
      arguments.ancestry.empty() ? nullptr : std::make_unique<Ancestry>(arguments.ancestry, cohort);
  const KinshipModel model(cohort);
  if (model.distrusted_frequencies())
    keep_warning("the allele frequencies in the files do not fit these samples, and are not used");

  compare_all(arguments, model, out, all);
  all.findings = list_findings(cohort, checks, all.pairs);
  all.max_contamination = arguments.max_contamination;
  if (out.samples || out.report)
    all.sample_table = sample_table(cohort, std::span(all.figures).first(cohort.archive),
                                    all.findings, ancestry.get(), arguments.threads);
  if (out.samples) out.samples->write(all.sample_table);
  const std::vector<Problem> problems = reports ? find_problems(all) : std::vector<Problem>();
  if (out.report) out.report->write(report_html(all, problems));
  if (out.multiqc_samples) out.multiqc_samples->write(multiqc_samples(all, problems));
  if (out.multiqc_pairs) out.multiqc_pairs->write(multiqc_pairs(all));
  out.commit();
  if (out.report) {
    note_problems(arguments.report, cohort.archive, problems);
  } else {
    for (const Finding& finding : all.findings) note(finding.text);
  }
  return arguments.fail_on_swap && !all.findings.empty() ? kExitSwap : 0;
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
  o.file("-o,--output", a->output, "A row for each pair [stdout, unless there is a report]");
  o.flag("--skip-unrelated", a->skip_unrelated,
         "Leave out strangers, unless a check expects kin: far faster");
  o.file("--samples-out", a->samples_output, "A row for each sample, with its QC figures");
  o.file("--ancestry", a->ancestry, "VCF with NAME_AF fields, to add each sample's ancestry");
  o.topic("Report");
  o.file("--report", a->report, "An HTML page of findings, plots and tables");
  o.file("--multiqc", a->multiqc, "A folder for the same as MultiQC's custom content", "DIR");
  o.list("--summaries", a->summaries, "FILE",
         "Those of `genotype --summary` [NAME.json beside NAME.vcf.gz]")
      .greedy();
  o.real("--max-contamination", a->max_contamination, 0, 1, "More is a finding [0.03]");
  o.examples(
      "snpdex compare tumour.vcf.gz normal.vcf.gz\n"
      "snpdex compare calls/*.vcf.gz --report report.html\n"
      "snpdex compare *.vcf.gz --expect people.csv --fail-on-swap -o pairs.tsv\n"
      "snpdex compare new.vcf.gz --against cohort.bcf --samples-out qc.tsv --ancestry "
      "1000g.vcf.gz");
  return action(a, run_compare);
}

}  // namespace snpdex::cli
