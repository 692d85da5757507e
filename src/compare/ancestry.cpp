#include "compare/ancestry.hpp"

#include <cmath>
#include <numeric>

#include "compare/frequencies.hpp"
#include "snpdex/keys/kmer.hpp"
#include "vcf/vcf_reader.hpp"

namespace snpdex::detail {
namespace {

// Continents are told apart by about a hundred common SNPs, and shares gain little past a few
// thousand.
constexpr std::size_t kMinSites = 100;
constexpr std::size_t kMaxMixtureSites = 3000;
constexpr double kRarestInPopulation = 0.005;
constexpr int kRounds = 150;
// Where only variants are listed, a site says less, so this many times the sites and rounds are
// used.
constexpr int kEffortGivenAlt = 5;
// Where populations differ little, expectation-maximisation creeps. It takes this many steps at
// once, and half as many each time that it overshoots.
constexpr double kStepsAtOnce = 8;

/// gnomAD has fields of both forms for its subsets and sexes too.
std::string population_of(std::string_view field, bool as_gnomad) {
  if (as_gnomad) {
    const bool fits = field.size() == 6 && field.starts_with("AF_") && field != "AF_raw" &&
                      field != "AF_adj" && field != "AF_oth";
    return fits ? std::string(field.substr(3)) : "";
  }
  const bool fits = field.ends_with("_AF") && field != "PANEL_AF" && field != "controls_AF" &&
                    !field.starts_with("non_");
  return fits ? std::string(field.substr(0, field.size() - 3)) : "";
}

}  // namespace

Ancestry::Ancestry(const std::string& path, const Cohort& cohort) {
  VcfReader reader(path);
  StringMap<std::size_t> numbers;
  for (const bool as_gnomad : {false, true}) {
    if (populations_.size() >= 2) break;
    numbers.clear();
    populations_.clear();
    for (const FieldDefinition& field : reader.header().info) {
      const std::string name = population_of(field.id, as_gnomad);
      if (!name.empty() && numbers.try_emplace(field.id, populations_.size()).second)
        populations_.push_back(name);
    }
  }
  if (populations_.size() < 2)
    fail(reader.name(),
         ": needs an INFO field such as EUR_AF or AF_nfe for each of at least two populations");
  std::vector<double> values;
  reader.for_each([&](const VcfRecord& record) {
    if (record.ref.size() != 1 || record.alts.size() != 1 || record.alts[0].size() != 1) return;
    const auto contig = cohort.contigs.find(canonical_contig(record.contig));
    const auto site = contig != cohort.contigs.end()
                          ? cohort.numbers.find(cohort_locus(contig->second, record.position))
                          : std::nullopt;
    if (!site) return;
    const CohortSite::Reading reading =
        cohort.sites[*site].read(base_code(record.ref[0]), base_code(record.alts[0][0]));
    values.assign(populations_.size(), -1);
    record.for_each_info([&](const InfoEntry& entry) {
      if (const auto number = numbers.find(entry.key); number != numbers.end())
        values[number->second] = parse_float(entry.value).value_or(-1);
    });
    if (!reading.fits ||
        !std::all_of(values.begin(), values.end(), [](double p) { return p >= 0 && p <= 1; }))
      return;
    sites_.push_back(*site);
    for (const double p : values)
      frequencies_.push_back(
          std::clamp(reading.swapped ? 1 - p : p, kRarestInPopulation, 1 - kRarestInPopulation));
  });
  if (sites_.size() < kMinSites) {
    fail(reader.name(), ": shares only ", sites_.size(),
         " sites with the samples, and ancestry needs ", kMinSites,
         ". Is it for the same genome build?");
  }
}

Ancestry::Estimate Ancestry::estimate(const CohortSample& sample) const {
  struct Alleles {
    const double* frequencies;
    double ref;
    double alt;
  };
  const std::size_t count = populations_.size();
  // A file that lists only variants shows a site only given that the sample has an ALT there.
  const bool given_alt = lacks_reference_calls(sample);
  const int effort = given_alt ? kEffortGivenAlt : 1;
  std::vector<Alleles> seen;
  for (std::size_t i = 0; i < sites_.size(); ++i) {
    const Evidence evidence = sample.evidence[sites_[i]];
    if (evidence.empty()) continue;
    // One read shows one chromosome, and many show two.
    const double chromosomes = 2.0 * evidence.depth() / (evidence.depth() + 1);
    seen.push_back({&frequencies_[i * count], chromosomes * evidence.ref_reads() / evidence.depth(),
                    chromosomes * evidence.alt / evidence.depth()});
  }
  if (seen.size() < kMinSites) return {};
  std::vector<double> logs(count);
  for (const Alleles& site : seen) {
    for (std::size_t p = 0; p < count; ++p) {
      const double frequency = site.frequencies[p];
      logs[p] += site.alt * std::log(frequency) + site.ref * std::log1p(-frequency);
      if (given_alt) logs[p] -= (site.ref + site.alt) / 2 * std::log(frequency * (2 - frequency));
    }
  }
  std::vector<double> shares(count, 1.0 / static_cast<double>(count));
  std::vector<double> last_moves(count);
  double steps = kStepsAtOnce;
  const std::size_t step = seen.size() / (kMaxMixtureSites * effort) + 1;
  for (int round = 0; round < kRounds * effort; ++round) {
    std::vector<double> gains(count);
    double total = 0;
    for (std::size_t i = 0; i < seen.size(); i += step) {
      const double mixed =
          std::inner_product(shares.begin(), shares.end(), seen[i].frequencies, 0.0);
      const double by_alt = seen[i].alt / mixed;
      // Each site that is shown stands for so many without an ALT that are not.
      const double unlisted = given_alt ? 1 / (mixed * (2 - mixed)) - 1 : 0;
      const double refs = seen[i].ref + unlisted * (seen[i].ref + seen[i].alt);
      const double by_ref = refs / (1 - mixed);
      for (std::size_t p = 0; p < count; ++p)
        gains[p] += by_ref + (by_alt - by_ref) * seen[i].frequencies[p];
      total += refs + seen[i].alt;
    }
    double onward = 0;
    for (std::size_t p = 0; p < count; ++p) {
      const double move = shares[p] * (gains[p] / total - 1);
      onward += move * std::exchange(last_moves[p], move);
    }
    if (onward < 0) steps = std::max(steps / 2, 1.0);
    for (std::size_t p = 0; p < count; ++p) shares[p] *= std::pow(gains[p] / total, steps);
    total = std::accumulate(shares.begin(), shares.end(), 0.0);
    for (double& share : shares) share /= total;
  }
  return {std::max_element(logs.begin(), logs.end()) - logs.begin(), shares};
}

}  // namespace snpdex::detail
