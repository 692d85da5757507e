#include "match/indel_reader.hpp"

#include "snpdex/keys/snp.hpp"

namespace snpdex::detail {
namespace {

constexpr std::size_t kCachedLoci = 2048;
constexpr int kNoFit = 10'000;
// Neighbouring indels whose alleles compete, on each side.
constexpr std::size_t kMaxNeighbours = 3;

std::uint8_t mark(char base) { return static_cast<std::uint8_t>(1U << (base_code(base) & 3)); }

/// The stored sequence around a site.
struct Window {
  Window(const SeedIndex& index, std::uint64_t site, int before, int after) : left(before) {
    for (int i = -before; i < after; ++i) {
      const StoredBase base = index.base_at(site + i);
      bases.push_back(
          base.alleles == 0 ? 15 : static_cast<std::uint8_t>(1U << base.ref | base.alleles << 4));
    }
  }

  /// With `length` bases from `offset` replaced.
  Haplotype with(int offset, std::size_t length, const Haplotype& text) const {
    Haplotype out(bases.begin(), bases.begin() + left + offset);
    out.insert(out.end(), text.begin(), text.end());
    out.insert(out.end(), bases.begin() + left + offset + static_cast<int>(length), bases.end());
    return out;
  }
  Haplotype with(int offset, const Allele& allele) const {
    Haplotype text;
    for (const char base : allele.alt) text.push_back(mark(base));
    if (allele.is_indel() && allele.ref[0] == allele.alt[0]) text[0] = bases[left + offset];
    return with(offset, allele.ref.size(), text);
  }

  /// With two changes, of which the first ends before the second.
  Haplotype with(int offset, const Allele& allele, int second_offset, const Allele& second) const {
    Window changed = *this;
    changed.bases = with(second_offset, second);
    return changed.with(offset, allele);
  }

