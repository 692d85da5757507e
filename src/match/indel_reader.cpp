#include "match/indel_reader.hpp"

#include <utility>

#include "snpdex/keys/snp.hpp"

namespace snpdex::detail {
namespace {

constexpr std::size_t kCachedLoci = 2048;
constexpr int kNoFit = 10'000;

}  // namespace

/// Sets each candidate's cost. Gaps are tried only if no listed one fits without.
void IndelReader::weigh(const IndelLocus& locus, int start, bool is_long) {
  constexpr int kLimit = 2 * kMismatchCost + kSlipCost;
  any_allele_cost_ = kNoFit;
  costs_.assign(locus.candidates.size(), kNoFit);
  starts_.assign(costs_.size(), std::nullopt);
  int best = kNoFit;
  for (std::size_t c = 0; c < costs_.size(); ++c) {
    const IndelCandidate& candidate = locus.candidates[c];
    if (candidate.unlisted && best <= kMinAlleleMargin) return;
    const auto attempt = [&](int shift) {
      const int cost =
          candidate.handicap + ungapped_cost(piece_, candidate.bases, start + shift, kLimit);
      if (cost < costs_[c]) std::tie(costs_[c], starts_[c]) = std::pair(cost, start + shift);
    };
    for (auto shift = locus.shifts.begin();
         shift != locus.shifts.end() && costs_[c] > candidate.handicap; ++shift)
      attempt(*shift);
    if (candidate.unlisted) attempt(candidate.growth);
    best = std::min(best, costs_[c]);
  }
  if (best <= (is_long ? kMinAlleleMargin : kMismatchCost + kSnpAltCost)) return;
  const int gap_open = is_long ? kLongReadGapOpen : kGapOpen;
  any_allele_cost_ = kAnyAlleleCost + gapped_cost(piece_, locus.any_allele, gap_open);
  for (std::size_t c = 0; c < costs_.size(); ++c) {
    const IndelCandidate& candidate = locus.candidates[c];
    const int cost = candidate.handicap + gapped_cost(piece_, candidate.bases, gap_open);
    if (std::exchange(costs_[c], cost) != cost) starts_[c].reset();
  }
}

std::optional<Observation> IndelReader::read_allele(const IndelLocus& locus, const Read& read,
                                                    const Observation& seen) {
  const std::int64_t at = seen.reverse ? read.length - 1 - seen.offset : seen.offset;
  piece_start_ = cut_piece(read, seen, locus.before, locus.after, piece_);
  const bool is_long = read.length > kMaxShortRead;
  weigh(locus, locus.left - static_cast<int>(at - piece_start_), is_long);

  const std::size_t best = std::min_element(costs_.begin(), costs_.end()) - costs_.begin();
  const IndelCandidate& chosen = locus.candidates[best];
  int margin = kNoFit;
  for (std::size_t c = 0; c < costs_.size(); ++c) {
    if (locus.candidates[c].allele != chosen.allele && !locus.candidates[c].unlisted)
      margin = std::min(margin, costs_[c] - costs_[best]);
  }
  const bool fits_none = any_allele_cost_ < costs_[best];
  // An adapter or the next exon fits no allele.
  const int most =
      kMismatchCost + kGapOpen + static_cast<int>(piece_.size()) * kMaxCostPerTenBases / 20;
  if (std::min(costs_[best], any_allele_cost_) > most ||
      (!fits_none && margin < (chosen.unlisted ? 1 : kMinAlleleMargin)))
    return std::nullopt;
  const int slip = std::max(
      static_cast<int>((is_long ? kLongReadSlipCost : kSlipCost) - kSlipCostPerBase * locus.tract),
      is_long ? kMinLongReadSlipCost : kMinSlipCost);
  Observation out = seen;
  out.site = static_cast<std::uint32_t>(index_.sites().size() + locus.number);
  out.base = fits_none ? locus.other : chosen.allele;
  out.quality = static_cast<std::uint8_t>(
      out.base == locus.other
          ? std::min(slip, kAnyAlleleCost)
          : std::min(margin,
                     slip + kFurtherSlipCost * std::min(locus.units_apart - 1, kMaxFurtherSlips)));
  out.is_ref = out.base == 0;
  out.slide = static_cast<std::uint8_t>(locus.slide);
  out.status =
      seen.status == BaseStatus::kAmbiguous ? BaseStatus::kAmbiguous : BaseStatus::kCertain;
  return out;
}

/// After read_allele, for a SNP at `offset` from the site. The aligner knows nothing of the panel's
/// indels, and near a read's end or in a repeat it often prefers mismatches to their gaps.
void IndelReader::read_again(const IndelLocus& locus, const Read& read, int offset,
                             Observation& snp) const {
  const auto in_piece = [&](std::size_t c) -> std::optional<int> {
    const std::optional<int> moved = locus.candidates[c].moved(offset);
    if (locus.candidates[c].unlisted || !starts_[c] || !moved) return std::nullopt;
    return locus.left + *moved - *starts_[c];
  };
  const auto base_at = [&](int at) {
    return at >= 0 && at < static_cast<int>(piece_.size()) ? piece_[at].code : kNoBase;
  };
  const std::size_t best = std::min_element(costs_.begin(), costs_.end()) - costs_.begin();
  const std::optional<int> at = in_piece(best);
  if (!at || costs_[best] > kMismatchCost + kGapOpen) return;
  const auto base = static_cast<std::uint8_t>(base_at(*at));
  for (std::size_t c = 0; c < costs_.size(); ++c) {
    const std::optional<int> other =
        costs_[c] < costs_[best] + kMinAlleleMargin ? in_piece(c) : std::nullopt;
    if (!other || base_at(*other) == base) continue;
    snp.status = BaseStatus::kNearIndel;  // it ends too soon to tell the SNP from the indel
    return;
  }
  if (locus.candidates[best].growth == 0 || base == kNoBase) return;
  const std::int64_t along = piece_start_ + *at;
  const auto own = static_cast<std::uint32_t>(snp.reverse ? read.length - 1 - along : along);
  if (std::exchange(snp.offset, own) != own)
    snp.quality = static_cast<std::uint8_t>(read.quality(own));
  snp.base = base;
  snp.is_ref = base == unpack_snp(index_.sites()[snp.site]).ref;
  snp.status = BaseStatus::kCertain;
}

void IndelReader::apply(const IndelSites& indels, std::span<const Read> reads,
                        std::vector<Observation>& observations, std::span<Fate> fates) {
  cache_.resize(std::min(kCachedLoci, indels.all().size()));

  kept_.clear();
  const std::span<const std::uint64_t> sites = index_.sites();
  for (auto begin = observations.begin(); begin != observations.end();) {
    auto next = std::find_if(begin, observations.end(),
                             [&](const Observation& o) { return index_.has_indel(o.site); });
    while (next != begin && next != observations.end() && next[-1].read == next->read) --next;
    kept_.insert(kept_.end(), begin, next);
    if ((begin = next) == observations.end()) break;
    const auto end = std::find_if(begin, observations.end(),
                                  [&](const Observation& o) { return o.read != begin->read; });
    const std::size_t had = kept_.size();
    for (auto seen = begin; seen != end; ++seen) {
      const auto same_site = [&](const Observation& o) { return o.site == seen->site; };
      if (!index_.has_indel(seen->site) || std::any_of(begin, seen, same_site)) continue;
      const std::size_t number = indels.from_site(seen->site);
      IndelLocus& locus = cache_[number % cache_.size()];
      if (locus.number != number) locus = describe_indel(index_, indels, number);
      const std::optional<Observation> allele = read_allele(locus, reads[seen->read], *seen);
      allele ? kept_.push_back(*allele) : advance(fates[seen->read], Fate::kSiteAtEdge);
      const Snp site = unpack_snp(sites[seen->site]);
      for (Observation& snp : std::span(begin, end)) {
        // Where the read's locus is certain, only the place of its gap was in doubt.
        const bool usable = snp.is_counted() || (snp.status == BaseStatus::kAmbiguous &&
                                                 seen->status != BaseStatus::kAmbiguous);
        if (!usable || snp.site >= sites.size() || snp.site == seen->site ||
            snp.reverse != seen->reverse)
          continue;
        const Snp other = unpack_snp(sites[snp.site]);
        const auto offset = static_cast<std::int64_t>(other.position - site.position);
        if (other.contig == site.contig && offset >= -locus.before && offset < locus.after)
          read_again(locus, reads[snp.read], static_cast<int>(offset), snp);
        if (snp.status == BaseStatus::kNearIndel) advance(fates[snp.read], Fate::kSiteAtEdge);
      }
    }
    const std::size_t alleles = kept_.size();
    for (auto seen = begin; seen != end; ++seen) {
      if (seen->status == BaseStatus::kNearIndel ||
          (index_.has_indel(seen->site) && unpack_snp(sites[seen->site]).alts == 0))
        continue;
      const auto deletes = [&](const Observation& allele) {
        const IndelSite& site = indels.all()[allele.site - sites.size()];
        if (allele.base == 0 || allele.base > site.alts || seen->site >= sites.size()) return false;
        return indels.alts(site)[allele.base - 1].deletes(unpack_snp(sites[seen->site]).position);
      };
      if (std::none_of(kept_.begin() + had, kept_.begin() + alleles, deletes))
        kept_.push_back(*seen);
    }
    begin = end;
  }
  observations.swap(kept_);
}

}  // namespace snpdex::detail
