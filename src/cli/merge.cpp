#include "cohort/merge.hpp"

#include "base/pipeline.hpp"
#include "cli/commands.hpp"
#include "cli/messages.hpp"

namespace snpdex::cli {
namespace {

using namespace detail;

struct MergeArguments {
  std::vector<std::string> inputs;
  std::string list;
  std::string output = "-";
  std::string output_type;
  bool write_index = false;
  int threads = 0;
};

void run_merge(const MergeArguments& arguments) {
  const std::vector<std::string> paths = with_listed_files(arguments.inputs, arguments.list);
  std::vector<std::string> inputs = paths;
  inputs.push_back(arguments.list);
  check_outputs({arguments.output}, inputs);
  VcfWriter out(arguments.output, vcf_type(arguments.output_type, arguments.output));
  if (arguments.write_index) out.add_index();
  constexpr int kMostThreads = 32;  // each holds two files open
  merge_samples(paths, out, std::min(thread_count(arguments.threads), kMostThreads));
  out.commit();
}

}  // namespace

Action merge_command(Options& o) {
  const auto a = std::make_shared<MergeArguments>();
  o.threads(a->threads);
  o.topic("Input");
  o.list("genotypes", a->inputs, "FILE", "Files from `snpdex genotype` or `merge`, of one panel");
  o.file("--list", a->list, "More such files, one on each line");
  o.topic("Output");
  o.file("-o,--output", a->output, "The cohort's VCF or BCF file [stdout]");
  o.output_type(a->output_type);
  o.flag("--write-index", a->write_index, "Write a .csi index beside the output");
  o.examples(
      "snpdex merge a.vcf.gz b.vcf.gz -o cohort.bcf\n"
      "snpdex merge --list samples.txt -o cohort.vcf.gz --write-index");
  return action(a, run_merge);
}

}  // namespace snpdex::cli
