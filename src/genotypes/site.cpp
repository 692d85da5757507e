#include "genotypes/site.hpp"

#include <cmath>
#include <numeric>

namespace snpdex::detail {
namespace {

// As in plink2: fewer chromosomes give no usable frequency.
constexpr double kChromosomesForFrequency = 100;
// The PL of a genotype with an allele that a sample's local ones leave out.
constexpr std::int32_t kRuledOut = 999;

}  // namespace

/// snpdex's filters are one sample's, and `bcftools merge` gives a record those of all its samples.
/// Depths that fit no genotype are still the sample's, as in a tumour.
Site::Trust Site::trust_of(std::string_view filters) {
  Trust trust = kFull;
  if (same_text(filters, "PASS")) return trust;
  split(filters, ';', [&](std::string_view name) {
    if (name.empty() ||
        is_among("NoReads . PASS LowGQ AlleleBalance ReadEnd RefCall GENOTYPED", name))
      return;
    trust = std::max(trust, filters == "Repeat"                                     ? kRepeatFilter
                            : is_among("Repeat Foreign OtherAllele LowDepth", name) ? kIfCalled
                                                                                    : kFiltered);
  });
  return trust;
}

void Site::assign(SourceRecord& record, const VcfHeader& header) {
  const VcfRecord& line = record.site;
  std::tie(contig, position, id, ref, alts) =
      std::tie(line.contig, line.position, line.id, line.ref, line.alts);
  block_end = 0;
  samples = record.samples;
  record_ = &record;
  depths_have_ref_ = header.depths_have_ref;
  loaded_ = 0;
  trust_ = trust_of(line.filter);
}

void Site::clear_samples() {
  record_ = nullptr;
  loaded_ = ~0U;
  trust_ = kFull;
  trusts_.clear();
  for (FormatCounts& field : counts_) field.reset(samples, 0);
  for (FormatReals& field : reals_) field.reset(samples, 0);
  phased_.assign(samples, false);
  info_ = {};
}

void Site::load(Field field) {
  constexpr std::array<std::string_view, kInfo> kKeys = {"GT",     "AD",  "PL", "GQ", "DP",
                                                         "MIN_DP", "LEN", "DS", "GP", "FT"};
  if (field == kSampleFilters) {
    record_->read_texts(kKeys[field], texts_);
    trusts_.resize(trust_ == kFiltered ? 0 : texts_.size());
    for (std::size_t s = 0; s < trusts_.size(); ++s) trusts_[s] = trust_of(texts_[s]);
  } else if (field >= kDosages) {
    record_->read_reals(kKeys[field], reals_[field - kDosages]);
  } else if (field == kCalls) {
    record_->read_calls(counts_[field]);
  } else {
    record_->read_counts(kKeys[field], counts_[field], field == kDepths);
    if (field == kDepths && !depths_have_ref_) counts_[field].width = 0;
  }
  if (field <= kLikelihoods && counts_[field].width == 0) expand_local(field);
}

/// LAA lists the ALTs that a sample's LGT, LAD and LPL are about.
void Site::expand_local(Field field) {
  FormatCounts local;
  FormatCounts listed;
  record_->read_counts(std::array{"LGT", "LAD", "LPL"}[field], local, false);
  if (local.width == 0) return;
  record_->read_counts("LAA", listed, false);
  const std::size_t all = alts.size() + 1;
  counts_[field].reset(samples, field == kCalls    ? local.width
                                : field == kDepths ? all
                                                   : all * (all + 1) / 2);
  for (std::size_t s = 0; s < samples; ++s) {
    std::vector<std::int32_t> alleles = {0};
    std::ranges::copy(listed.complete(s), std::back_inserter(alleles));
    if (std::cmp_greater_equal(std::ranges::max(alleles), all))
      throw MalformedLine("LAA does not fit the ALTs");
    const Counts own = local.complete(s);
    std::vector<std::int32_t> whole;
    if (field == kCalls) {
      for (const std::size_t a : own) whole.push_back(a < alleles.size() ? alleles[a] : -1);
    } else if (own.size() == alleles.size() && (field == kDepths || own.size() > 1)) {
      whole.assign(all, field == kDepths ? 0 : kRuledOut);
      for (std::size_t a = 0; a < own.size(); ++a) whole[alleles[a]] = own[a];
    } else if (field == kLikelihoods) {
      for_each_genotype(
          own.size(), alleles.size(), [&](std::size_t g, std::size_t a, std::size_t b) {
            const auto [low, high] = std::minmax<std::size_t>({1UL * alleles[a], 1UL * alleles[b]});
            whole.resize(counts_[field].width, kRuledOut);
            whole[high * (high + 1) / 2 + low] = own[g];
          });
    }
    counts_[field].set(s, samples, whole);
  }
}

const Site::Info& Site::info() {
  if (!is_first_use(kInfo)) return info_;
  std::string_view text;
  std::optional<double> chromosomes;
  bool from_panel = false;
  info_.is_provisional = false;
  info_.end = 0;
  record_->site.for_each_info([&](const InfoEntry& entry) {
    if (entry.key == "PANEL_AF" || (entry.key == "AF" && !from_panel)) text = entry.value;
    from_panel |= entry.key == "PANEL_AF";
    info_.is_provisional |= entry.key == "PR";
    if (entry.key == "AN") chromosomes = parse_float(entry.value);
    if (entry.key == "END") info_.end = parse_number<std::uint64_t>(entry.value).value_or(0);
  });
  info_.source = from_panel                                 ? Info::kPanel
                 : text.empty()                             ? Info::kNone
                 : !chromosomes                             ? Info::kUncounted
                 : *chromosomes >= kChromosomesForFrequency ? Info::kManySamples
                                                            : Info::kNone;
  info_.frequencies.assign(alts.size(), -1);
  for (double& frequency : info_.frequencies) {
    const double value = parse_float(cut(text, ',')).value_or(-1);
    if (info_.source != Info::kNone && value >= 0 && value <= 1) frequency = value;
  }
  return info_;
}

int Site::depth(std::size_t s) {
  const int stated = counts(kDepth).first(s);
  if (stated >= 0 || raw_depths(s).empty()) return stated;
  std::int64_t sum = 0;
  for (const std::int32_t reads : raw_depths(s)) sum += std::max(reads, 0);
  return static_cast<int>(std::min<std::int64_t>(sum, INT32_MAX));
}

/// Arrays have a GQ of another scale, and no depth.
Site::Counts Site::call(std::size_t s) {
  const Counts alleles = calls().complete(s);
  if (alleles.empty() || trust(s) == kFiltered) return {};
  if (quality(s) >= kFirmQuality) return alleles;
  const Counts phreds = counts(kLikelihoods).complete(s);
  const bool is_blind =
      quality(s) == 0 || depth(s) == 0 || (phreds.size() > 1 && std::ranges::max(phreds) == 0);
  return is_blind ? Counts() : alleles;
}

Site::Counts Site::phred_likelihoods(std::size_t s) {
  const Counts phreds = is_usable(s) ? counts(kLikelihoods).complete(s) : Counts();
  return phreds.empty() || std::ranges::max(phreds) == 0 ? Counts() : phreds;
}

std::span<const double> Site::probabilities(std::size_t s) {
  const Reals values = reals(kPosteriors).complete(s);
  if (values.size() < 2 || !is_usable(s)) return {};
  probabilities_.assign(values.begin(), values.end());
  if (std::ranges::max(values) > 1.001) {
    for (double& value : probabilities_) value = std::pow(10, -value / 10);
  }
  const double sum = std::accumulate(probabilities_.begin(), probabilities_.end(), 0.0);
  if (sum == 0) return {};
  for (double& value : probabilities_) value /= sum;
  return probabilities_;
}

const std::int32_t* Site::bare_calls() {
  const bool is_bare = passes_for_all() && calls().width == 2 && counts(kLikelihoods).width == 0 &&
                       counts(kQuality).width + counts(kDepth).width + reals(kDosages).width +
                               reals(kPosteriors).width ==
                           0 &&
                       counts(kDepths).width == 0;
  return is_bare ? calls().values.data() : nullptr;
}

const std::int32_t* Site::bare_depths() {
  return counts(kDepths).width == 2 ? counts(kDepths).values.data() : nullptr;
}

Site::ReferenceCall Site::reference_call(std::size_t s) {
  const std::int32_t length = counts(kLength).first(s);
  const bool has_alt = !std::ranges::all_of(alts, stands_for_any_allele);
  ReferenceCall block{length > 0 ? position + length - 1
                      : has_alt  ? 0
                                 : std::max(position, info().end)};
  const Counts alleles = call(s);
  if (alleles.empty() || std::ranges::max(alleles) > 0) return block;
  block.depth = counts(kLeastDepth).first(s) >= 0 ? counts(kLeastDepth).first(s) : depth(s);
  block.quality = quality(s);
  block.ploidy = static_cast<int>(alleles.size());
  return block;
}

void Site::fill(std::size_t s, const ReferenceCall& block) {
  const Counts given = calls().of(s);
  if (block.ploidy == 0 || (!given.empty() && std::ranges::max(given) >= 0) || depth(s) > 0 ||
      is_filtered(s))
    return;
  counts(kCalls).set(s, samples, std::vector<std::int32_t>(block.ploidy));
  counts(kDepth).set(s, samples, {&block.depth, 1});
  counts(kQuality).set(s, samples, {&block.quality, 1});
}

}  // namespace snpdex::detail
