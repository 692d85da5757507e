#include "demux/known_donors.hpp"

#include <cmath>
#include <map>

#include "genotypes/copies.hpp"
#include "genotypes/genotype_reader.hpp"

namespace snpdex::detail {
namespace {

/// All 0 for a donor who has a third allele.
ByDosage donor_likelihoods(Site& site, std::size_t donor, const AlleleMatch& match) {
  const std::size_t ref = site.listed_as(match.first);
  const std::size_t alt = site.listed_as(match.second);
  const std::optional<Copies> copies = copies_of(site, donor, alt, std::nullopt);
  if (!copies || std::ranges::any_of(site.call(donor), [&](std::size_t allele) {
        return allele != ref && allele != alt;
      }))
    return {};
  return {static_cast<float>(std::max(1 - copies->one - copies->two, 0.0)),
          static_cast<float>(copies->one), static_cast<float>(copies->two)};
}

}  // namespace

KnownDonors KnownDonors::part(std::span<const std::uint32_t> sites,
                              std::span<const int> donors) const {
  KnownDonors out{{}, {}, matched_sites};
  for (const int donor : donors) out.names.push_back(names[donor]);
  for (const std::uint32_t site : sites) {
    for (const int donor : donors) out.likelihoods.push_back(at(site, donor));
  }
  return out;
}

KnownDonors read_known_donors(const std::string& path, const CellCounts& counts) {
  ContigSet contigs;
  std::vector<std::multimap<std::uint64_t, std::size_t>> sites;  // by contig
  for (std::size_t i = 0; i < counts.sites.size(); ++i) {
    const auto number = contigs.find(counts.sites[i].contig);
    if (!number) sites.emplace_back();
    sites[number ? *number : contigs.add({counts.sites[i].contig})].emplace(
        counts.sites[i].position, i);
  }
  GenotypeReader reader(path);
  KnownDonors known{reader.samples(), {}};
  for (const std::string& name : known.names) {
    if (name == "doublet" || name == "unassigned")
      fail(reader.name(), ": a donor cannot be named ", quote(name));
  }
  known.likelihoods.resize(counts.sites.size() * known.names.size());
  std::vector<bool> matched(counts.sites.size());
  std::size_t other_bases = 0;
  std::size_t on_other_strand = 0;
  std::vector<std::size_t> palindromic;
  const auto take = [&](Site& site, std::size_t number) {
    const CountedSite& counted = counts.sites[number];
    const AlleleMatch match = site.block_end != 0
                                  ? AlleleMatch{true, 0, AlleleMatch::kUnlisted}
                                  : match_alleles(counted.ref, counted.alt, site.ref, site.alts);
    other_bases += !match.fits && site.ref.size() == 1 && site.ref != counted.ref ? 1 : 0;
    if (!match.fits || matched[number] || site.ref == "N") return;
    matched[number] = true;
    ++known.matched_sites;
    on_other_strand += match.other_strand ? 1 : 0;
    if (match.palindromic) palindromic.push_back(number);
    for (std::size_t donor = 0; donor < known.names.size(); ++donor)
      known.likelihoods[number * known.names.size() + donor] =
          donor_likelihoods(site, donor, match);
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
  if (strand_is_unsure(on_other_strand, known.matched_sites)) {
    for (const std::size_t site : palindromic)
      std::fill_n(&known.likelihoods[site * known.names.size()], known.names.size(), ByDosage{});
    known.matched_sites -= palindromic.size();
  }
  // By chance a third of the sites of another build fit, on one strand or the other.
  if (known.matched_sites <= other_bases) {
    fail(reader.name(), ": has ", with_commas(known.matched_sites), " of the ",
         with_commas(counts.sites.size()),
         " sites that the cells have molecules at, and other bases at ", with_commas(other_bases),
         ". Is it for another genome build or panel?");
  }
  return known;
}

}  // namespace snpdex::detail
