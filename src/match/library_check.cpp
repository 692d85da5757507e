#include "match/library_check.hpp"

#include <cmath>

#include "snpdex/keys/kmer.hpp"
#include "snpdex/keys/snp.hpp"

namespace snpdex::detail {
namespace {

// Enough to see a rate of 1% at one offset, in a few milliseconds.
constexpr std::uint64_t kReads = 4000;
constexpr double kMinReads = 50;
// Bisulfite leaves only methylated Cs, one in twenty in mammals and up to one in four in plants.
constexpr int kDepletedOneIn = 4;
// Deamination above this rate outweighs sequencing errors at transition sites.
constexpr double kMinDamage = 0.01;
constexpr double kMinDeviations = 5;
// At this many differences a third of the seeds are lost, and this share of reads is a loss worth a
// word.
constexpr double kDivergence = 0.012;
constexpr double kUnseeded = 0.02;

}  // namespace

LibraryCheck::LibraryCheck(const IndexFile& index, const SeedIndex& seeds)
    : seeds_(seeds), axis_(index.meta().contigs), contigs_(index.meta().contigs.size()) {}

void LibraryCheck::add(const ReadBatch& batch, const MatchResult& result) {
  const std::vector<Read>& reads = batch.reads();
  for (std::size_t i = 0; i < reads.size() && converted_.seen < kReads; ++i) {
    add_composition(reads[i]);
    if (result.fates[i] != Fate::kTooShort)
      unseeded_.add(result.fates[i] == Fate::kNoSeed && reads[i].length < 2 * kContextLength);
  }
  std::uint32_t last = UINT32_MAX;
  for (const Observation& observation : result.observations) {
    if (placed_ == kReads) return;
    if (observation.status != BaseStatus::kCertain || observation.read == last) continue;
    last = observation.read;
    if (reads[last].length <= kMaxShortRead) add_ends(reads[last], observation);
  }
}

void LibraryCheck::add_composition(const Read& read) {
  if (read.length < kSeedLength) return;
  std::array<int, kNoBase + 1> n{};
  const std::uint32_t length = std::min(read.length, kMaxShortRead);
  for (std::uint32_t i = 0; i < length; ++i) ++n[base_code(read.bases[i])];
  const auto [a, c, g, t, unknown] = n;
  // Poly-G tails and poly-A runs lack one base too, but not for the sake of its partner.
  converted_.add((kDepletedOneIn * c < g && t > std::max(a, g) && a > c) ||
                 (kDepletedOneIn * g < c && a > std::max(t, c) && t > g));
}

void LibraryCheck::add_ends(const Read& read, const Observation& o) {
  if (o.site >= seeds_.sites().size()) return;
  const Snp snp = unpack_snp(seeds_.sites()[o.site]);
  if (snp.contig >= contigs_) return;
  ++placed_;
  const std::uint64_t site = axis_.coordinate(snp.contig, snp.position);
  const FlankWord* word = nullptr;
  std::uint64_t word_number = UINT64_MAX;
  for (const bool from_start : {true, false}) {
    for (std::uint32_t distance = 0; distance < kOffsets; ++distance) {
      const std::uint32_t i = from_start ? distance : read.length - 1 - distance;
      const std::int64_t step = std::int64_t{i} - o.offset;
      const std::int64_t along = o.reverse ? -step : step;
      const std::uint64_t at = site + along;
      if (std::exchange(word_number, at / 64) != at / 64) word = seeds_.flanks().find(at, 1);
      if (word == nullptr) continue;
      const unsigned bit = at % 64;
      if ((word->sites >> bit & 1) != 0 && !std::has_single_bit(seeds_.base_at(at).alleles))
        continue;
      const unsigned ref = word->base(bit) ^ (o.reverse ? 3 : 0);
      const unsigned base = base_code(read.bases[i]);
      const bool aligned = along >= -o.before && along <= o.after;  // and so not an adapter
      if (aligned && 2 * distance >= kOffsets && read.quality(i) >= kQualityNearGap)
        divergent_.add(base != ref);
      const bool is_c_or_g = ref == 1 || ref == 2;
      (is_c_or_g ? deaminated_ : control_)[distance].add(base == (ref ^ 2));
    }
  }
}

bool LibraryCheck::is_damaged(int offset) const {
  const Rate& rate = deaminated_[offset];
  const double expected = control_[offset].value() * rate.seen;
  return rate.value() - control_[offset].value() >= kMinDamage && rate.changed >= 2 * expected &&
         rate.changed - expected >= kMinDeviations * std::sqrt(rate.changed + expected + 1);
}

std::vector<std::string> LibraryCheck::warnings(int trimmed_ends) const {
  if (converted_.seen >= kMinReads && converted_.value() > 0.5) {
    return {concat(fixed(100 * converted_.value(), 0),
                   "% of the first reads lack nearly all C or all G, as after bisulfite ",
                   "or EM-seq conversion. snpdex cannot genotype such reads: few will match, and "
                   "C/T and A/G calls will be wrong.")};
  }
  std::vector<std::string> all;
  const bool divergent = divergent_.changed >= kMinReads && divergent_.value() > kDivergence;
  if (!seeds_.is_sensitive() &&
      (divergent || (unseeded_.changed >= kMinReads && unseeded_.value() > kUnseeded))) {
    all.push_back(concat(divergent ? concat("the reads differ from the reference at ",
                                            fixed(100 * divergent_.value(), 1), "% of their bases")
                                   : "the reads are very short",
                         ", so many are lost, and most of all those with an ALT. `snpdex index "
                         "--sensitive` recovers them."));
  }
  if (trimmed_ends > 0 || !is_damaged(0)) return all;
  int reach = 1;
  while (reach < kOffsets && is_damaged(reach)) ++reach;
  all.push_back(concat("the reads are damaged at their ends, as in ancient or FFPE DNA: ",
                       fixed(100 * deaminated_[0].value(), 1),
                       "% of the outermost Cs and Gs read as T and A. ",
                       "That makes false heterozygotes; give --trim-ends ", reach + 2, '.'));
  return all;
}

}  // namespace snpdex::detail
