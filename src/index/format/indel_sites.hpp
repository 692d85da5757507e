// The indels and multi-base substitutions that an index genotypes, by position.
#pragma once

#include "index/format/index_file.hpp"

namespace snpdex::detail {

struct IndelSite {
  std::uint32_t site;  ///< The number of the site at its first base.
  std::uint32_t contig;
  std::uint64_t position;
  std::uint64_t coordinate;
  std::uint32_t first_allele;  ///< In IndelSites::alleles. Their order is the stored one.
  std::uint32_t alts;
};

class IndelSites {
 public:
  explicit IndelSites(const IndexFile& index);

  std::span<const IndelSite> all() const { return sites_; }
  /// The number of the first that lies at or after this site.
  std::size_t from_site(std::size_t site) const;
  std::span<const Allele> alts(const IndelSite& site) const {
    return std::span(alleles_).subspan(site.first_allele, site.alts);
  }
  std::size_t total_alts() const { return alleles_.size(); }

  /// Calls `visit(cursor)` on the records of a site's ALTs, in order.
  template <class Visit>
  static void for_each_record(const IndexFile& index, std::uint32_t contig, std::uint64_t position,
                              Visit&& visit) {
    Allele allele;
    std::size_t count = 0;
    for (RecordCursor record = index.variants().at(contig, position);
         count < kMaxIndelAlts && record.next();) {
      allele.assign(position, record.ref(), record.alt());
      if (!record.is_alias() && allele.is_short_change()) ++count, visit(record, allele);
    }
  }

 private:
  std::vector<IndelSite> sites_;
  std::vector<Allele> alleles_;
};

}  // namespace snpdex::detail
