#include "genome/junctions.hpp"

#include <numeric>
#include <tuple>

#include "base/parameters.hpp"

namespace snpdex::detail {

Junctions::Junctions(const GeneModels& models, std::uint64_t axis_length)
    : exons_(models.exons), genes_(exons_.size() + 1) {
  if (exons_.empty()) return;
  std::iota(genes_.begin(), genes_.end(), 0);
  const auto root = [&](std::size_t exon) {
    while (genes_[exon] != exon) exon = genes_[exon] = genes_[genes_[exon]];
    return static_cast<std::uint32_t>(exon);
  };
  for (const Stretch& intron : models.introns) {
    const auto length = static_cast<std::int64_t>(intron.end - intron.begin);
    sides_[0].junctions.push_back({intron.begin, length});
    sides_[1].junctions.push_back({intron.end, -length});
    const std::uint32_t gene = root(first_exon_after(intron.begin - 1));
    genes_[root(first_exon_after(intron.end))] = gene;
  }
  for (std::size_t exon = 0; exon < exons_.size(); ++exon) genes_[exon] = root(exon);
  for (auto& [junctions, buckets] : sides_) {
    std::sort(junctions.begin(), junctions.end(), [](const Junction& a, const Junction& b) {
      return std::tie(a.at, a.jump) < std::tie(b.at, b.jump);
    });
    junctions.push_back({UINT64_MAX, 0});
    std::uint32_t next = 0;
    for (std::uint64_t start = 0; start < axis_length; start += 1U << kBucketBits) {
      while (junctions[next].at < start) ++next;
      buckets.push_back(next);
    }
  }
}

/// The first that ends after the coordinate.
std::size_t Junctions::first_exon_after(std::uint64_t coordinate) const {
  return std::partition_point(exons_.begin(), exons_.end(),
                              [&](const Stretch& exon) { return exon.end <= coordinate; }) -
         exons_.begin();
}

bool Junctions::in_one_gene(Stretch a, Stretch b) const {
  if (std::max(a.begin, b.begin) - std::min(a.begin, b.begin) > kMaxIntron) return false;
  for (std::size_t i = first_exon_after(a.begin); touches(i, a); ++i) {
    for (std::size_t j = first_exon_after(b.begin); touches(j, b); ++j) {
      if (genes_[i] == genes_[j]) return true;
    }
  }
  return false;
}

}  // namespace snpdex::detail
