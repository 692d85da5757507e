// How well one cell fits each donor, each pair with its likeliest one, and someone else.
#pragma once

#include "demux/donor_genotypes.hpp"

namespace snpdex::detail {

inline constexpr float kMostAmbient = 0.6F;

/// Log likelihoods. `pairs` is by partner, with a stranger last.
struct CellFits {
  int best = 0;
  std::vector<double> singlets;
  std::vector<double> pairs;
  double soiled = 0;    // the best donor's, with several times the usual ambient RNA
  double relative = 0;  // a sibling's or a parent's of the best donor
  double stranger = 0;
  // Where the best donor is homozygous: molecules with the other allele, and how many
  // there would be if all RNA were ambient.
  double foreign = 0;
  double possible = 0;
  double size_odds = 1;  // what its size does to the odds of a doublet
};

class AmbientShare {
 public:
  void add(const CellFits& singlet) { foreign_ += singlet.foreign, possible_ += singlet.possible; }
  float value() const {
    return std::clamp(static_cast<float>(foreign_ / possible_), 0.0F, kMostAmbient);
  }

 private:
  // A usual share stands in a pool of one donor, where none shows.
  double foreign_ = 2.5;
  double possible_ = 50;
};

/// `label` is the donor that was learnt from this cell. With `barred`, that one explains nothing.
CellFits fit_cell(std::span<const CellSite> cell, int label, const DonorGenotypes& genotypes,
                  float ambient, bool barred = false);

}  // namespace snpdex::detail
