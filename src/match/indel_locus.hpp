// The sequences that a read over a known indel may have.
#pragma once

#include "index/format/indel_sites.hpp"
#include "index/format/seed_index.hpp"
#include "match/haplotype_cost.hpp"

namespace snpdex::detail {

struct IndelCandidate {
  /// An allele in place of the reference's bases from `offset`, which counts from the site.
  struct Edit {
    int offset = 0;
    int removed = 0;
    int growth = 0;
  };

  Haplotype bases;
  int growth;  ///< Its length over the reference's.
  std::uint8_t allele;
  int handicap;
  bool unlisted;
  std::array<Edit, 2> edits;  ///< Of one that is listed.

  /// Where it has the reference's base at an offset from the site. Nothing if an allele replaces
  /// that.
  std::optional<int> moved(int offset) const {
    int to = offset;
    for (const Edit& edit : edits) {
      if (offset > edit.offset && offset < edit.offset + edit.removed) return std::nullopt;
      if (offset > edit.offset) to += edit.growth;
    }
    return to;
  }
};

/// All that the reads of one site are compared with.
struct IndelLocus {
  std::size_t number = SIZE_MAX;
  std::vector<IndelCandidate> candidates;
  /// The flanks, with kAnyBases in place of the site's alleles and their repeat.
  Haplotype any_allele;
  std::uint8_t other = 0;  ///< The number of unlisted alleles.
  std::vector<int> shifts;
  int left = 0;    ///< Bases of a haplotype before the site.
  int before = 0;  ///< Bases of a read's piece before the site, and from it on.
  int after = 0;
  int tract = 0;        ///< The repeat's length, by which slippage grows.
  int units_apart = 1;  ///< The repeat's units by which its alleles differ at the least.
  /// By how many bases every allele could as well be written further to the right.
  int slide = kMaxRepeatSpan;
};

IndelLocus describe_indel(const SeedIndex& index, const IndelSites& indels, std::size_t number);

}  // namespace snpdex::detail
