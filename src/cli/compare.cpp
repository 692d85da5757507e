#include "base/pipeline.hpp"
#include "cli/commands.hpp"
#include "cli/messages.hpp"
#include "compare/identities.hpp"
#include "vcf/vcf_writer.hpp"

namespace snpdex::cli {

namespace {

using namespace detail;

struct CompareArguments {
  std::vector<std::string> inputs;
  std::string output = "-";
  std::string expected;
  bool fail_on_swap = false;
  int threads = 0;
};

int run_compare(const CompareArguments& arguments) {
  std::vector<std::string> inputs = arguments.inputs;
  inputs.push_back(arguments.expected);
  check_outputs({arguments.output}, inputs);
  TableWriter out(arguments.output);
  const int threads = thread_count(arguments.threads);
  Cohort cohort = load_cohort(arguments.inputs, threads);
  const std::vector<CohortSample>& samples = cohort.samples;
  if (samples.size() < 2) warn("there is only one sample, and so no pair to compare");
  std::optional<Identities> identities;
  if (!arguments.expected.empty()) identities.emplace(arguments.expected, cohort);
  const KinshipModel model(cohort, threads);
  if (model.distrusted_frequencies()) {
    warn("the allele frequencies in the files do not fit these samples, and are not used");
  }

  struct Rows {
    std::string text;
    std::vector<std::string> swaps;
  };
  const auto compare_with_later = [&](std::size_t a, Rows& rows) {
    rows = {};
    for (std::size_t b = a + 1; b < samples.size(); ++b) {
      const PairResult pair = model.compare(a, b);
      append(rows.text, samples[a].label, '\t', samples[b].label, '\t', verdict_name(pair.verdict),
             '\t', fixed(pair.llr, 2), '\t', pair.kinship ? fixed(*pair.kinship, 4) : ".", '\t',
             pair.ibs0, '\t', pair.sites);
      if (identities) {
        const auto [expected, status] = identities->check(a, b, pair);
        append(rows.text, '\t', expected, '\t', status);
        if (status == "swap") {
          rows.swaps.push_back(concat("swap: ", samples[a].label, " and ", samples[b].label,
                                      expected == "same"
                                          ? " should be the same person, but are not"
                                          : " should be two people, but are the same"));
        }
      }
      rows.text += '\n';
    }
  };
  out.write(concat("sample_a\tsample_b\tverdict\tllr\tkinship\tibs0\tsites",
                   identities ? "\texpected\tstatus\n" : "\n"));
  std::vector<std::string> swaps;
  parallel_in_order<Rows>(threads, samples.size(), compare_with_later, [&](const Rows& rows) {
    out.write(rows.text);
    swaps.insert(swaps.end(), rows.swaps.begin(), rows.swaps.end());
  });
  out.commit();
  for (const std::string& swap : swaps) note(swap);
  return arguments.fail_on_swap && !swaps.empty() ? kExitSwap : 0;
}

}  // namespace

Action compare_command(Options& o) {
  const auto a = std::make_shared<CompareArguments>();
  o.threads(a->threads);
  o.list("genotypes", a->inputs, "FILE", "VCF or BCF files with samples").required();
  o.topic("Checks");
  const Option expected =
      o.file("--expect", a->expected, "Table of sample and person, to list swaps");
  o.flag("--fail-on-swap", a->fail_on_swap, "Exit with status 3 if there is a swap")
      .needs(expected);
  o.topic("Output");
  o.file("-o,--output", a->output, "A row for each pair [stdout]");
  o.examples(
      "snpdex compare tumour.vcf.gz normal.vcf.gz\n"
      "snpdex compare *.vcf.gz --expect people.csv --fail-on-swap -o pairs.tsv");
  return action(a, run_compare);
}

}  // namespace snpdex::cli
