#include "match/matcher.hpp"

#include <numeric>

#include "keys/dispatch.hpp"
#include "match/acceptance.hpp"

namespace snpdex::detail {
namespace {

// Segments in flight: their flanks and table slots stay in L1 and L2 between steps.
constexpr std::size_t kGroupSegments = 192;
// Two bytes a key: half of a common L2 cache.
constexpr std::uint64_t kMaxFilteredKeys = 256 << 10;

// A batch's text is larger than the L2 cache.
constexpr std::size_t kReadsAhead = 12;

void request_text(const Read& read) {
  for (const std::uint32_t offset : {0U, 64U, 128U, 192U})
    prefetch(read.bases + std::min(offset, read.length));
}

Fate fate_of(const Observation& observation) {
  if (observation.is_counted()) {
    return observation.quality < kMinQuality ? Fate::kLowQuality : Fate::kCounted;
  }
  return observation.status == BaseStatus::kAmbiguous ? Fate::kAmbiguous : Fate::kSiteDeleted;
}

SegmentBits spaced_short_seeds(int length) {
  SegmentBits starts{};
  for (int i = 0; i < kShortSeedsTried; ++i)
    starts.set(i * (length - kShortSeedLength) / (kShortSeedsTried - 1));
  return starts;
}

/// As SplicedFlank, where no junction is near.
struct StoredFlank {
  const Flanks& flanks;
  const FlankWord* words;
  std::uint64_t start;

