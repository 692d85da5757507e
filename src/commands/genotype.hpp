// Genotyping one sample, which `genotype` does once, or with --output-dir for each.
#pragma once

#include "commands/read_inputs.hpp"

namespace snpdex::detail::commands {

/// Opens its outputs at once, so that a bad path fails before any work is done.
class SampleRun {
 public:
  /// `options` must outlive it. `stamp` goes into the summary, if it is not empty.
  explicit SampleRun(const GenotypeOptions& options, std::string stamp = {});

  SampleResult run(const IndexFile& index, ScanOptions scan);

 private:
  const GenotypeOptions& options_;
  std::string stamp_;
  std::optional<VcfWriter> vcf_;
  std::optional<OutputFile> summary_;
  std::optional<OutputFile> tallies_;
};

std::vector<SampleResult> genotype_folder(const GenotypeOptions& options, const Context& context);

}  // namespace snpdex::detail::commands
