#include "match/indel_locus.hpp"

#include <numeric>

#include "snpdex/keys/kmer.hpp"

namespace snpdex::detail {
namespace {

// Neighbouring indels whose alleles compete, on each side.
constexpr std::size_t kMaxNeighbours = 3;

std::uint8_t mark(char base) { return static_cast<std::uint8_t>(1U << (base_code(base) & 3)); }

/// The stored sequence around a site.
struct Window {
  Window(const SeedIndex& index, std::uint64_t site, int before, int after)
      : bases(stored_haplotype(index, site, before, after)), left(before) {}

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

IndelLocus describe_indel(const SeedIndex& index, const IndelSites& indels, std::size_t number) {
  const IndelSite& site = indels.all()[number];
  IndelLocus locus{number,      {}, {}, static_cast<std::uint8_t>(site.alts + 1), {0}, 0,
                   kIndelFlank, 0,  0};
  Repeat repeat{1, 0};
  int widest = 0;
  for (const Allele& allele : indels.alts(site)) {
    const Repeat own = find_repeat(index, site.coordinate, allele);
    if (own.end > repeat.end || repeat.unit == 0)
      repeat = {std::max(own.end, repeat.end), own.unit};
    locus.after = std::max(locus.after, own.end + std::max(growth_of(allele), 0) + kIndelFlank);
    locus.slide = std::min(locus.slide, own.end - static_cast<int>(allele.ref.size()));
    widest = std::max(widest, std::abs(growth_of(allele)));
    if (const int growth = growth_of(allele); growth != 0) {
      locus.before = std::max(locus.before, reach_to_tell(index, site.coordinate, growth, -1));
      locus.after = std::max(
          locus.after, reach_to_tell(index, site.coordinate, growth, 1) + std::max(growth, 0));
    }
  }
  // Longer units slip less: a dinucleotide repeat about as much as a homopolymer of as many units.
  locus.tract = repeat.unit == 0 ? 0 : (repeat.end - 1) / repeat.unit;

  int step = 0;
  for (const Allele& allele : indels.alts(site)) step = std::gcd(step, growth_of(allele));
  if (repeat.unit > 0) locus.units_apart = std::max(step / repeat.unit, 1);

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
      if (offset + find_repeat(index, other.coordinate, allele).end < -kIndelFlank) continue;
      neighbours.push_back({static_cast<int>(offset), &allele});
      widest = std::max(widest, std::abs(growth_of(allele)));
      // A neighbour's repeat that ends here must be spanned too, or its gap could pass for this
      // one's.
      locus.before = std::max(locus.before, static_cast<int>(-offset) + kIndelFlank / 2);
    }
  }
  const int slack = widest + 2 * std::min(repeat.unit, 6) + 4;
  locus.left = locus.before + slack;
  Window window(index, site.coordinate, locus.left, locus.after + 2 * slack + 1);
  for (const Allele& allele : indels.alts(site)) {  // SNPs must not spell a multi-base substitution
    for (std::size_t i = 0; i < allele.ref.size() && !allele.is_indel(); ++i)
      window.bases[locus.left + i] &= 15;
  }

  const auto add = [&](Haplotype bases, std::size_t allele, int handicap, bool unlisted,
                       std::array<IndelCandidate::Edit, 2> edits = {}) {
    const auto same = [&](const IndelCandidate& other) { return other.bases == bases; };
    if (std::any_of(locus.candidates.begin(), locus.candidates.end(), same)) return;
    const int growth = static_cast<int>(bases.size()) - static_cast<int>(window.bases.size());
    locus.candidates.push_back(
        {std::move(bases), growth, static_cast<std::uint8_t>(allele), handicap, unlisted, edits});
    if (!unlisted && std::count(locus.shifts.begin(), locus.shifts.end(), growth) == 0)
      locus.shifts.insert(locus.shifts.end(), {growth, -growth});
  };
  const auto edit = [](int offset, const Allele& allele) {
    return IndelCandidate::Edit{offset, static_cast<int>(allele.ref.size()), growth_of(allele)};
  };
  add(window.bases, 0, 0, false);
  for (std::size_t a = 0; a < site.alts; ++a)
    add(window.with(0, indels.alts(site)[a]), a + 1, 0, false, {edit(0, indels.alts(site)[a])});
  for (const auto [offset, allele] : neighbours)
    add(window.with(offset, *allele), 0, 0, false, {edit(offset, *allele)});
  for (const auto [offset, other] : neighbours) {  // two indels of one haplotype
    for (std::size_t a = 0; a < site.alts; ++a) {
      const Allele& own = indels.alts(site)[a];
      if (offset >= static_cast<int>(own.ref.size()))
        add(window.with(0, own, offset, *other), a + 1, kMinAlleleMargin, false,
            {edit(0, own), edit(offset, *other)});
      else if (offset + static_cast<int>(other->ref.size()) <= 0)
        add(window.with(offset, *other, 0, own), a + 1, kMinAlleleMargin, false,
            {edit(0, own), edit(offset, *other)});
    }
  }
  locus.any_allele = window.with(1, repeat.end - 1, {kAnyBases});
  for (const Allele& allele : indels.alts(site)) {  // as long as a listed one, but of other bases
    const std::size_t kept = allele.ref[0] == allele.alt[0] ? 1 : 0;
    if (allele.alt.size() > kept)
      add(window.with(static_cast<int>(kept), allele.ref.size() - kept,
                      Haplotype(allele.alt.size() - kept, 15)),
          locus.other, kOtherBasesCost, true);
  }
  if (repeat.unit == 0 || repeat.unit > 6 || locus.tract < 2) return locus;
  for (std::size_t c = 0; c <= site.alts && c < locus.candidates.size(); ++c) {
    for (const int units : {-2, -1, 1, 2}) {
      const int growth = locus.candidates[c].growth + units * repeat.unit;
      if (-growth >= repeat.end || growth % repeat.unit != 0 || std::abs(growth) > slack) continue;
      Haplotype added;
      for (int i = 0; i < growth; ++i)
        added.push_back(window.bases[locus.left + 1 + i % repeat.unit] & 15);
      add(window.with(1, std::max(-growth, 0), added), locus.other, kMinAlleleMargin, true);
    }
  }
  return locus;
}

}  // namespace snpdex::detail
