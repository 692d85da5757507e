#include "compare/sample_evidence.hpp"

#include <cmath>

namespace snpdex::detail {
namespace {

// From this GQ a call stands as it is. Below it, a homozygote is worth a read for each 3.
constexpr int kFirmQuality = 20;
constexpr int kQualityPerRead = 3;
// An imputed genotype is a call if it is no further than this from certain.
constexpr float kMostImputedDoubt = 0.2F;

}  // namespace

SampleEvidence::SampleEvidence(GenotypeReader& reader) : reader_(reader) {
  for (const std::string& line : reader.header().meta_lines) {
    if (line.starts_with("##FORMAT=") && meta_value(line, "ID") == "AD")
      depths_have_ref_ = meta_value(line, "Number") != "A";
  }
}

void SampleEvidence::read(const Record& record, std::span<Evidence> row) {
  record_ = record;
  has_rest_ = false;
  reader_.read_calls(calls_);
  reader_.read_counts("AD", depths_);
  reader_.read_texts("FT", filters_);
  const bool by_depths = depths_have_ref_ && depths_.width == 2 && record.trust == Trust::kFull &&
                         !record.is_block && record.other_alleles == 0;
  for (std::size_t s = 0; s < row.size(); ++s) {
    const std::int32_t* const reads = by_depths ? &depths_.values[2 * s] : nullptr;
    const bool is_usual =
        by_depths && (reads[0] | reads[1]) > 0 && (filters_.empty() || filters_[s] == "PASS");
    row[s] = is_usual ? Evidence::from_depths(reads[0], reads[1]) : judge(s);
  }
}

void SampleEvidence::note_ploidies(std::span<int> ploidies) const {
  for (std::size_t s = 0; s < ploidies.size(); ++s) {
    if (ploidies[s] == 0 && called_alts(s) >= 0)
      ploidies[s] = static_cast<int>(calls_.of(s).size());
  }
}

/// Negative if GT is missing, even in part.
int SampleEvidence::called_alts(std::size_t sample) const {
  const std::span<const std::int32_t> call = calls_.of(sample);
  if (call.empty() || std::ranges::min(call) < 0) return -1;
  return static_cast<int>(std::ssize(call) - std::ranges::count(call, 0));
}

Evidence SampleEvidence::judge(std::size_t sample) {
  const int alts = called_alts(sample);
  if (!is_trusted(sample) || (record_.trust == Trust::kIfCalled && alts < 0) ||
      (record_.is_block && alts != 0) ||
      std::ranges::any_of(calls_.of(sample), [&](int a) { return a > 0 && is_other(a); }))
    return {};
  if (const auto reads = depths_.of(sample);
      !record_.is_block && depths_have_ref_ && reads.size() >= 2 && reads[0] >= 0) {
    std::uint64_t alt = 0;
    for (std::size_t a = 1; a < reads.size(); ++a) alt += is_other(a) ? 0 : std::max(reads[a], 0);
    if (reads[0] + alt > 0) return Evidence::from_depths(reads[0], alt);
  }
  if (alts < 0 && calls_.width > 0) return {};
  if (!std::exchange(has_rest_, true)) {
    if (calls_.width == 0) {
      reader_.read_reals("DS", dosages_);
      reader_.read_reals("GP", posteriors_);
    }
    if (record_.is_block) reader_.read_counts("MIN_DP", least_depth_, false);
    reader_.read_counts("DP", depth_, false);
    reader_.read_counts("GQ", quality_, false);
  }
  return alts < 0 ? from_imputation(sample) : from_call(sample, alts);
}

/// Joint callers write 0/0 for a sample that has no reads. Arrays have a GQ of another scale, and
/// no depth.
Evidence SampleEvidence::from_call(std::size_t sample, int alts) const {
  int depth = depth_.first(sample);
  if (record_.is_block && least_depth_.first(sample) >= 0) depth = least_depth_.first(sample);
  if (record_.is_block && depth >= 0) return Evidence::from_depths(depth, 0);
  if (depth < 0 && depths_have_ref_ && depths_.of(sample).size() >= 2 && depths_.first(sample) == 0)
    depth = 0;
  const int quality = quality_.first(sample);
  const auto ploidy = static_cast<int>(calls_.of(sample).size());
  if (quality == 0 || (depth == 0 && quality < kFirmQuality)) return {};
  if (depth < 0 || quality >= kFirmQuality || (alts > 0 && alts < ploidy))
    return Evidence::from_call(alts, ploidy);
  const int reads = quality < 0 ? depth : std::min(depth, quality / kQualityPerRead);
  return alts == 0 ? Evidence::from_depths(reads, 0) : Evidence::from_depths(0, reads);
}

Evidence SampleEvidence::from_imputation(std::size_t sample) const {
  if (reader_.site().alts.size() != 1) return {};
  if (const auto chances = as_posteriors(posteriors_.of(sample)); !chances.empty()) {
    const auto best = std::ranges::max_element(chances);
    if (*best < 1 - kMostImputedDoubt) return {};
    return Evidence::from_call(static_cast<int>(best - chances.begin()),
                               static_cast<int>(chances.size()) - 1);
  }
  const float dosage = dosages_.first(sample);
  const float whole = std::round(dosage);
  return dosage >= 0 && whole <= 2 && std::abs(dosage - whole) <= kMostImputedDoubt
             ? Evidence::from_call(static_cast<int>(whole), 2)
             : Evidence{};
}

}  // namespace snpdex::detail
