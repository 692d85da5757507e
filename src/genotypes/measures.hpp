// What `genotype` measured of a sample. It travels with the calls, in a line of the VCF's header.
#pragma once

#include <optional>

#include "vcf/vcf_header.hpp"

namespace snpdex::detail {

/// All from sites outside repeats and the pseudoautosomal regions.
struct SexFigures {
  std::string sex;  ///< male, female or unknown. Empty if the panel cannot show it.
  std::optional<double> x_depth{};
  std::optional<double> y_depth{};
  std::optional<double> x_copies{};  ///< Taking the autosomes to have two.
  std::optional<double> y_copies{};
  std::optional<double> x_heterozygosity{};
};

struct Contamination {
  std::optional<double> share;   ///< Of the reads. Empty if there are too few to tell.
  bool is_sure = false;          ///< That there is any.
  std::optional<double> most{};  ///< More would have shown, 99 times in 100.
};

struct Measures {
  Contamination contamination;
  SexFigures sex;
  std::optional<double> mean_depth{};  ///< Over all sites.
  std::string odd_lanes{};             ///< The names of those that are another person's.
  std::optional<double> odd_share{};  ///< Of the reads. At 0.5, nothing says which lanes are right.
};

/// A sample without measures has a line too, so that the lines show the columns' order.
std::string measures_line(std::string_view sample, const std::optional<Measures>& measures);
bool is_measures_line(std::string_view line);

/// By sample. None has any if the columns were renamed or reordered, since the lines could then be
/// another sample's.
std::vector<std::optional<Measures>> read_measures(const VcfHeader& header);

}  // namespace snpdex::detail
