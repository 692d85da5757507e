// Choosing a fingerprint panel from a population's variants.
#pragma once

#include <string>
#include <vector>

#include "base/context.hpp"

namespace snpdex::detail {

struct PanelOptions {
  std::string reference;
  std::vector<std::string> populations;  ///< VCF or BCF files, with AF, AC and AN, or genotypes.
  std::string targets;                   ///< A BED file, or empty.
  int sites = 20'000;
  double min_frequency = 0.2;  ///< Of the minor allele, on the autosomes and X.
  int threads = 1;
};

struct PickedPanel {
  std::string header;
  std::string records;
  std::size_t autosomal = 0;
  std::size_t on_x = 0;
  std::size_t on_y = 0;
  std::vector<Message> warnings{};
};

/// Common biallelic SNPs, as far apart as their number allows, in sequence with unique seeds.
PickedPanel pick_panel(const PanelOptions& options);

}  // namespace snpdex::detail
