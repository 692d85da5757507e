#include "base/pipeline.hpp"
#include "cli/commands.hpp"
#include "cli/messages.hpp"
#include "score/score_report.hpp"
#include "vcf/vcf_writer.hpp"

namespace snpdex::cli {
namespace {

using namespace detail;

struct ScoreArguments {
  std::vector<std::string> inputs;
  std::string list;
  std::vector<std::string> weights;
  std::vector<std::string> against;
  std::string reference;
  std::string output = "-";
  std::string log;
  double min_overlap = 0.75;
  ScoringOptions options{.threads = 0};
};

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
  ReferenceCohort(const Weights& weights, const ScoreArguments& arguments)
      : weights_(weights),
        arguments_(arguments),
        whole(score_files(weights, arguments.against, arguments.options)) {
    if (group_by_samples(arguments.against).size() > 1 || whole.samples.size() < 2)
      fail(whole.name, ": --against needs several samples, and the same ones in each file");
  }

  const Scoring& on_rows_of(const Scoring& samples) {
    const auto fits = [&](const Scoring& theirs) {
      return std::ranges::equal(theirs.fates, samples.fates, {}, is_used, is_used);
    };
    if (fits(whole)) return whole;
    if (!part_ || !fits(*part_))
      part_ = std::make_unique<Scoring>(
          score_files(weights_, arguments_.against, arguments_.options, &samples));
    return *part_;
  }

 private:
  const Weights& weights_;
  const ScoreArguments& arguments_;
  std::unique_ptr<Scoring> part_;

 public:
  const Scoring whole;
};

void run_score(ScoreArguments& arguments) {
  const std::vector<std::string> paths = with_listed_files(arguments.inputs, arguments.list);
  std::vector<std::string> inputs = paths;
  inputs.insert(inputs.end(), arguments.weights.begin(), arguments.weights.end());
  inputs.insert(inputs.end(), arguments.against.begin(), arguments.against.end());
  for (const std::string& path : inputs) check_readable(path);
  for (const std::string& path : arguments.against) {
    if (!is_regular_file(path))
      fail(display_name(path), ": --against is read twice, so it cannot be a pipe");
  }
  inputs.insert(inputs.end(), {arguments.list, arguments.reference});
  check_outputs({{arguments.output, kTableNames}, {arguments.log, kTableNames}}, inputs);
  TableWriter out(arguments.output);
  const auto log = arguments.log.empty() ? nullptr : std::make_unique<TableWriter>(arguments.log);

  std::optional<ProgressStep> step(std::in_place, "reading the weights", arguments.weights);
  const Weights weights(arguments.weights);
  step.emplace("scoring the reference cohort", arguments.against);
  const auto groups = group_by_samples(paths);
  const auto reference =
      arguments.reference.empty() ? nullptr : std::make_unique<Reference>(arguments.reference);
  const int threads = thread_count(arguments.options.threads);
  arguments.options.reference = reference.get();
  arguments.options.threads = groups.size() == 1 ? threads : 1;
  const auto against =
      arguments.against.empty() ? nullptr : std::make_unique<ReferenceCohort>(weights, arguments);
  std::string headings = concat(kScoreHeadings, against ? kAgainstHeadings : "", '\n');
  if (log) log->write(std::string(kLogHeadings));

  step.emplace("scoring", paths);
  using Result = std::unique_ptr<Scoring>;
  const auto score = [&](std::size_t group, Result& result) {
    result = std::make_unique<Scoring>(score_files(weights, groups[group], arguments.options,
                                                   against ? &against->whole : nullptr));
  };
  const auto write = [&](Result& result) {
    const ScoreReport report(weights, *result, against ? &against->on_rows_of(*result) : nullptr);
    for (const std::string& line : report.check_overlap(arguments.min_overlap)) note(line);
    for (const std::string& warning : result->warnings) warn(warning);
    if (report.has_missing_genotypes())
      warn(concat(result->name,
                  ": some genotypes are missing where no frequency is known, and add nothing to "
                  "their sums. --against gives frequencies."));
    out.write(std::exchange(headings, {}));
    write_rows(out, result->samples.size(), [&](std::size_t s) { return report.sample_rows(s); });
    if (log)
      write_rows(*log, weights.rows.size(), [&](std::size_t r) { return report.log_row(r); });
    result.reset();
  };
  parallel_in_order<Result>(groups.size() == 1 ? 1 : threads, groups.size(), score, write);
  if (log) log->commit();
  out.commit();
}

}  // namespace

Action score_command(Options& o) {
  const auto a = std::make_shared<ScoreArguments>();
  o.threads(a->options.threads);
  o.topic("Input");
  o.list("genotypes", a->inputs, "FILE", "VCF, gVCF or BCF files with samples");
  o.file("--list", a->list, "More such files, one on each line");
  o.list("-w,--weights", a->weights, "FILE", "PGS Catalog scoring files, or tables of weights")
      .greedy()
      .required();
  o.list("--against", a->against, "FILE", "A reference cohort, to add percentile and z").greedy();
  const Option reference =
      o.file("-r,--reference", a->reference, "Reference genome, for a gVCF or --assume-ref");
  o.topic("Matching");
  o.real("--min-overlap", a->min_overlap, 0, 1, "Least share of a score's variants [0.75]");
  o.flag("--keep-ambiguous", a->options.keep_ambiguous,
         "Take A/T and C/G sites to be on the forward strand");
  o.flag("--assume-ref", a->options.assume_ref, "Take sites that the input lacks for 0/0")
      .needs(reference);
  o.topic("Output");
  o.file("-o,--output", a->output, "A row for each sample and score [stdout]");
  o.file("--log", a->log, "What became of each variant");
  o.examples(
      "snpdex score cohort.bcf --weights PGS000001_hmPOS_GRCh38.txt.gz\n"
      "snpdex score me.vcf.gz --weights scores/*.txt.gz --against 1000g.bcf -o scores.tsv");
  return action(a, run_score);
}

}  // namespace snpdex::cli
