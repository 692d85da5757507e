// Genotyping one sample, which `genotype` does once, or with --output-dir for each.
#pragma once

#include "cli/read_inputs.hpp"
#include "qc/sample_fit.hpp"
#include "vcf/vcf_writer.hpp"

namespace snpdex::cli {

struct GenotypeArguments : ReadArguments {
  std::string output_type;
  std::string output_folder;
  std::string sample;
  std::string summary;
  std::string save_tallies;
  std::vector<std::string> tallies;
  detail::CallOptions call;
  bool split = false;
  bool write_index = false;
  bool verbose = false;
};

/// Opens its outputs at once, so that a bad path fails before any work is done.
class SampleRun {
 public:
  /// `arguments` must outlive it. `stamp` goes into the summary, if it is not empty.
  explicit SampleRun(const GenotypeArguments& arguments, std::string stamp = {});
  void run(const detail::IndexFile& index, detail::ScanOptions scan);

 private:
  const GenotypeArguments& arguments_;
  std::string stamp_;
  std::optional<detail::VcfWriter> vcf_;
  std::optional<detail::OutputFile> summary_;
  std::optional<detail::OutputFile> tallies_;
};

/// Returns the exit status.
int genotype_folder(const GenotypeArguments& arguments);

}  // namespace snpdex::cli
