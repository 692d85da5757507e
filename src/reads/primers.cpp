#include "reads/primers.hpp"

#include "base/parameters.hpp"
#include "base/text.hpp"

namespace snpdex::detail {
namespace {

// Far longer than any primer, and shorter than any amplicon.
constexpr std::uint64_t kMaxPrimerLength = 60;

}  // namespace

Primers::Primers(const std::string& path, const ContigSet& contigs)
    : primers_(read_bed(path, contigs)) {
  for (BedInterval& primer : primers_) {
    if (primer.end - primer.start > kMaxPrimerLength) {
      fail(display_name(path), ": line ", primer.line, ": an interval of ",
           with_commas(primer.end - primer.start), " bases is too long for a primer. Give the ",
           "primers, and not the amplicons or inserts.");
    }
    const std::string name = lower_case(primer.name);
    const bool left = name.find("_left") != std::string::npos;
    const bool right = name.find("_right") != std::string::npos;
    if (primer.strand == '.' && left != right) primer.strand = left ? '+' : '-';
  }
}

bool Primers::may_cover(std::uint32_t contig, std::uint64_t position, int before, int after) const {
  const std::uint64_t at = position - 1;
  auto primer = std::partition_point(primers_.begin(), primers_.end(), [&](const BedInterval& p) {
    return std::pair(p.contig, p.start + kMaxPrimerLength) <= std::pair(contig, at);
  });
  for (; primer != primers_.end() && primer->contig == contig && primer->start <= at; ++primer) {
    if (primer->end <= at) continue;
    if (primer->strand != '-' && before < static_cast<int>(at - primer->start) + kPastPrimer)
      return true;
    if (primer->strand != '+' && after < static_cast<int>(primer->end - 1 - at) + kPastPrimer)
      return true;
  }
  return false;
}

}  // namespace snpdex::detail
