// What a set of genotype VCFs says of each sample at each autosomal SNP.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

namespace snpdex::detail {

/// Reads of the site's first allele and of any other, or a genotype where there are no depths.
struct Evidence {
  static constexpr std::uint8_t kMaxDepth = 60;  ///< Deeper sites are scaled down to this.
  static constexpr std::uint8_t kCalled = 63;    ///< In `ref`: `alt` is a number of ALT alleles.
  static constexpr std::size_t kCodes = 4096;

  std::uint8_t ref = 0;
  std::uint8_t alt = 0;

  bool empty() const { return ref == 0 && alt == 0; }
  std::size_t code() const { return std::size_t{ref} << 6 | alt; }
  Evidence flipped() const {
    return ref == kCalled ? Evidence{kCalled, static_cast<std::uint8_t>(2 - alt)}
                          : Evidence{alt, ref};
  }
  /// For 0, 1 and 2 ALT alleles; the largest is 1.
  const std::array<double, 3>& likelihoods() const;
};

struct CohortSite {
  std::uint64_t locus;  ///< A number for the contig << 34 | the position.
  unsigned ref;
  float frequency;  ///< Of the other alleles together; negative if unknown.
};

struct CohortSample {
  std::string name;
  std::string label;               ///< The name, with the file's if another sample shares it.
  std::vector<Evidence> evidence;  ///< By site.
};

struct Cohort {
  std::vector<CohortSite> sites;
  std::vector<CohortSample> samples;
};

Cohort load_cohort(const std::vector<std::string>& paths, int threads);

}  // namespace snpdex::detail