  Haplotype bases;
  int left;
};

/// How far from the site a read must reach, in the direction of `step`, to tell an allele from the
/// reference. An imperfect repeat, or one with SNPs, hides a shift for longer than a perfect one.
int reach_to_tell(const SeedIndex& index, std::uint64_t site, int growth, int step) {
  const auto allowed = [&](int offset) {
    const StoredBase base = index.base_at(site + offset);
    return base.alleles == 0 ? 15U : 1U << base.ref | base.alleles;
  };
  int reach = 0;
  for (int found = 0; found < kTellingDifferences && reach < kMaxRepeatSpan / 2; ++reach) {
    const int at = step > 0 ? 1 + reach : -reach;
    found += (allowed(at) & allowed(at + std::abs(growth))) == 0 ? 1 : 0;
  }
  return reach + 1;
}

struct Repeat {
  int end;   // past the last base that the change could be written at, from the site
  int unit;  // 0 if the change is not one of whole units
};

Repeat find_repeat(const SeedIndex& index, std::uint64_t site, const Allele& allele) {
  const int ref_size = static_cast<int>(allele.ref.size());
  if (std::min(allele.ref.size(), allele.alt.size()) != 1 || allele.ref[0] != allele.alt[0])
    return {ref_size, 0};
  const std::string_view changed =
      std::string_view(ref_size > 1 ? allele.ref : allele.alt).substr(1);
  std::size_t unit = 1;
  while (changed.size() % unit != 0 ||
         changed.substr(unit) != changed.substr(0, changed.size() - unit))
    ++unit;
  int end = 1;
  while (end < kMaxRepeatSpan &&
         index.base_at(site + end).allows(base_code(changed[(end - 1) % unit])))
    ++end;
  return {std::max(end, ref_size), static_cast<int>(unit)};
}

int growth_of(const Allele& allele) {
  return static_cast<int>(allele.alt.size()) - static_cast<int>(allele.ref.size());
}

}  // namespace

void IndelReader::build(const IndelSites& indels, std::size_t number, Locus& locus) const {
  const IndelSite& site = indels.all()[number];
  locus = {number, {}, {0}, 0, kIndelFlank, 0, 0};
  Repeat repeat{1, 0};
  int widest = 0;
  for (const Allele& allele : indels.alts(site)) {
    const Repeat own = find_repeat(index_, site.coordinate, allele);
    if (own.end > repeat.end || repeat.unit == 0)
      repeat = {std::max(own.end, repeat.end), own.unit};
    locus.after = std::max(locus.after, own.end + std::max(growth_of(allele), 0) + kIndelFlank);
    widest = std::max(widest, std::abs(growth_of(allele)));
    if (const int growth = growth_of(allele); growth != 0) {
      locus.before = std::max(locus.before, reach_to_tell(index_, site.coordinate, growth, -1));
      locus.after = std::max(
          locus.after, reach_to_tell(index_, site.coordinate, growth, 1) + std::max(growth, 0));
    }
  }
  // Longer units slip less: a dinucleotide repeat about as much as a homopolymer of as many units.
  locus.tract = repeat.unit == 0 ? 0 : (repeat.end - 1) / repeat.unit;

  struct Neighbour {
    int offset;
    const Allele* allele;
  };
  std::vector<Neighbour> neighbours;
  for (std::size_t n = number - std::min(number, kMaxNeighbours);
       n < std::min(indels.all().size(), number + kMaxNeighbours + 1); ++n) {
    const IndelSite& other = indels.all()[n];
    const auto offset = static_cast<std::int64_t>(other.coordinate - site.coordinate);
    if (n == number || offset >= locus.after || offset < -kMaxRepeatSpan / 2) continue;
    for (const Allele& allele : indels.alts(other)) {
      if (offset + find_repeat(index_, other.coordinate, allele).end < -kIndelFlank) continue;
      neighbours.push_back({static_cast<int>(offset), &allele});
      widest = std::max(widest, std::abs(growth_of(allele)));
      // A neighbour's repeat that ends here must be spanned too, or its gap could pass for this
      // one's.
      locus.before = std::max(locus.before, static_cast<int>(-offset) + kIndelFlank / 2);
    }
  }
  const int slack = widest + 2 * std::min(repeat.unit, 6) + 4;
  locus.left = locus.before + slack;
  Window window(index_, site.coordinate, locus.left, locus.after + 2 * slack + 1);
  for (const Allele& allele : indels.alts(site)) {  // SNPs must not spell a multi-base substitution
    for (std::size_t i = 0; i < allele.ref.size() && !allele.is_indel(); ++i)
      window.bases[locus.left + i] &= 15;
  }

  const auto add = [&](Haplotype bases, std::size_t allele, int handicap, bool unlisted) {
    const auto same = [&](const Candidate& other) { return other.bases == bases; };
    if (std::any_of(locus.candidates.begin(), locus.candidates.end(), same)) return;
    const int growth = static_cast<int>(bases.size()) - static_cast<int>(window.bases.size());
    locus.candidates.push_back(
        {std::move(bases), growth, static_cast<std::uint8_t>(allele), handicap, unlisted});
    if (!unlisted && std::count(locus.shifts.begin(), locus.shifts.end(), growth) == 0)
      locus.shifts.insert(locus.shifts.end(), {growth, -growth});
  };
  add(window.bases, 0, 0, false);
  for (std::size_t a = 0; a < site.alts; ++a)
    add(window.with(0, indels.alts(site)[a]), a + 1, 0, false);
  for (const auto [offset, allele] : neighbours) add(window.with(offset, *allele), 0, 0, false);
  for (const auto [offset, other] : neighbours) {  // two indels of one haplotype
    for (std::size_t a = 0; a < site.alts; ++a) {
      const Allele& own = indels.alts(site)[a];
      if (offset >= static_cast<int>(own.ref.size()))
        add(window.with(0, own, offset, *other), a + 1, kMinAlleleMargin, false);
      else if (offset + static_cast<int>(other->ref.size()) <= 0)
        add(window.with(offset, *other, 0, own), a + 1, kMinAlleleMargin, false);
    }
  }
  if (repeat.unit == 0 || repeat.unit > 6 || locus.tract < 2) return;
  for (std::size_t c = 0; c <= site.alts && c < locus.candidates.size(); ++c) {
    for (const int units : {-2, -1, 1, 2}) {
      const int growth = locus.candidates[c].growth + units * repeat.unit;
      if (-growth >= repeat.end || growth % repeat.unit != 0 || std::abs(growth) > slack) continue;
      Haplotype added;
      for (int i = 0; i < growth; ++i)
        added.push_back(window.bases[locus.left + 1 + i % repeat.unit] & 15);
      add(window.with(1, std::max(-growth, 0), added), site.alts + 1, kMinAlleleMargin, true);
    }
  }
}

/// Sets each candidate's cost. Gaps are tried only if no listed one fits without.
void IndelReader::weigh(const Locus& locus, int start, bool is_long) {
  constexpr int kLimit = 2 * kMismatchCost + kSlipCost;
  costs_.assign(locus.candidates.size(), kNoFit);
  int best = kNoFit;
  for (std::size_t c = 0; c < costs_.size(); ++c) {
    const Candidate& candidate = locus.candidates[c];
    if (candidate.unlisted && best <= kMinAlleleMargin) return;
    const auto attempt = [&](int shift) {
      costs_[c] = std::min(
          costs_[c], candidate.handicap + ungapped_cost(piece_, candidate.bases, start + shift,
                                                        std::min(costs_[c], kLimit)));
    };
    std::for_each(locus.shifts.begin(), locus.shifts.end(), attempt);
    if (candidate.unlisted) attempt(candidate.growth);
    best = std::min(best, costs_[c]);
  }
  if (best <= (is_long ? kMinAlleleMargin : kMismatchCost + kSnpAltCost)) return;
  for (std::size_t c = 0; c < costs_.size(); ++c) {
    const Candidate& candidate = locus.candidates[c];
    costs_[c] = candidate.handicap +
                gapped_cost(piece_, candidate.bases, is_long ? kLongReadGapOpen : kGapOpen);
  }
}

std::optional<Observation> IndelReader::read_allele(const Locus& locus, const Read& read,
                                                    const Observation& seen) {
  const auto length = static_cast<std::int64_t>(read.length);
  const std::int64_t at = seen.reverse ? length - 1 - seen.offset : seen.offset;
  const std::int64_t begin = std::max<std::int64_t>(at - locus.before, 0);
  piece_.clear();
  for (std::int64_t i = begin; i < std::min(at + locus.after, length); ++i) {
    const std::size_t own = seen.reverse ? length - 1 - i : i;
    const std::uint8_t code = kBaseCodes[static_cast<unsigned char>(read.bases[own])];
    piece_.push_back(
        {static_cast<std::uint8_t>(seen.reverse && code < kNoBase ? 3 - code : code),
         static_cast<std::uint8_t>(std::clamp(read.quality(own), kMinQuality, kMismatchCost))});
  }
  const bool is_long = read.length > kMaxShortRead;
  weigh(locus, locus.left - static_cast<int>(at - begin), is_long);

  const std::size_t best = std::min_element(costs_.begin(), costs_.end()) - costs_.begin();
  const Candidate& chosen = locus.candidates[best];
  int margin = kNoFit;
  for (std::size_t c = 0; c < costs_.size(); ++c) {
    if (locus.candidates[c].allele != chosen.allele && !locus.candidates[c].unlisted)
      margin = std::min(margin, costs_[c] - costs_[best]);
  }
  // An adapter or the next exon fits no allele.
  const int most =
      kMismatchCost + kGapOpen + static_cast<int>(piece_.size()) * kMaxCostPerTenBases / 20;
  if (costs_[best] > most || margin < (chosen.unlisted ? 1 : kMinAlleleMargin)) return std::nullopt;
  const int slip = std::max(
      static_cast<int>((is_long ? kLongReadSlipCost : kSlipCost) - kSlipCostPerBase * locus.tract),
      is_long ? kMinLongReadSlipCost : kMinSlipCost);
  Observation out = seen;
  out.site = static_cast<std::uint32_t>(index_.sites().size() + locus.number);
  out.base = chosen.allele;
  out.quality = static_cast<std::uint8_t>(chosen.unlisted ? slip : std::min(margin, slip));
  out.is_ref = chosen.allele == 0;
  out.status =
      seen.status == BaseStatus::kAmbiguous ? BaseStatus::kAmbiguous : BaseStatus::kCertain;
  return out;
}

void IndelReader::apply(const IndelSites& indels, std::span<const Read> reads,
                        std::vector<Observation>& observations, std::span<Fate> fates) {
  cache_.resize(std::min(kCachedLoci, indels.all().size()));
  kept_.clear();
  const std::span<const std::uint64_t> sites = index_.sites();
  for (auto begin = observations.begin(); begin != observations.end();) {
    const auto end = std::find_if(begin, observations.end(),
                                  [&](const Observation& o) { return o.read != begin->read; });
    const std::size_t had = kept_.size();
    for (auto seen = begin; seen != end; ++seen) {
      const auto same_site = [&](const Observation& o) { return o.site == seen->site; };
      if (!index_.has_indel(seen->site) || std::any_of(begin, seen, same_site)) continue;
      const std::size_t number = indels.from_site(seen->site);
      Locus& locus = cache_[number % cache_.size()];
      if (locus.number != number) build(indels, number, locus);
      const std::optional<Observation> allele = read_allele(locus, reads[seen->read], *seen);
      allele ? kept_.push_back(*allele) : advance(fates[seen->read], Fate::kSiteAtEdge);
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
