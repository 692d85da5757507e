#include <filesystem>
#include <set>
#include "commands/commands.hpp"

#include "checks/tables.hpp"
#include "report/comparison.hpp"
#include "vcf/vcf_writer.hpp"

namespace snpdex::detail::commands {
namespace {

/// Opened at once, so that a bad path fails before any work is done.
struct CompareOutputs {
  explicit CompareOutputs(const CompareOptions& options) {
    if (!options.output.empty()) pairs.emplace(options.output);
    if (!options.samples_output.empty()) samples.emplace(options.samples_output);
    if (!options.findings.empty()) findings.emplace(options.findings);
    if (!options.report.empty()) report.emplace(options.report);
    if (options.multiqc.empty()) return;
    multiqc_folder.emplace(options.multiqc);
    multiqc_samples.emplace(options.multiqc + "/snpdex_samples_mqc.json");
    multiqc_pairs.emplace(options.multiqc + "/snpdex_pairs_mqc.json");
  }

  bool has_plots() const { return report || multiqc_pairs; }

  void write(const Comparison& all) {
    if (samples) samples->write(all.sample_table);
    if (findings) findings->write(findings_json(all.verdict));
    if (report) report->write(report_html(all));
    if (multiqc_samples) multiqc_samples->write(detail::multiqc_samples(all));
    if (multiqc_pairs) multiqc_pairs->write(detail::multiqc_pairs(all.run));
  }

  void commit() {
    std::vector<OutputFile*> files;
    for (auto* file : {&pairs, &samples, &findings, &report, &multiqc_samples, &multiqc_pairs}) {
      if (*file) files.push_back((*file)->finish());
    }
    OutputFile::commit_together(files, OutputFile::Durability::kCache);
  }

