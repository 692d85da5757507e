#include "commands/commands.hpp"
#include "compare/tables.hpp"
#include "report/comparison.hpp"
#include "vcf/vcf_writer.hpp"

namespace snpdex::detail::commands {
namespace {

/// Opened at once, so that a bad path fails before any work is done.
struct CompareOutputs {
  explicit CompareOutputs(const CompareOptions& options) {
    if (!options.output.empty()) pairs.emplace(options.output);
    if (!options.samples_output.empty()) samples.emplace(options.samples_output);
    if (!options.report.empty()) report.emplace(options.report);
    if (options.multiqc.empty()) return;
    multiqc_folder.emplace(options.multiqc);
    multiqc_samples.emplace(options.multiqc + "/snpdex_samples_mqc.json");
    multiqc_pairs.emplace(options.multiqc + "/snpdex_pairs_mqc.json");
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
void compare_all(const CompareOptions& options, const KinshipModel& model, CompareOutputs& out,
                 Comparison& all, int threads) {
  const bool reports = out.report || out.multiqc_pairs;
  const auto format = [&](const ComparedPair& pair, std::string& text) {
    const Verdict verdict = pair.result.verdict;
    if (out.pairs && (verdict != Verdict::kUnrelated || !options.skip_unrelated ||
                      all.checks.expect_kin(pair.a, pair.b)))
      append_pair(all.cohort, all.checks, pair, text);
    if (!out.pairs && !reports) return true;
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
  if (options.skip_unrelated || (reports && !out.pairs)) {
    handlers.is_asked_about = [&](std::size_t a, std::size_t b) {
      return (reports && all.is_plotted(a, b)) || all.checks.expect_kin(a, b);
    };
  }
  if (out.pairs) out.pairs->write(pair_headings(all.checks));
  CohortResults results = compare_pairs(all.cohort, model, all.cohort.archive, threads, handlers);
  all.figures = std::move(results.figures);
  all.pairs = std::move(results.kept);
  all.is_decided = std::move(results.is_decided);
}

void note_problems(const std::string& report, std::size_t samples,
                   const std::vector<Problem>& problems, const Context& context) {
  constexpr std::size_t kMostPrinted = 10;
  std::string text =
      concat(report, ": ", with_commas(samples), samples == 1 ? " sample, " : " samples, ",
             with_commas(problems.size()), problems.size() == 1 ? " finding" : " findings");
  for (const Problem& problem : std::span(problems).first(std::min(problems.size(), kMostPrinted)))
    append(text, "\n  ", problem.kind, ": ", percent_encode(problem.text));
  context.note("findings", problems.size() > kMostPrinted ? text + "\n  ..." : text);
}

}  // namespace

CompareResult compare(CompareOptions options, const Context& context) {
  const Start start(options, context);
  const std::vector<std::string> new_files = options.paths();
  std::vector<std::string> paths = new_files;
  paths.insert(paths.end(), options.archive.begin(), options.archive.end());
  const bool reports = !options.report.empty() || !options.multiqc.empty();
  if (options.fail_on_swap && options.expected.empty() && options.pedigree.empty())
    throw UsageError("--fail-on-swap requires --expect or --pedigree");
  if (!options.ancestry.empty() && options.samples_output.empty() && options.report.empty())
    throw UsageError("--ancestry requires --samples-out or --report");
  if (!reports) options.output = start.output(options.output, false);
  std::vector<std::string> inputs = genotype_files(paths);
  inputs.insert(inputs.end(), {options.expected, options.pedigree, options.ancestry, options.list});
  inputs.insert(inputs.end(), options.summaries.begin(), options.summaries.end());
  check_outputs({{options.output, kTableNames},
                 {options.samples_output, kTableNames},
                 {options.report, "html htm"}},
                inputs);
  for (const std::string& path : inputs) {
    if (!path.empty()) check_readable(path);
  }
  CompareOutputs out(options);

  Cohort cohort = load_cohort(paths, start.threads);
  cohort.archive = std::ranges::count_if(
      cohort.samples, [&](auto& sample) { return sample.file < new_files.size(); });
  Checks checks;
  Comparison all{cohort, checks};
  const auto keep_warning = [&](const Message& message) {
    context.warn(all.warnings.emplace_back(message));
  };
  // A report sums up the files, and a line for each would bury its findings.
  for (const SiteUse& file : cohort.files) {
    if (file.records[SiteUse::kUsed] == 0) keep_warning({"no_sites_used", file.describe()});
    if (file.records[SiteUse::kUsed] > 0 &&
        (!reports || file.records[SiteUse::kOtherAlleles] + file.records[SiteUse::kNoStrand] > 0))
      context.note("sites_used", file.describe());
  }
  if (cohort.samples.size() < 2)
    context.warn({"one_sample", "there is only one sample, and so no pair to compare"});
  if (!options.expected.empty())
    std::ranges::for_each(checks.identities.emplace(options.expected, cohort).warnings,
                          keep_warning);
  if (!options.pedigree.empty()) {
    checks.pedigree.emplace(options.pedigree, cohort,
                            checks.identities ? checks.identities->persons : Cells());
    std::ranges::for_each(checks.pedigree->warnings, keep_warning);
  }
  all.summaries = read_summaries(cohort, new_files, options.summaries);
  std::ranges::for_each(all.summaries.warnings, keep_warning);
  const auto ancestry =
      options.ancestry.empty() ? nullptr : std::make_unique<Ancestry>(options.ancestry, cohort);
  const KinshipModel model(cohort);
  if (model.distrusted_frequencies())
    keep_warning(
        {"frequencies_misfit",
         "the allele frequencies in the files do not fit these samples, and are not used"});

  compare_all(options, model, out, all, start.threads);
  all.findings = list_findings(cohort, checks, all.pairs);
  all.max_contamination = options.max_contamination;
  if (out.samples || out.report)
    all.sample_table = sample_table(cohort, std::span(all.figures).first(cohort.archive),
                                    all.findings, ancestry.get(), start.threads);
  if (out.samples) out.samples->write(all.sample_table);
  const std::vector<Problem> problems = reports ? find_problems(all) : std::vector<Problem>();
  if (out.report) out.report->write(report_html(all, problems));
  if (out.multiqc_samples) out.multiqc_samples->write(multiqc_samples(all, problems));
  if (out.multiqc_pairs) out.multiqc_pairs->write(multiqc_pairs(all));
  out.commit();
  if (out.report) {
    note_problems(options.report, cohort.archive, problems, context);
  } else {
    for (const Finding& finding : all.findings)
      context.note("finding", finding.line(), finding.figures);
  }
  CompareResult result{{},
                       std::move(all.figures),
                       std::move(all.pairs),
                       all.findings,
                       options.fail_on_swap && !all.findings.empty()};
  for (const CohortSample& sample : cohort.samples) result.samples.push_back(sample.label);
  return result;
}

void CompareOptions::declare(Options& o) {
  o.topic = "Input";
  GenotypeFiles::declare(o, "VCF, gVCF, BCF, PLINK's .bed, or raw data of 23andMe or AncestryDNA");
  o.list("--against", archive, "FILE", "An archive, whose own pairs are left out").greedy();
  o.topic = "Checks";
  o.file("--expect", expected, "Table of sample and person, to find swaps");
  o.file("--pedigree", pedigree, "PLINK .fam or .psam file, to find wrong relationships");
  o.flag("--fail-on-swap", fail_on_swap, "Exit with status 3 if either check finds something");
  o.topic = "Output";
  o.file("-o,--output", output, "A row for each pair [stdout, unless there is a report]");
  o.flag("--skip-unrelated", skip_unrelated,
         "Leave out strangers, unless a check expects kin: far faster");
  o.file("--samples-out", samples_output, "A row for each sample, with its QC figures");
  o.file("--ancestry", ancestry, "VCF with NAME_AF fields, to add each sample's ancestry");
  o.topic = "Report";
  o.file("--report", report, "An HTML page of findings, plots and tables");
  o.file("--multiqc", multiqc, "A folder for the same as MultiQC's custom content", "DIR");
  o.list("--summaries", summaries, "FILE",
         "Those of `genotype --summary` [NAME.json beside NAME.vcf.gz]")
      .greedy();
  o.real("--max-contamination", max_contamination, 0, 1, "More is a finding [0.03]");
  o.examples =
      "snpdex compare tumour.vcf.gz normal.vcf.gz\n"
      "snpdex compare calls/*.vcf.gz --report report.html\n"
      "snpdex compare *.vcf.gz --expect people.csv --fail-on-swap -o pairs.tsv\n"
      "snpdex compare new.vcf.gz --against cohort.bcf --samples-out qc.tsv --ancestry "
      "1000g.vcf.gz";
}

}  // namespace snpdex::detail::commands
