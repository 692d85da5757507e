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
  bool pseudo_haploid = false;
  int threads = 0;
};

void run_merge(const MergeArguments& arguments) {
  const std::vector<std::string> paths = with_listed_files(arguments.inputs, arguments.list);
  std::vector<std::string> inputs = paths;
  inputs.push_back(arguments.list);
  const std::vector<std::string> matrix = matrix_files(arguments.output);
  if (matrix.empty() && arguments.pseudo_haploid)
    throw UsageError("--pseudo-haploid needs an output that ends in .bed or .geno");
  if (!matrix.empty() && (arguments.write_index || !arguments.output_type.empty()))
    throw UsageError("--write-index and --output-type are for VCF and BCF");
  std::vector<NamedOutput> outputs;
  outputs.reserve(matrix.size());
  for (const std::string& path : matrix) outputs.push_back({path, "bed bim fam geno snp ind"});
  if (matrix.empty()) outputs.push_back({arguments.output, kVcfNames});
  check_outputs(outputs, inputs);
  const auto out =
      matrix.empty()
          ? write_cohort_vcf(arguments.output, vcf_type(arguments.output_type, arguments.output),
                             arguments.write_index)
          : write_cohort_matrix(arguments.output, arguments.pseudo_haploid);
  constexpr int kMostThreads = 32;  // each holds two files open
  merge_samples(paths, *out, std::min(thread_count(arguments.threads), kMostThreads));
  for (const std::string& warning : out->commit()) warn(warning);
}

}  // namespace

Action merge_command(Options& o) {
  const auto a = std::make_shared<MergeArguments>();
  o.threads(a->threads);
  o.topic("Input");
  o.list("genotypes", a->inputs, "FILE", "Files from `snpdex genotype` or `merge`, of one panel");
  o.file("--list", a->list, "More such files, one on each line");
  o.topic("Output");
  o.file("-o,--output", a->output, "VCF, BCF, PLINK's .bed or EIGENSTRAT's .geno [stdout]");
  o.output_type(a->output_type);
  o.flag("--write-index", a->write_index, "Write a .csi index beside the output");
  o.flag("--pseudo-haploid", a->pseudo_haploid, "For .bed or .geno: draw one read at each site");
  o.examples(
      "snpdex merge a.vcf.gz b.vcf.gz -o cohort.bcf\n"
      "snpdex merge --list samples.txt -o cohort.vcf.gz --write-index\n"
      "snpdex merge *.vcf.gz --pseudo-haploid -o cohort.geno");
  return action(a, run_merge);
}

}  // namespace snpdex::cli
