// How many copies of an allele a sample has, as far as a site shows it.
#pragma once

#include "genotypes/site.hpp"

namespace snpdex::detail {

/// A haploid sample has 0 or 2 copies, and a polyploid one is scaled to a diploid.
struct Copies {
  enum Basis { kCall, kImputation, kReads };

  Basis basis;
  double one;  ///< The probabilities of one copy, and of two.
  double two;
  std::optional<double> stated{};  ///< By a call or a dosage, which then gives those two.

  double expected() const { return stated.value_or(one + 2 * two); }
  double certainty() const { return std::max({1 - one - two, one, two}); }
};

/// From the first of GP, DS, PL and GT that the sample has. PL is weighed with Hardy-Weinberg
/// proportions at `frequency`, which is negative if unknown. Without one, all genotypes weigh the
/// same.
std::optional<Copies> copies_of(Site& site, std::size_t sample, std::size_t allele,
                                std::optional<double> frequency);

/// For a sample without a call, at a site with one ALT: its ALTs and its ploidy, if GP, DS or PL
/// leave little doubt.
std::optional<std::pair<int, int>> implied_call(Site& site, std::size_t sample);

}  // namespace snpdex::detail