  FlankWindow<3> window() const { return {words, static_cast<unsigned>(start % 64)}; }
  const FlankWord* own_words() const { return words; }
  std::uint64_t coordinate(int offset) const { return start + offset; }
  std::uint32_t site_number(int offset) const {
    return flanks.site_number(words, static_cast<int>(start % 64) + offset);
  }
  static void note_exon(int, Observation&) {}
};

}  // namespace

KeyFilter make_seed_filter(const SeedTable& table) {
  if (table.slots() > kMaxFilteredKeys) return {};
  KeyFilter filter(table.slots());
  table.for_each([&](std::uint64_t hash, SeedValue) { filter.add(SeedHash::key(hash)); });
  return filter;
}

Matcher::Matcher(const SeedIndex& index, const KeyFilter& filter, const MatchOptions& options)
    : index_(index),
      junctions_(index.junctions().empty() ? nullptr : &index.junctions()),
      filter_(filter),
      options_(options),
      kernels_(text_kernels(options.simd)),
      segmenter_(kernels_),
      finder_(index, options.simd),
      indel_reader_(index) {}

void Matcher::match(ReadBatch& batch, MatchResult& result) {
  batch.prepare(kernels_);
  if (options_.clip_cdna) batch.clip_cdna_ends();
  reads_ = batch.reads();
  is_sparse_ = index_.is_sensitive() && index_.has_large_genome();
  const ReadProfile before = is_sparse_ ? result.profile : ReadProfile();
  match_reads(batch, result);
  if (is_sparse_ && kDivergentOneIn * divergent_ > compared_) {
    is_sparse_ = false;
    result.profile = before;
    match_reads(batch, result);
  }
  result.profile.reads += reads_.size();
  if (index_.has_indels() && options_.indels != nullptr)
    indel_reader_.apply(*options_.indels, reads_, result.observations, fates_);
  if (options_.trimmer != nullptr) options_.trimmer->apply(batch, result.observations, fates_);

  result.matched_reads = 0;
  std::uint32_t last = UINT32_MAX;
  for (const Observation& observation : result.observations) {
    result.matched_reads += observation.read != last;
    last = observation.read;
    advance(fates_[observation.read], fate_of(observation));
  }
}

void Matcher::match_reads(const ReadBatch& batch, MatchResult& result) {
  result.observations.clear();
  result.fates.assign(reads_.size(), Fate::kTooShort);
  result.loci.assign(options_.explain ? reads_.size() : 0, {});
  fates_ = result.fates;
  compared_ = divergent_ = 0;
  run_compiled_for(options_.simd, [&] {
    for (std::uint32_t next = 0; next < reads_.size();) {
      segments_.clear();
      fragment_ends_.clear();
      while (next < reads_.size() && segments_.size() < kGroupSegments) {
        do {
          if (next + kReadsAhead < reads_.size()) request_text(reads_[next + kReadsAhead]);
          segmenter_.add(batch, next++, segments_);
        } while (next < reads_.size() && reads_[next].is_mate);
        fragment_ends_.push_back(static_cast<std::uint32_t>(segments_.size()));
      }
      match_group(result);
    }
  });
}

void Matcher::match_group(MatchResult& result) {
  hits_.clear();
  placed_.clear();
  active_.resize(segments_.size());
  std::iota(active_.begin(), active_.end(), 0);
  for (const std::uint32_t s : active_) mark_seeds(segments_[s]);
  if (options_.shortcuts) {
    probe_active([](const Segment& segment, auto&& ask) { ask(0, segment.seeds.words[0]); });
    place_active();
    // Two more, far apart, so that one error or one repeat cannot spoil them all.
    probe_active([](const Segment& segment, auto&& ask) {
      const int starts = segment.length - kSeedLength + 1;
      const int middle = starts * 3 / 8;
      const int tail = std::max(starts - 56, 0);
      ask(middle, segment.seeds.peek(middle) & low_bits(56));
      ask(tail, std::bit_floor(segment.seeds.peek(tail)));
    });
    place_active();
    rescue_mates();
    if (is_sparse_) sift_hitless();
    drop_absent();
  }
  probe_active([](const Segment& segment, auto&& ask) {
    SegmentBits(segment.untried).for_each_of_many([&](int offset) { ask(offset, 1); });
  });
  if (options_.shortcuts) {
    place_active();
    drop_absent();
  }
  if (index_.is_sensitive()) probe_short_seeds(active_);
  for (std::size_t i = 0; is_sparse_ && i < segments_.size(); ++i) {
    Segment& segment = segments_[i];
    segment.is_mere_repeat = is_searched_sparsely(segment) && segment.last_hit != SeedHit::kNone &&
                             !segment.has_unique_seed;
  }
  collect(result);
}

/// Looks up the seeds that `choose` asks for. `ask(from, starts)` takes the first of some seed
/// starts that count from an offset, unless there is none or it was tried before.
template <class Choose>
void Matcher::probe_active(Choose&& choose) {
  std::size_t asked = 0;
  for (const std::uint32_t s : active_) {
    if (asked + kSegmentLength > keys_.size()) {
      keys_.resize(2 * keys_.size() + kSegmentLength);
      probes_.resize(keys_.size());
    }
    Segment& segment = segments_[s];
    std::uint64_t* const keys = keys_.data();
    Probe* const probes = probes_.data();
    choose(segment, [&](int from, std::uint64_t starts) {
      const int offset = starts != 0 ? from + std::countr_zero(starts) : 0;
      const std::uint64_t low = segment.bases.low.peek(offset);
      keys[asked] = kmer_word(segment.bases.high.peek(offset), low);
      probes[asked] = s << 9 | seed_is_reverse(low) << 8 | offset;
      asked += segment.untried.test(offset);
      segment.untried.reset(offset);
    });
  }
  for (std::uint64_t& key : std::span(keys_).first(asked)) key = seed_key(key);
  look_up(asked, kSeedLength);
}

/// With a sensitive index: whether a segment gets the cheaper search of a large genome.
bool Matcher::is_searched_sparsely(const Segment& segment) const {
  return is_sparse_ && segment.length >= 2 * kContextLength &&
         reads_[segment.read].length <= kMaxShortRead;
}

/// Segments whose first seeds all missed get a second chance from their short ones. Without a
/// unique hit, they are left to be found beside their mates: other hits are nearly always of
/// repeats.
void Matcher::sift_hitless() {
  hopeful_.clear();
  std::erase_if(active_, [&](std::uint32_t s) {
    const Segment& segment = segments_[s];
    if (segment.last_hit != SeedHit::kNone || !is_searched_sparsely(segment) ||
        (segment.seeds & ~segment.untried).count() < kMissesToGiveUp)
      return false;
    hopeful_.push_back(s);
    return true;
  });
  probe_short_seeds(hopeful_);
  for (const std::uint32_t s : hopeful_) {
    if (segments_[s].has_unique_seed) active_.push_back(s);
    if (!segments_[s].has_unique_seed) segments_[s].last_hit = SeedHit::kNone;
  }
}

/// For the segments that the other seeds have left without a locus of their own, and for short
/// ones, whose unique seeds may all hold a site.
void Matcher::probe_short_seeds(std::span<const std::uint32_t> numbers) {
  std::size_t asked = 0;
  keys_.resize(std::max(keys_.size(), numbers.size() * kSegmentLength));
  probes_.resize(keys_.size());
  for (const std::uint32_t s : numbers) {
    const Segment& segment = segments_[s];
    const bool is_sparse = is_searched_sparsely(segment);
    if (is_sparse ? segment.last_hit != SeedHit::kNone
                  : segment.has_unique_seed && segment.length >= kLengthForUniqueSeed)
      continue;
    SegmentBits starts = SegmentBits::below(segment.length - kShortSeedLength + 1) &
                         ~starts_touching<kShortSeedLength>(~segment.bases.known);
    if (is_sparse) starts = starts & spaced_short_seeds(segment.length);
    starts.for_each_of_many([&](int offset) {
      const std::uint64_t low = segment.bases.low.take(offset);
      keys_[asked] = short_seed_key(segment.bases.high.take(offset), low);
      probes_[asked++] = s << 9 | short_seed_is_reverse(low) << 8 | offset;
    });
  }
  look_up(asked, kShortSeedLength);
}

/// Adds the hits of the first `asked` keys to their segments.
void Matcher::look_up(std::size_t asked, std::uint8_t length) {
  if (!filter_.empty()) {
    std::size_t kept = 0;
    for (std::size_t i = 0; i < asked; ++i) {
      const std::uint64_t key = keys_[kept] = keys_[i];
      probes_[kept] = probes_[i];
      kept += filter_.may_hold(key);
    }
    asked = kept;
  }
  if (matches_.size() <= asked) matches_.resize(keys_.size() + 1);
  for (const auto [i, value] :
       index_.table().find_batch(std::span(keys_).first(asked), options_.simd, matches_.data())) {
    const Probe probe = probes_[i];
    Segment& segment = segments_[probe >> 9];
    hits_.push_back(
        {value, static_cast<std::uint8_t>(probe), length, (probe & 256) != 0, segment.last_hit});
    segment.last_hit = static_cast<std::uint32_t>(hits_.size() - 1);
    segment.found.set(probe & 255);
    segment.has_unique_seed |= value.is_unique();
    segment.has_lone_locus |= value.count() == 1;
    index_.prefetch_loci(value);
  }
}

/// Places segments beside their mates, which saves their other seeds.
void Matcher::rescue_mates() {
  std::erase_if(active_, [&](std::uint32_t s) {
    Segment& segment = segments_[s];
    const bool is_second = reads_[segment.read].is_mate;
    const std::uint32_t other = is_second ? s - 1 : s + 1;
    if (other >= segments_.size() || segments_[other].state != Segment::kPlaced) return false;
    const Segment& first = segments_[std::min(s, other)];
    const Segment& second = segments_[std::max(s, other)];
    // Misses alone are left to drop_absent: such a read most likely lies far from any site.
    if (second.read != first.read + 1 || !reads_[second.read].is_mate ||
        reads_[first.read].length > kSegmentLength || reads_[second.read].length > kSegmentLength ||
        (segment.last_hit == SeedHit::kNone && segment.seeds.count() >= kMissesToGiveUp)) {
      return false;
    }
    const auto had = static_cast<std::uint32_t>(placed_.size());
    if (!finder_.rescue_mate({reads_, {&first, 2}, hits_, fates_, junctions_}, placed_))
      return false;
    segment.state = Segment::kPlaced;
    segment.first_observation = had;
    segment.observations = static_cast<std::uint32_t>(placed_.size()) - had;
    return true;
  });
}

/// Every seed of a segment that covers a site is in the table, but for those with an error. So a
/// few misses rule sites out, unless a seed with just one locus hints at a splice or an adapter.
void Matcher::drop_absent() {
  std::erase_if(active_, [&](std::uint32_t s) {
    Segment& segment = segments_[s];
    if (reads_[segment.read].length > kMaxShortRead ||
        (index_.is_sensitive() && !is_searched_sparsely(segment)))
      return false;
    const SegmentBits missed = segment.seeds & ~segment.untried & ~segment.found;
    if (segment.last_hit == SeedHit::kNone) {
      if (missed.count() >= kMissesToGiveUp) segment.state = Segment::kAbsent;
      return segment.state == Segment::kAbsent;
    }
    if (segment.has_unique_seed) return false;
    if (missed.count() >= kMissesToGiveUp && disjoint_seeds(missed) >= kMissesToGiveUp)
      segment.state = Segment::kAbsent;
    return segment.state == Segment::kAbsent;
  });
}

/// Tries each segment whose single-locus seeds all agree, and drops those that it places.
void Matcher::place_active() {
  attempts_.clear();
  hopeful_.resize(active_.size());
  std::size_t count = 0;
  for (const std::uint32_t s : active_) {
    hopeful_[count] = s;
    count += segments_[s].has_lone_locus ? 1 : 0;
  }
  for (const std::uint32_t s : std::span(hopeful_).first(count)) {
    const Segment& segment = segments_[s];
    std::optional<Diagonal> agreed;
    bool conflict = false;
    for (std::uint32_t h = segment.last_hit; h != SeedHit::kNone; h = hits_[h].previous) {
      if (hits_[h].value.count() != 1) continue;
      const Diagonal diagonal = segment.diagonal(hits_[h], hits_[h].value.target());
      conflict |= agreed && *agreed != diagonal;
      agreed = diagonal;
    }
    const FlankWord* words = agreed && !conflict ? index_.flanks().find(agreed->start, 4) : nullptr;
    if (words == nullptr) continue;
    attempts_.push_back({s, *agreed, words});
  }
  for (const Attempt& attempt : attempts_) prefetch_window(attempt.words);
  // Strand by strand, so that the CPU can predict which.
  for (const bool reverse : {false, true}) {
    count = 0;
    for (std::uint32_t i = 0; i < attempts_.size(); ++i) {
      hopeful_[count] = i;
      count += attempts_[i].diagonal.reverse == reverse ? 1 : 0;
    }
    for (const std::uint32_t i : std::span(hopeful_).first(count)) try_ungapped(attempts_[i]);
  }
  if (attempts_.empty()) return;
  std::size_t kept = 0;
  for (const std::uint32_t s : active_) {
    active_[kept] = s;
    kept += segments_[s].state == Segment::kOpen;
  }
  active_.resize(kept);
}

void Matcher::try_ungapped(const Attempt& attempt) {
  const Segment& segment = segments_[attempt.segment];
  const Diagonal diagonal = attempt.diagonal;
  const Planes bases =
      diagonal.reverse ? segment.bases.reverse_complement(segment.length) : segment.bases;
  if (junctions_ == nullptr || !junctions_->any_within(segment.stretch(diagonal))) [[likely]]
    return try_ungapped(attempt, bases, StoredFlank{index_.flanks(), attempt.words, diagonal.start},
                        nullptr);
  const SeedHit* hit = &hits_[segment.last_hit];
  while (hit->value.count() != 1) hit = &hits_[hit->previous];
  Splices splices;
  const SplicedFlank flank(index_, bases, segment.length, diagonal,
                           segment.seed_start(*hit, diagonal.reverse) + hit->length / 2, false,
                           splices);
  if (flank.is_stored()) try_ungapped(attempt, bases, flank, &splices);
}

template <class Flank>
void Matcher::try_ungapped(const Attempt& attempt, const Planes& bases, const Flank& stored,
                           const Splices* splices) {
  Segment& segment = segments_[attempt.segment];
  const Read& read = reads_[segment.read];
  const bool reverse = attempt.diagonal.reverse;
  const FlankWindow<3> flank = stored.window();
  const SegmentBits differences = bases.differences(flank);
  if (is_searched_sparsely(segment) && segment.has_unique_seed &&
      !std::exchange(segment.was_compared, true)) {
    ++compared_;
    divergent_ += (differences & ~flank.sites).count() >= 2;
  }
  if (differences.count() > kMaxUngappedDifferences) return;
  const SegmentBits sites = flank.sites & bases.known;
  const SegmentBits mismatches = differences & ~sites;
  int cost = 0;
  mismatches.for_each(
      [&](int i) { cost += mismatch_cost(read, segment, segment.flip(i, reverse)); });

  const auto supporting = [&] {
    SegmentBits starts{};
    SegmentBits partly_listed{};
    for (std::uint32_t h = segment.last_hit; h != SeedHit::kNone; h = hits_[h].previous) {
      const int start = segment.seed_start(hits_[h], reverse);
      if (hits_[h].value.count() == 1) starts.set(start);
      if (hits_[h].value.partly_listed()) partly_listed.set(start);
    }
    return supporting_seeds(starts, partly_listed, sites, 0, segment.length);
  };
  if (!accepts_ungapped(cost, sites.any(), stored.own_words(), supporting)) return;

  segment.state = Segment::kPlaced;
  segment.locus = attempt.diagonal;
  segment.first_observation = static_cast<std::uint32_t>(placed_.size());
  sites.for_each([&](int i) {
    const int offset = segment.flip(i, reverse);
    if (!segment.owns(offset)) return;
    const bool doubtful = cost > 0 && in_doubtful_tail(mismatches, i, 0, segment.length);
    if ((doubtful && !index_.has_indel(stored.site_number(i))) ||
        (splices != nullptr && !splices->is_sure(i)))
      return advance(fates_[segment.read], Fate::kSiteAtEdge);
    placed_.push_back(
        {stored.site_number(i), segment.read, static_cast<std::uint8_t>(bases.base(i)),
         static_cast<std::uint8_t>(read.quality(segment.offset + offset)), reverse,
         !differences.test(i), doubtful ? BaseStatus::kNearIndel : BaseStatus::kCertain,
         segment.offset + offset, static_cast<std::uint8_t>(i),
         static_cast<std::uint8_t>(segment.length - 1 - i), differences_of(cost, segment.length)});
    stored.note_exon(i, placed_.back());
    if (cost > 0 && read.length > kMaxShortRead)
      realign_site(index_, read, stored.coordinate(i), placed_.back());
    ++segment.observations;
  });
}

/// A read of some length with no seed of its own can only cover a site that has few unique seeds.
/// Such a site has seeds as far out as mates lie, so the mate of that read would not be absent.
bool Matcher::is_off_target_pair(std::span<const Segment> fragment) const {
  if (fragment.size() != 2 || fragment[0].read == fragment[1].read) return false;
  const auto is_absent = [&](const Segment& segment) {
    return segment.state == Segment::kAbsent ||
           (segment.last_hit == SeedHit::kNone && segment.state == Segment::kOpen &&
            is_searched_sparsely(segment));
  };
  const std::size_t open = fragment[0].state == Segment::kOpen && !is_absent(fragment[0]) ? 0 : 1;
  return is_absent(fragment[1 - open]) && fragment[open].state == Segment::kOpen &&
         fragment[open].length >= kLengthForUniqueSeed && !fragment[open].has_unique_seed;
}

void Matcher::collect(MatchResult& result) {
  std::uint32_t begin = 0;
  for (const std::uint32_t end : fragment_ends_) {
    const std::span<const Segment> fragment(segments_.data() + begin, end - begin);
    begin = end;
    bool open = false;
    std::uint32_t observations = 0;
    std::uint32_t hits = 0;
    for (const Segment& segment : fragment) {
      open |= segment.state == Segment::kOpen;
      observations += segment.observations;
      hits += segment.last_hit != SeedHit::kNone;
      const bool unseeded = segment.state == Segment::kOpen && !segment.seeds.any();
      advance(fates_[segment.read], unseeded ? Fate::kNoSeed : Fate::kNoSite);
      if (segment.has_unique_seed) {
        const int level = ReadProfile::level_of(reads_[segment.read], segment);
        if (level >= result.profile.least_level()) profile(segment, level, result.profile);
      } else if (segment.offset == 0) {
        result.profile.converted += looks_converted(segment.bases);
        result.profile.seedless += unseeded && reads_[segment.read].length < 2 * kContextLength;
      }
    }
    if (options_.explain) explain(fragment, result);
    if (open && !is_off_target_pair(fragment) && hits > 0) {
      if (const FragmentLoci* loci = finder_.find({reads_, fragment, hits_, fates_, junctions_}))
        judge_loci(index_, *loci, options_.simd, result.observations);
    } else if (observations > 0) {
      for (const Segment& segment : fragment) {
        for (std::uint32_t i = 0; i < segment.observations; ++i) {
          result.observations.push_back(placed_[segment.first_observation + i]);
        }
      }
    }
  }
}

/// Aligns a segment from its first unique seed, whether or not it was accepted there.
[[gnu::noinline]] void Matcher::profile(const Segment& segment, int level, ReadProfile& out) {
  const SeedHit* first = nullptr;
  for (std::uint32_t h = segment.last_hit; h != SeedHit::kNone; h = hits_[h].previous) {
    const SeedHit& hit = hits_[h];
    if (hit.value.is_unique() && (first == nullptr || std::pair(-hit.length, hit.offset) <
                                                          std::pair(-first->length, first->offset)))
      first = &hit;
  }
  if (first == nullptr) return;
  const Read& read = reads_[segment.read];
  const Diagonal diagonal = segment.diagonal(*first, first->value.target());
  const Planes bases =
      diagonal.reverse ? segment.bases.reverse_complement(segment.length) : segment.bases;
  Alignment alignment;
  profiled_bases_.clear();
  if (!align(index_, read, segment, bases, diagonal,
             segment.seed_start(*first, diagonal.reverse) + first->length / 2, options_.simd,
             alignment, profiled_bases_) ||
      !is_good_enough(alignment, segment.length, true))
    return;
  out.at_level(level).add(index_, read, segment, alignment,
                          options_.trimmer != nullptr ? options_.trimmer->ends() : 0);
  out.thin();
}

/// Kept out of line, so that it adds nothing to the code of an ordinary run.
[[gnu::noinline]] void Matcher::explain(std::span<const Segment> fragment, MatchResult& result) {
  std::vector<Segment> reopened(fragment.begin(), fragment.end());
  for (Segment& segment : reopened) segment.state = Segment::kOpen;
  const std::vector<BestLoci> loci =
      best_loci(index_, finder_.find_all({reads_, reopened, hits_, fates_, junctions_}));
  for (std::size_t i = 0; i < loci.size(); ++i) {
    ReadLoci& read = result.loci[fragment[i].read];
    const auto& [found, held] = std::tie(loci[i][0], read.best[0]);
    if (found && (!held || found->cost < held->cost)) read = {loci[i], fragment[i].length};
  }
}

}  // namespace snpdex::detail
