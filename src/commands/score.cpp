#include "commands/commands.hpp"
#include "genotypes/genotype_reader.hpp"
#include "score/score_report.hpp"
#include "vcf/vcf_writer.hpp"

namespace snpdex::detail::commands {
namespace {

/// Files with the same samples, such as one for each chromosome, are scored as one.
std::vector<std::vector<std::string>> group_by_samples(const std::vector<std::string>& paths) {
  if (paths.size() == 1) return {paths};
  std::vector<std::vector<std::string>> groups;
  std::map<std::vector<std::string>, std::size_t> numbers;
  StringMap<std::size_t> group_of_sample;
  for (const std::string& path : paths) {
    if (!is_regular_file(path))
      fail(display_name(path), ": one of several inputs cannot be a pipe");
    const auto [entry, is_new] =
        numbers.try_emplace(GenotypeReader(path).header().samples, groups.size());
    if (is_new) groups.emplace_back();
    groups[entry->second].push_back(path);
    for (const std::string& sample : entry->first) {
      const std::size_t group = group_of_sample.try_emplace(sample, entry->second).first->second;
      if (group != entry->second)
        fail(path, ": sample ", quote(sample), " is in ", groups[group][0],
             " too, beside other samples or in another order");
    }
  }
  return groups;
}

template <class Row>
void write_rows(TableWriter& out, std::size_t count, Row&& row) {
  constexpr std::size_t kBytesAtOnce = 1 << 20;
  std::string text;
  for (std::size_t i = 0; i < count; ++i) {
    text += row(i);
    if (text.size() >= kBytesAtOnce || i + 1 == count) out.write(std::exchange(text, {}));
  }
}

/// A reference cohort is scored again whenever the samples have other variants than the last.
class ReferenceCohort {
 public:
  ReferenceCohort(const Weights& weights, const ScoreOptions& options)
      : weights_(weights),
        options_(options),
        whole(score_files(weights, options.against, options.scoring)) {
    if (group_by_samples(options.against).size() > 1 || whole.samples.size() < 2)
      fail(whole.name, ": --against needs several samples, and the same ones in each file");
  }

  const Scoring& on_rows_of(const Scoring& samples) {
    const auto fits = [&](const Scoring& theirs) {
      return std::ranges::equal(theirs.fates, samples.fates, {}, is_used, is_used);
    };
    if (fits(whole)) return whole;
    if (!part_ || !fits(*part_))
      part_ = std::make_unique<Scoring>(
          score_files(weights_, options_.against, options_.scoring, &samples));
    return *part_;
  }

 private:
  const Weights& weights_;
  const ScoreOptions& options_;
  std::unique_ptr<Scoring> part_;

 public:
  const Scoring whole;
};

}  // namespace

ScoreResult score(ScoreOptions options, const Context& context) {
  const Start start(options, context);
  const std::vector<std::string> paths = options.paths();
  std::vector<std::string> inputs = paths;
  inputs.insert(inputs.end(), options.against.begin(), options.against.end());
  inputs = genotype_files(inputs);
  inputs.insert(inputs.end(), options.weights.begin(), options.weights.end());
  options.output = start.output(options.output, false);
  for (const std::string& path : inputs) check_readable(path);
  for (const std::string& path : options.against) {
    if (!is_regular_file(path))
      fail(display_name(path), ": --against is read twice, so it cannot be a pipe");
  }
  inputs.insert(inputs.end(), {options.list, options.reference});
  check_outputs({{options.output, kTableNames}, {options.log, kTableNames}}, inputs);
  TableWriter out(options.output.empty() ? "/dev/null" : options.output);
  const auto log = options.log.empty() ? nullptr : std::make_unique<TableWriter>(options.log);

  std::optional<ProgressStep> step(std::in_place, "reading the weights", options.weights);
  const Weights weights(options.weights, options.columns);
  context.warn_all(weights.warnings);
  ScoreResult all{{}, weights.scores, {}};
  step.emplace("scoring the reference cohort", options.against);
  const auto groups = group_by_samples(paths);
  const auto reference =
      options.reference.empty() ? nullptr : std::make_unique<Reference>(options.reference);
  const int threads = start.threads;
  options.scoring.reference = reference.get();
  options.scoring.threads = groups.size() == 1 ? threads : 1;
  const auto against =
      options.against.empty() ? nullptr : std::make_unique<ReferenceCohort>(weights, options);
  std::string headings = concat(kScoreHeadings, against ? kAgainstHeadings : "", '\n');
  if (log) log->write(std::string(kLogHeadings));

  step.emplace("scoring", paths);
  using Result = std::unique_ptr<Scoring>;
  const auto score_group = [&](std::size_t group, Result& result) {
    result = std::make_unique<Scoring>(
        score_files(weights, groups[group], options.scoring, against ? &against->whole : nullptr));
  };
  const auto write = [&](Result& result) {
    const ScoreReport report(weights, *result, against ? &against->on_rows_of(*result) : nullptr);
    context.warn_all(report.check_overlap(options.min_overlap));
    context.warn_all(result->warnings);
    if (report.has_missing_genotypes())
      context.warn(
          {"missing_genotypes",
           concat(result->name,
                  ": some genotypes are missing where no frequency is known, and add nothing to "
                  "their sums. --against gives frequencies.")});
    all.samples.insert(all.samples.end(), result->samples.begin(), result->samples.end());
    out.write(std::exchange(headings, {}));
    if (options.output.empty()) {
      for (std::size_t i = 0; i < result->samples.size() * all.scores.size(); ++i)
        all.rows.push_back(report.row(i / all.scores.size(), i % all.scores.size()));
    } else {
      write_rows(out, result->samples.size(), [&](std::size_t s) { return report.sample_rows(s); });
    }
    if (log)
      write_rows(*log, weights.rows.size(), [&](std::size_t r) { return report.log_row(r); });
    result.reset();
  };
  parallel_in_order<Result>(groups.size() == 1 ? 1 : threads, groups.size(), score_group, write);
  std::vector<OutputFile*> files = {out.finish()};
  if (log) files.push_back(log->finish());
  OutputFile::commit_together(files, OutputFile::Durability::kCache);
  return all;
}

void ScoreOptions::declare(Options& o) {
  o.topic = "Input";
  GenotypeFiles::declare(o, "VCF, gVCF, BCF, PLINK's .bed, or raw data of 23andMe or AncestryDNA");
  o.list("-w,--weights", weights, "FILE", "PGS Catalog scoring files, or tables of weights")
      .greedy()
      .required();
  o.columns(columns, "effect=A2,weight=b");
  o.list("--against", against, "FILE", "A reference cohort, to add percentile and z").greedy();
  const Option& genome =
      o.file("-r,--reference", reference, "Reference genome, for a gVCF or --assume-ref");
  o.topic = "Matching";
  o.real("--min-overlap", min_overlap, 0, 1, "Least share of a score's variants [0.75]");
  o.flag("--keep-ambiguous", scoring.keep_ambiguous,
         "Take A/T and C/G sites to be on the forward strand");
  o.flag("--assume-ref", scoring.assume_ref, "Take sites that the input lacks for 0/0")
      .needs(genome);
  o.topic = "Output";
  o.file("-o,--output", output, "A row for each sample and score [stdout]");
  o.file("--log", log, "What became of each variant");
  o.examples =
      "snpdex score cohort.bcf --weights PGS000001_hmPOS_GRCh38.txt.gz\n"
      "snpdex score me.vcf.gz --weights scores/*.txt.gz --against 1000g.bcf -o scores.tsv";
}

}  // namespace snpdex::detail::commands
