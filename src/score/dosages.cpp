#include "score/dosages.hpp"

#include <cmath>
#include <numeric>

#include "base/parameters.hpp"
#include "call/genotyper.hpp"
#include "vcf/filters.hpp"

namespace snpdex::detail {
namespace {

// As in plink2: fewer samples give no usable frequency.
constexpr double kSamplesForFrequency = 50;
// A genotype is called if all others together are less likely than this.
constexpr double kMostDoubtOfCall = 1e-3;
// A PL from which no frequency leaves that much doubt.
constexpr std::int32_t kSurePl = 60;

// The chance that a read which was placed in a repeat is of another copy all the same.
constexpr double kMisplaced = 0.05;

/// Reads that fit no genotype are the sample's, but their PL is not to be believed.
bool leaves_evidence(std::string_view filters) {
  return trust_of(filters) == Trust::kFull &&
         filters.find("AlleleBalance") == std::string_view::npos &&
         filters.find("ReadEnd") == std::string_view::npos;
}

void set_chances(std::size_t sample, double one, double two, Dosages& out) {
  const double copies = one + 2 * two;
  if (std::max({1 - one - two, one, two}) > 1 - kMostDoubtOfCall) {
    out.copies[sample] = std::round(copies);
    return;
  }
  out.copies[sample] = copies;
  out.unsure.push_back({static_cast<std::uint32_t>(sample), static_cast<float>(one),
                        static_cast<float>(two), false});
}

/// Visits the two alleles of each genotype in VCF's order. False if `count` fits no haploid or
/// diploid.
template <class Visit>
bool for_each_genotype(std::size_t count, std::size_t alleles, Visit&& visit) {
  const bool haploid = count == alleles;
  if (alleles < 2 || (!haploid && count != alleles * (alleles + 1) / 2)) return false;
  for (std::size_t b = 0, g = 0; b < alleles; ++b) {
    for (std::size_t a = haploid ? b : 0; a <= b; ++a) visit(g++, a, b);
  }
  return true;
}

}  // namespace

void DosageReader::load() {
  alleles_ = reader_.site().alts.size() + 1;
  reads_.reset();
  passes_ = leaves_evidence(reader_.site().filter);
  reader_.read_calls(calls_);
  reader_.read_counts("PL", likelihoods_, false);
  reader_.read_counts("GQ", qualities_, false);
  reader_.read_counts("DP", depths_, false);
  reader_.read_reals("DS", dosages_);
  reader_.read_reals("GP", posteriors_);
  reader_.read_texts("FT", filters_);
}

double DosageReader::info_frequency(std::string_view key, std::size_t allele) const {
  double frequency = -1;
  bool few = false;
  reader_.site().for_each_info([&](const InfoEntry& entry) {
    if (entry.key == "AN") few = parse_float(entry.value) < 2 * kSamplesForFrequency;
    if (entry.key != key) return;
    double rest = 1;
    std::size_t alt = 0;
    split(entry.value, ',', [&](std::string_view item) {
      const std::optional<double> value = parse_float(item);
      if (++alt == allele) frequency = value.value_or(-1);
      rest -= value.value_or(0);
      if (allele == 0 && value) frequency = std::max(rest, 0.0);
    });
  });
  if (key == "AF" && (few || reader_.site().info.find("AN=") == std::string_view::npos)) return -1;
  return frequency <= 1 ? frequency : -1;
}

double DosageReader::own_frequency(std::size_t allele) const {
  std::uint32_t called = 0;
  std::uint32_t copies = 0;
  for (const std::int32_t each : calls_.values) {
    called += each >= 0 ? 1 : 0;
    copies += each == static_cast<std::int32_t>(allele) ? 1 : 0;
  }
  return called >= 2 * kSamplesForFrequency ? 1.0 * copies / called : -1;
}

bool DosageReader::is_usable(std::size_t sample) const {
  return passes_ &&
         (filters_.empty() || filters_[sample] == "PASS" || leaves_evidence(filters_[sample]));
}

bool DosageReader::from_chances(std::size_t sample, std::span<double> chances, std::size_t allele,
                                Dosages& out) const {
  std::array<double, 3> by_copies{};
  if (!for_each_genotype(chances.size(), alleles_,
                         [&](std::size_t g, std::size_t a, std::size_t b) {
                           by_copies[(a == allele ? 1 : 0) + (b == allele ? 1 : 0)] += chances[g];
                         }))
    return false;
  const double sum = by_copies[0] + by_copies[1] + by_copies[2];
  if (sum > 0) set_chances(sample, by_copies[1] / sum, by_copies[2] / sum, out);
  return sum > 0;
}

/// The prior is Hardy-Weinberg. The other alleles share the rest of the frequency, with most of it
/// for REF, or for the first ALT if REF is the one counted.
bool DosageReader::from_likelihoods(std::size_t sample, std::size_t allele, double frequency,
                                    Dosages& out) {
  const std::span<const std::int32_t> costs = likelihoods_.of(sample);
  if (costs.empty() || std::ranges::min(costs) < 0 || std::ranges::max(costs) == 0) return false;
  if (std::ranges::count_if(costs, [](std::int32_t cost) { return cost < kSurePl; }) == 1 &&
      from_call(sample, allele, out))
    return true;
  if (frequency < 0) frequency = allele == 0 ? 1 - kUnknownFrequency : kUnknownFrequency;
  frequency = std::clamp(frequency, kUnlistedFrequency, 1 - kUnlistedFrequency);
  const auto prior = [&](std::size_t a) {
    return a == allele ? frequency
                       : (1 - frequency) * (a == (allele == 0 ? 1 : 0) ? 1 : kUnlistedFrequency);
  };
  const bool haploid = costs.size() == alleles_;
  chances_.resize(costs.size());
  return for_each_genotype(costs.size(), alleles_,
                           [&](std::size_t g, std::size_t a, std::size_t b) {
                             chances_[g] = probability(costs[g]) * prior(a) *
                                           (haploid ? 1 : prior(b)) * (a == b ? 1 : 2);
                           }) &&
         from_chances(sample, chances_, allele, out);
}

/// In a repeat, the reads of one allele may be the only ones that can be placed. So however many
/// they are, they show no more than one read does.
bool DosageReader::from_repeat(std::size_t sample, std::size_t allele, double frequency,
                               Dosages& out) {
  if ((filters_.empty() ? reader_.site().filter : filters_[sample]) != "Repeat" || alleles_ != 2 ||
      frequency < 0 || calls_.of(sample).size() != 2)
    return false;
  if (!reads_) reader_.read_counts("AD", reads_.emplace(), false);
  const std::span<const std::int32_t> reads = reads_->of(sample);
  if (reads.size() != 2) return false;
  const double alt = allele == 1 ? frequency : 1 - frequency;
  std::array<double, 3> chances = {(1 - alt) * (1 - alt), 2 * alt * (1 - alt), alt * alt};
  constexpr std::array kAltShares = {kMisplaced, 0.5, 1 - kMisplaced};
  for (std::size_t g = 0; g < chances.size(); ++g)
    chances[g] *= (reads[0] > 0 ? 1 - kAltShares[g] : 1) * (reads[1] > 0 ? kAltShares[g] : 1);
  return from_chances(sample, chances, allele, out);
}

/// A dosage gives no chances. The surest that fit it are taken.
bool DosageReader::from_dosage(std::size_t sample, std::size_t allele, Dosages& out) const {
  const std::span<const float> alts = dosages_.of(sample);
  if (alts.empty() || alts.size() + 1 != alleles_ || std::ranges::min(alts) < 0) return false;
  const double all = std::accumulate(alts.begin(), alts.end(), 0.0);
  const auto ploidy = static_cast<double>(calls_.of(sample).size());
  // Some imputers give a haploid up to 1, and others up to 2.
  const double scale = ploidy == 1 && all <= 1 ? 2 : ploidy > 2 ? 2 / ploidy : 1;
  const double copies = std::clamp(allele == 0         ? 2 - scale * all
                                   : allele < alleles_ ? scale * alts[allele - 1]
                                                       : 0,
                                   0.0, 2.0);
  set_chances(sample, 1 - std::abs(copies - 1), std::max(copies - 1, 0.0), out);
  out.copies[sample] = copies;
  return true;
}

bool DosageReader::from_call(std::size_t sample, std::size_t allele, Dosages& out) const {
  const std::span<const std::int32_t> call = calls_.of(sample);
  // Joint callers write 0/0 for a sample without reads.
  const std::span<const std::int32_t> costs = likelihoods_.of(sample);
  const bool is_blind = qualities_.first(sample) == 0 ||
                        (costs.size() > 1 && std::ranges::max(costs) == 0) ||
                        (qualities_.first(sample) < 0 && depths_.first(sample) == 0);
  if (call.empty() || std::ranges::min(call) < 0 || is_blind) return false;
  out.copies[sample] =
      2.0 * static_cast<double>(std::ranges::count(call, static_cast<std::int32_t>(allele))) /
      static_cast<double>(call.size());
  return true;
}

void DosageReader::count(std::size_t allele, double given, Dosages& out) {
  const std::size_t samples = reader_.header().samples.size();
  if (allele >= alleles_ && alleles_ > 1) allele = alleles_ - 1;
  out.copies.resize(samples);
  out.unsure.clear();
  double& frequency = out.frequency = info_frequency("PANEL_AF", allele);
  if (frequency < 0) frequency = own_frequency(allele);
  if (frequency < 0) frequency = given;
  if (frequency < 0) frequency = info_frequency("AF", allele);
  const bool only_calls =
      passes_ && calls_.width == 2 && filters_.empty() &&
      likelihoods_.width + qualities_.width + depths_.width + dosages_.width + posteriors_.width ==
          0;
  for (std::size_t s = 0; s < samples; ++s) {
    if (only_calls && (calls_.values[2 * s] | calls_.values[2 * s + 1]) >= 0) {
      const auto own = static_cast<std::int32_t>(allele);
      out.copies[s] = static_cast<int>(calls_.values[2 * s] == own) +
                      static_cast<int>(calls_.values[2 * s + 1] == own);
      continue;
    }
    if (is_usable(s)) {
      if (posteriors_.width > 0) chances_ = as_posteriors(posteriors_.of(s));
      if ((posteriors_.width > 0 && from_chances(s, chances_, allele, out)) ||
          from_dosage(s, allele, out) || from_likelihoods(s, allele, frequency, out) ||
          from_call(s, allele, out))
        continue;
    }
    if (from_repeat(s, allele, frequency, out)) continue;
    const auto p = static_cast<float>(frequency < 0 ? 0.5 : frequency);
    out.copies[s] = 2 * std::max(frequency, 0.0);
    out.unsure.push_back({static_cast<std::uint32_t>(s), 2 * p * (1 - p), p * p, frequency < 0});
  }
}

}  // namespace snpdex::detail
