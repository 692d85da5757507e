#include "demux/donor_file.hpp"

#include <map>

#include "genotypes/copies.hpp"

namespace snpdex::detail {

ByDosage DonorSite::likelihoods(std::size_t person) const {
  const std::size_t ref = site.listed_as(match.first);
  const std::size_t alt = site.listed_as(match.second);
  const std::optional<Copies> copies = copies_of(site, person, alt, std::nullopt);
  if (!copies || std::ranges::any_of(site.call(person), [&](std::size_t allele) {
        return allele != ref && allele != alt;
      }))
    return {};
  return {static_cast<float>(std::max(1 - copies->one - copies->two, 0.0)),
          static_cast<float>(copies->one), static_cast<float>(copies->two)};
}

MatchedSites read_donor_sites(GenotypeReader& reader, const CellCounts& counts,
                              const std::function<void(const DonorSite&)>& visit) {
  ContigSet contigs;
  std::vector<std::multimap<std::uint64_t, std::size_t>> sites;  // by contig
  for (std::size_t i = 0; i < counts.sites.size(); ++i) {
    const auto number = contigs.find(counts.sites[i].contig);
    if (!number) sites.emplace_back();
    sites[number ? *number : contigs.add({counts.sites[i].contig})].emplace(
        counts.sites[i].position, i);
  }
  MatchedSites found;
  std::vector<bool> matched(counts.sites.size());
  std::size_t other_bases = 0;
  std::size_t on_other_strand = 0;
  const auto take = [&](Site& site, std::size_t number) {
    const CountedSite& counted = counts.sites[number];
    const AlleleMatch match = site.block_end != 0
                                  ? AlleleMatch{true, 0, AlleleMatch::kUnlisted}
                                  : match_alleles(counted.ref, counted.alt, site.ref, site.alts);
    other_bases += !match.fits && site.ref.size() == 1 && site.ref != counted.ref ? 1 : 0;
    if (!match.fits || matched[number] || site.ref == "N") return;
    matched[number] = true;
    ++found.count;
    on_other_strand += match.other_strand ? 1 : 0;
    if (match.palindromic) found.of_unknown_strand.push_back(number);
    visit({site, match, number});
  };
  std::string contig;
  std::vector<std::uint32_t> spellings;
  reader.for_each_site([&](Site& site) {
    if (site.contig != contig)
      spellings = contigs.find_all(contig = site.contig, reader.has_codes());
    for (const std::uint32_t number :
         site.is_filtered_for_all() ? std::span<std::uint32_t>() : spellings) {
      const auto end = sites[number].upper_bound(std::max(site.position, site.block_end));
      for (auto at = sites[number].lower_bound(site.position); at != end; ++at)
        take(site, at->second);
    }
  });
  if (!strand_is_unsure(on_other_strand, found.count)) found.of_unknown_strand.clear();
  found.count -= found.of_unknown_strand.size();
  // By chance a third of the sites of another build fit, on one strand or the other.
  if (found.count <= other_bases) {
    fail(reader.name(), ": has ", with_commas(found.count), " of the ",
         with_commas(counts.sites.size()),
         " sites that the cells have molecules at, and other bases at ", with_commas(other_bases),
         ". Is it for another genome build or panel?");
  }
  return found;
}

}  // namespace snpdex::detail
