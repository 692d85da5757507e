#include "demux/known_donors.hpp"

#include <cmath>
#include <map>

#include "vcf/filters.hpp"
#include "vcf/genotype_reader.hpp"

namespace snpdex::detail {
namespace {

class DonorRecord {
 public:
  explicit DonorRecord(GenotypeReader& reader) {
    reader.read_calls(calls_);
    reader.read_counts("PL", phreds_, false);
    reader.read_reals("GP", posteriors_);
    alleles_ = reader.site().alts.size() + 1;
  }

  /// `ref` and `alt` are the record's numbers for the site's alleles, or -1.
  ByDosage likelihoods(std::size_t sample, int ref, int alt) const {
    const std::span<const std::int32_t> call = calls_.of(sample);
    const bool is_called =
        !call.empty() && call.size() <= 2 && std::ranges::all_of(call, [&](int allele) {
          return allele >= 0 && (allele == ref || allele == alt);
        });
    if (!call.empty() && !is_called) return {};
    const std::size_t genotypes = alleles_ * (alleles_ + 1) / 2;
    const auto pick = [&](auto&& value) {
      const auto place = [](int a, int b) {
        return std::max(a, b) * (std::max(a, b) + 1) / 2 + std::min(a, b);
      };
      return ByDosage{value(place(ref, ref)), value(place(ref, alt)), value(place(alt, alt))};
    };
    if (const std::vector<double> chances = as_posteriors(posteriors_.of(sample));
        alt >= 0 && chances.size() == genotypes)
      return pick([&](int i) { return static_cast<float>(chances[i]); });
    if (const auto phreds = phreds_.of(sample);
        alt >= 0 && phreds.size() == genotypes && std::ranges::min(phreds) >= 0)
      return pick([&](int i) {
        return std::pow(10.0F, static_cast<float>(std::ranges::min(phreds) - phreds[i]) / 10);
      });
    ByDosage certain{};
    if (is_called) certain[(call.front() == alt ? 1 : 0) + (call.back() == alt ? 1 : 0)] = 1;
    return certain;
  }

 private:
  FormatCounts calls_;
  FormatCounts phreds_;
  FormatReals posteriors_;
  std::size_t alleles_;
};

int allele_number(const VcfRecord& record, std::string_view allele) {
  const auto same = [&](std::string_view other) { return lower_case(other) == lower_case(allele); };
  if (same(record.ref)) return 0;
  const auto found = std::ranges::find_if(record.alts, same);
  return found == record.alts.end() ? -1 : static_cast<int>(found - record.alts.begin()) + 1;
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
  StringMap<std::multimap<std::uint64_t, std::size_t>> sites;
  for (std::size_t i = 0; i < counts.sites.size(); ++i)
    sites[canonical_contig(counts.sites[i].contig)].emplace(counts.sites[i].position, i);
  GenotypeReader reader(path);
  KnownDonors known{reader.header().samples, {}};
  for (const std::string& name : known.names) {
    if (name == "doublet" || name == "unassigned")
      fail(reader.name(), ": a donor cannot be named ", quote(name));
  }
  known.likelihoods.resize(counts.sites.size() * known.names.size());
  std::vector<bool> matched(counts.sites.size());
  std::size_t other_bases = 0;
  std::string contig;
  auto on_contig = sites.end();
  while (reader.next()) {
    const VcfRecord& record = reader.site();
    if (record.contig != contig) on_contig = sites.find(canonical_contig(contig = record.contig));
    if (on_contig == sites.end() || trust_of(record.filter) == Trust::kNone) continue;
    for (auto [at, end] = on_contig->second.equal_range(record.position); at != end; ++at) {
      const std::size_t site = at->second;
      const int ref = allele_number(record, counts.sites[site].ref);
      const int alt = allele_number(record, counts.sites[site].alt);
      other_bases += record.ref.size() == 1 && ref != 0 && alt != 0;
      const bool has_no_alt = record.alts.empty() || record.alts[0].starts_with('<');
      if (ref < 0 || (alt < 0 && !has_no_alt) || matched[site]) continue;
      matched[site] = true;
      ++known.matched_sites;
      const DonorRecord donors(reader);
      for (std::size_t donor = 0; donor < known.names.size(); ++donor)
        known.likelihoods[site * known.names.size() + donor] = donors.likelihoods(donor, ref, alt);
    }
  }
  if (known.matched_sites <= other_bases) {
    fail(reader.name(), ": has ", with_commas(known.matched_sites), " of the ",
         with_commas(counts.sites.size()),
         " sites that the cells have molecules at, and other bases at ", with_commas(other_bases),
         ". Is it for another genome build or panel?");
  }
  return known;
}

}  // namespace snpdex::detail
