#include "index/format/indel_sites.hpp"

#include "snpdex/keys/snp.hpp"

namespace snpdex::detail {

IndelSites::IndelSites(const IndexFile& index) {
  if (!index.meta().has_indels) return;
  const GenomeAxis axis(index.meta().contigs);
  const std::span<const std::uint64_t> keys = index.sites();
  const std::span<const std::uint8_t> flags = index.site_flags();
  for (std::uint32_t i = 0; i < keys.size(); ++i) {
    if ((flags[i] & kHasIndel) == 0) continue;
    const Snp snp = unpack_snp(keys[i]);
    const auto first = static_cast<std::uint32_t>(alleles_.size());
    for_each_record(index, snp.contig, snp.position,
                    [&](const RecordCursor&, const Allele& allele) { alleles_.push_back(allele); });
    if (alleles_.size() == first) fail_damaged(index.name(), "a site has no variant");
    sites_.push_back({i, snp.contig, snp.position, axis.coordinate(snp.contig, snp.position), first,
                      static_cast<std::uint32_t>(alleles_.size()) - first});
  }
}

std::size_t IndelSites::from_site(std::size_t site) const {
  // A binary search without branches, since a read's site is anywhere.
  std::size_t first = 0;
  std::size_t left = sites_.size();
  for (; left > 1; left -= left / 2)
    first += sites_[first + left / 2 - 1].site < site ? left / 2 : 0;
  return first + (left == 1 && sites_[first].site < site ? 1 : 0);
}

}  // namespace snpdex::detail
