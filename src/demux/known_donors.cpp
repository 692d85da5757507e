#include "demux/known_donors.hpp"

#include <numeric>

#include "demux/shortlist.hpp"

namespace snpdex::detail {
namespace {

// Of more people, most are unlikely to be in the pool.
constexpr std::size_t kMostTakenUnseen = 64;
// Two typings of one genome differ at far fewer of the sites where either has an ALT, and siblings
// at four times as many.
constexpr double kMostDifferingIfSame = 0.1;
constexpr std::size_t kLeastSitesIfSame = 50;
constexpr std::size_t kEnoughSitesCompared = 2000;

bool are_alike(const KnownDonors& known, std::size_t sites, std::size_t a, std::size_t b) {
  std::size_t compared = 0;
  double differing = 0;
  for (std::size_t site = 0, step = sites / (4 * kEnoughSitesCompared) + 1; site < sites;
       site += step) {
    const auto likeliest = [&](std::size_t donor) {
      return std::ranges::max_element(known.at(site, donor)) - known.at(site, donor).begin();
    };
    if (known.at(site, a) == ByDosage{} || known.at(site, b) == ByDosage{} ||
        likeliest(a) + likeliest(b) == 0)
      continue;
    ++compared;
    differing += likeliest(a) != likeliest(b) ? 1 : 0;
  }
  return compared >= kLeastSitesIfSame &&
         differing <= kMostDifferingIfSame * static_cast<double>(compared);
}

KnownDonors join_alike(KnownDonors known, std::size_t sites, const std::string& file,
                       const Context& context) {
  std::vector<int> kept;
  for (int donor = 0; donor < std::ssize(known.names); ++donor) {
    const auto twin = std::ranges::find_if(
        kept, [&](int earlier) { return are_alike(known, sites, earlier, donor); });
    if (twin == kept.end()) {
      kept.push_back(donor);
      continue;
    }
    const std::string both = concat(known.names[*twin], '+', known.names[donor]);
    context.warn(
        {"identical_donors", concat(file, ": ", known.names[*twin], " and ", known.names[donor],
                                    " have the same genotypes, as twins or one person twice. No "
                                    "cell can tell them apart, so they are one donor, ",
                                    both, '.')});
    known.names[*twin] = both;
  }
  if (kept.size() == known.names.size()) return known;
  std::vector<std::uint32_t> all(sites);
  std::iota(all.begin(), all.end(), 0);
  return known.part(all, kept);
}

}  // namespace

KnownDonors KnownDonors::part(std::span<const std::uint32_t> sites,
                              std::span<const int> donors) const {
  KnownDonors out{{}, {}, matched_sites, listed};
  for (const int donor : donors) out.names.push_back(names[donor]);
  for (const std::uint32_t site : sites) {
    for (const int donor : donors) out.likelihoods.push_back(at(site, donor));
  }
  return out;
}

KnownDonors read_known_donors(const std::string& path, const CellCounts& counts,
                              const Context& context) {
  auto reader = std::make_unique<GenotypeReader>(path);
  KnownDonors known{{}, {}, 0, reader->samples().size()};
  std::vector<std::size_t> people(known.listed);
  std::iota(people.begin(), people.end(), 0);
  if (known.listed > kMostTakenUnseen && is_regular_file(path)) {
    people = shortlist_donors(*reader, counts);
    reader = std::make_unique<GenotypeReader>(path);
  } else if (known.listed > kMostTakenUnseen) {
    context.warn({"many_people", concat(reader->name(),
                                        ": is not a file that can be read twice, so all its "
                                        "people's genotypes are kept in memory")});
  }
  for (const std::size_t person : people) {
    const std::string& name = known.names.emplace_back(reader->samples()[person]);
    if (name == "doublet" || name == "unassigned")
      fail(reader->name(), ": a donor cannot be named ", quote(name));
  }
  known.likelihoods.resize(counts.sites.size() * people.size());
  const auto row = [&](std::size_t site) {
    return std::span(known.likelihoods).subspan(site * people.size(), people.size());
  };
  const MatchedSites matched = read_donor_sites(*reader, counts, [&](const DonorSite& site) {
    std::ranges::transform(people, row(site.number).begin(),
                           [&](std::size_t person) { return site.likelihoods(person); });
  });
  for (const std::size_t site : matched.of_unknown_strand) std::ranges::fill(row(site), ByDosage{});
  known.matched_sites = matched.count;
  if (std::ranges::count(known.likelihoods, ByDosage{}) == std::ssize(known.likelihoods))
    fail(reader->name(), ": has no GT, DS, GP or PL of any donor at the pool's sites");
  return join_alike(std::move(known), counts.sites.size(), reader->name(), context);
}

}  // namespace snpdex::detail