  std::optional<OutputFolder> multiqc_folder;
  std::optional<TableWriter> pairs;
  std::optional<TableWriter> samples;
  std::optional<TableWriter> findings;
  std::optional<TableWriter> report;
  std::optional<TableWriter> multiqc_samples;
  std::optional<TableWriter> multiqc_pairs;
};

/// Writes the table, and gives `run` the figures and the pairs that findings or a report rest on.
void compare_all(const CompareOptions& options, bool checks, CompareOutputs& out, Run& run) {
  const auto is_asked_about = [&](std::size_t a, std::size_t b) {
    return (out.has_plots() && is_plotted(run.cohort, a, b)) || run.expected.expect_kin(a, b) ||
           run.expected.hints.are_one_person(a, b);
  };
  const auto format = [&](const ComparedPair& pair, std::string& text) {
    const Verdict verdict = pair.result.verdict;
    if (out.pairs && (verdict != Verdict::kUnrelated || !options.skip_unrelated ||
                      run.expected.expect_kin(pair.a, pair.b)))
      append_pair(run.cohort, run.expected, pair, text);
    if (!out.pairs && !out.has_plots()) return true;
    return checks && (verdict == Verdict::kSame || verdict == Verdict::kRelated ||
                      is_asked_about(pair.a, pair.b));
  };
  PairHandlers handlers{format,
                        [&](std::string& text) {
                          if (out.pairs) out.pairs->encode(text);
                        },
                        [&](const std::string& bytes) {
                          if (out.pairs) out.pairs->write_encoded(bytes);
                        }};
  if (options.skip_unrelated || (out.has_plots() && !out.pairs))
    handlers.is_asked_about = is_asked_about;
  if (out.pairs) out.pairs->write(pair_headings(run.expected));
  CohortResults results =
      compare_pairs(run.cohort, run.model, run.cohort.archive, run.threads, handlers);
  run.figures = std::move(results.figures);
  run.pairs = std::move(results.kept);
}

void note_verdict(const std::string& report, const RunVerdict& verdict, const Context& context) {
  constexpr std::size_t kMostPrinted = 10;
  const std::vector<Finding>& findings = verdict.findings;
  if (report.empty()) {
    for (const Finding& finding : findings) {
      // A warning about no sample was given when it arose.
      if (!finding.samples.empty()) context.note("finding", finding.line(), finding.figures);
    }
  } else {
    const std::size_t samples = verdict.samples.size();
    std::string text =
        concat(report, ": ", with_commas(samples), samples == 1 ? " sample, " : " samples, ",
               with_commas(findings.size()), findings.size() == 1 ? " finding" : " findings");
    for (const Finding& finding :
         std::span(findings).first(std::min(findings.size(), kMostPrinted)))
      append(text, "\n  ", finding.title(), ": ", percent_encode(finding.sentence()));
    context.note("findings", findings.size() > kMostPrinted ? text + "\n  ..." : text);
  }
  context.note("statuses", concat("samples: ", verdict.tally()));
}

void check_usage(const CompareOptions& options) {
  if (options.fail_on_swap && options.expected.empty() && options.pedigree.empty())
    throw UsageError("--fail-on-swap requires --expect or --pedigree");
  if (!options.ancestry.empty() && options.samples_output.empty() && options.report.empty())
    throw UsageError("--ancestry requires --samples-out or --report");
  for (const std::string& word : options.fail_on) {
    if (word != "all" && std::ranges::count(kFaultNames, word) == 0)
      throw UsageError(
          concat("--fail-on: ", quote(word),
                 " is none of swap, sex, contamination, depth, failed, unchecked and all"));
  }
}

bool should_fail(const CompareOptions& options, const RunVerdict& verdict) {
  for (std::size_t i = 0; i < kFaults; ++i) {
    if (verdict.faults[i] && std::ranges::any_of(options.fail_on, [&](const std::string& word) {
          return word == "all" || word == kFaultNames[i];
        }))
      return true;
  }
  return options.fail_on_swap && std::ranges::any_of(verdict.findings, [](const Finding& finding) {
           return finding.kind == Finding::kSwap || finding.kind == Finding::kLane ||
                  finding.kind == Finding::kPedigree;
         });
}

/// An archive's folder may already hold the new files, or as yet nothing else.
std::vector<std::string> archive_files(const std::vector<std::string>& given,
                                       const std::vector<std::string>& new_files) {
  std::set<std::filesystem::path> taken;
  const auto is_first_use = [&](const std::string& path) {
    std::error_code error;
    return taken.insert(std::filesystem::weakly_canonical(path, error)).second;
  };
  for (const std::string& path : given.empty() ? given : new_files) is_first_use(path);
  std::vector<std::string> files;
  for (const std::string& path : given) {
    if (!std::filesystem::is_directory(path)) {
      files.push_back(path);
    } else {
      std::ranges::copy_if(genotype_files_in(path), std::back_inserter(files), is_first_use);
    }
  }
  return files;
}

Expectations read_expectations(const CompareOptions& options, const Cohort& cohort,
                               const SampleSummaries& summaries, const Warn& warn) {
  Expectations expected;
  std::vector<std::string> failed;
  for (const auto& each : summaries.failed) failed.push_back(each.first);
  if (!options.expected.empty()) {
    std::ranges::for_each(expected.identities.emplace(options.expected, cohort, failed).warnings,
                          warn);
  } else {
    expected.hints = NameHints(cohort);
  }
  if (!options.pedigree.empty()) {
    expected.pedigree.emplace(options.pedigree, cohort,
                              expected.identities ? expected.identities->persons : Cells());
    std::ranges::for_each(expected.pedigree->warnings, warn);
  }
  return expected;
}

}  // namespace

CompareResult compare(CompareOptions options, const Context& context) {
  const Start start(options, context);
  check_usage(options);
  const std::vector<std::string> new_files = options.paths();
  std::vector<std::string> paths = archive_files(options.archive, new_files);
  paths.insert(paths.begin(), new_files.begin(), new_files.end());
  const bool reports = !options.report.empty() || !options.multiqc.empty();
  if (!reports) options.output = start.output(options.output, false);
  std::vector<std::string> inputs = genotype_files(paths);
  inputs.insert(inputs.end(), {options.expected, options.pedigree, options.ancestry, options.list});
  inputs.insert(inputs.end(), options.summaries.begin(), options.summaries.end());
  check_outputs({{options.output, kTableNames},
                 {options.samples_output, kTableNames},
                 {options.findings, "json"},
                 {options.report, "html htm"}},
                inputs);
  for (const std::string& path : inputs) {
    if (!path.empty()) check_readable(path);
  }
  CompareOutputs out(options);
  const bool has_figures = reports || out.samples || !out.pairs;
  const bool checks = has_figures || out.findings || !options.expected.empty() ||
                      !options.pedigree.empty() || !options.fail_on.empty();

  Cohort cohort = load_cohort(paths, new_files.size(), has_figures, start.threads);
  std::vector<Message> warnings;
  const auto keep_warning = [&](const Message& message) {
    context.warn(warnings.emplace_back(message));
  };
  // A report sums up the files, and a line for each would bury its findings.
  for (const SiteUse& file : cohort.files) {
    if (file.records[SiteUse::kUsed] == 0) context.warn({"no_sites_used", file.describe()});
    if (file.records[SiteUse::kUsed] > 0 &&
        (!reports || file.records[SiteUse::kOtherAlleles] + file.records[SiteUse::kNoStrand] > 0))
      context.note("sites_used", file.describe());
  }
  if (cohort.samples.size() < 2)
    context.warn({"one_sample", "there is only one sample, and so no pair to compare"});
  const SampleSummaries summaries = read_summaries(cohort, new_files, options.summaries);
  std::ranges::for_each(summaries.warnings, keep_warning);
  const Expectations expected = read_expectations(options, cohort, summaries, keep_warning);
  const auto ancestry =
      options.ancestry.empty() ? nullptr : std::make_unique<Ancestry>(options.ancestry, cohort);
  const KinshipModel model(cohort);
  if (model.distrusted_frequencies())
    keep_warning(
        {"frequencies_misfit",
         "the allele frequencies in the files do not fit these samples, and are not used"});

  Run run{cohort, model, expected, options.max_contamination, options.min_depth, start.threads};
  run.failed = summaries.failed;
  run.warnings = warnings;
  for (const Json& summary : summaries.by_sample)
    run.sample_warnings.push_back(warnings_of(summary));
  compare_all(options, checks, out, run);

  CompareResult result;
  if (checks) {
    result.verdict = check_run(run);
    out.write({run, result.verdict, summaries.by_sample,
               out.samples || out.report ? sample_table(run, result.verdict, ancestry.get()) : ""});
  }
  out.commit();
  if (checks) note_verdict(options.report, result.verdict, context);
  result.fails = should_fail(options, result.verdict);
  result.figures = std::move(run.figures);
  result.pairs = std::move(run.pairs);
  for (const CohortSample& sample : cohort.samples) result.samples.push_back(sample.label);
  return result;
}

void CompareOptions::declare(Options& o) {
  o.topic = "Input";
  GenotypeFiles::declare(o, "VCF, gVCF, BCF, PLINK's .bed, or raw data of 23andMe or AncestryDNA");
  o.list("--against", archive, "FILE", "An archive's files or folders; its own pairs are left out")
      .greedy();
  o.topic = "Checks";
  o.file("--expect", expected, "Table of sample and person, and of sex and control");
  o.file("--pedigree", pedigree, "PLINK .fam or .psam file, to find wrong relationships");
  o.real("--max-contamination", max_contamination, 0, 1, "A sample with more fails [0.03]");
  o.real("--min-depth", min_depth, 0, 100'000, "A sample with a lower mean depth fails [0.1]");
  o.list("--fail-on", fail_on, "LIST",
         "Exit with 3 on swap, sex, contamination, depth, failed, unchecked or all")
      .commas();
  o.flag("--fail-on-swap", fail_on_swap, "Exit with 3 on a swap or a wrong pedigree");
  o.topic = "Output";
  o.file("-o,--output", output, "A row for each pair [stdout, unless there is a report]");
  o.flag("--skip-unrelated", skip_unrelated,
         "Leave out strangers, unless a check expects kin: far faster");
  o.file("--samples-out", samples_output, "A row for each sample, with its figures and checks");
  o.file("--findings", findings, "The checks, their reasons and the findings, as JSON");
  o.file("--ancestry", ancestry, "VCF with NAME_AF fields, to add each sample's ancestry");
  o.topic = "Report";
  o.file("--report", report, "An HTML page of findings, plots and tables");
  o.file("--multiqc", multiqc, "A folder for the same as MultiQC's custom content", "DIR");
  o.list("--summaries", summaries, "FILE",
         "Those of `genotype --summary` [NAME.json beside NAME.vcf.gz]")
      .greedy();

  o.examples =
      "snpdex compare tumour.vcf.gz normal.vcf.gz\n"
      "snpdex compare calls/*.vcf.gz --report report.html\n"
      "snpdex compare calls --against archive --expect people.csv --fail-on swap,sex\n"
      "snpdex compare new.vcf.gz --against cohort.bcf --samples-out qc.tsv --ancestry "
      "1000g.vcf.gz";
}

}  // namespace snpdex::detail::commands
