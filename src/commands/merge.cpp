#include "cohort/merge.hpp"

#include <filesystem>

#include "commands/commands.hpp"

namespace snpdex::detail::commands {

MergeCounts merge(MergeOptions options, const Context& context) {
  const Start start(options, context);
  const std::vector<std::string> paths = options.paths();
  std::vector<std::string> inputs = genotype_files(paths);
  options.output = start.output(options.output);
  inputs.push_back(options.list);
  const std::vector<std::string> matrix = matrix_files(options.output);
  if (matrix.empty() && options.pseudo_haploid)
    throw UsageError("--pseudo-haploid needs an output that ends in .bed or .geno");
  if (!matrix.empty() && (options.write_index || !options.output_type.empty()))
    throw UsageError("--write-index and --output-type are for VCF and BCF");
  std::vector<NamedOutput> outputs;
  outputs.reserve(matrix.size());
  for (const std::string& path : matrix) outputs.push_back({path, "bed bim fam geno snp ind"});
  if (matrix.empty()) outputs.push_back({options.output, kVcfNames});
  check_outputs(outputs, inputs);
  const auto out = matrix.empty() ? write_cohort_vcf(options.output,
                                                     vcf_type(options.output_type, options.output),
                                                     options.write_index)
                                  : write_cohort_matrix(options.output, options.pseudo_haploid);
  constexpr int kMostThreads = 32;  // each holds two files open
  const MergeCounts counts = merge_samples(paths, *out, std::min(start.threads, kMostThreads));
  context.warn_all(out->commit());
  return counts;
}

void MergeOptions::declare(Options& o) {
  o.topic = "Input";
  GenotypeFiles::declare(o, "Files with the same sites, as from `snpdex genotype` or `merge`");
  o.topic = "Output";
  o.file("-o,--output", output, "VCF, BCF, PLINK's .bed or EIGENSTRAT's .geno [stdout]");
  o.output_type(output_type);
  o.flag("--write-index", write_index, "Write a .csi index beside the output");
  o.flag("--pseudo-haploid", pseudo_haploid, "For .bed or .geno: draw one read at each site");
  o.examples =
      "snpdex merge a.vcf.gz b.vcf.gz -o cohort.bcf\n"
      "snpdex merge --list samples.txt -o cohort.vcf.gz --write-index\n"
      "snpdex merge *.vcf.gz --pseudo-haploid -o cohort.geno";
}

void GenotypeFiles::declare(Options& o, const std::string& help) {
  o.list("genotypes", inputs, "FILE", help);
  o.file("--list", list, "More such files, one on each line");
}

std::vector<std::string> GenotypeFiles::paths() const {
  std::vector<std::string> files;
  for (const std::string& path : inputs) {
    const std::vector<std::string> more =
        std::filesystem::is_directory(path) ? genotype_files_in(path) : std::vector{path};
    if (more.empty()) fail(path, ": is a folder without VCF, BCF or PLINK files");
    files.insert(files.end(), more.begin(), more.end());
  }
  if (!list.empty()) {
    for (LineReader lines{Input(list)}; const auto line = lines.next_line();) {
      if (!trim(*line).empty()) files.emplace_back(trim(*line));
    }
  }
  if (files.empty()) throw UsageError("no genotype files given");
  return files;
}

}  // namespace snpdex::detail::commands
