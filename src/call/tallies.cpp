#include "call/tallies.hpp"

#include "base/checksum.hpp"
#include "match/fragment_bases.hpp"

namespace snpdex::detail {
namespace {

constexpr std::string_view kCountsSection = "counts";
constexpr std::string_view kFatesSection = "fates";
constexpr std::string_view kReadEndsSection = "read_ends";
constexpr std::string_view kIndelsSection = "indels";
constexpr std::string_view kDifferencesSection = "differences";
constexpr std::string_view kProfileSection = "profile";
constexpr std::string_view kLaneSection = "lane";
constexpr std::string_view kWarningsSection = "warnings";
constexpr std::string_view kPartialSection = "partial";

[[noreturn]] void fail_too_deep() {
  fail("a site has more than ", with_commas(SiteTally::kMaxDepth),
       " reads of one base, which is the limit. Use a subsample of the reads.");
}

void add_fragment(std::uint64_t& packed, int quality) {
  const std::uint64_t before = __atomic_fetch_add(
      &packed, SiteTally::packed(1, std::min(quality, kMaxQuality)), __ATOMIC_RELAXED);
  if (before >> SiteTally::kSumBits == SiteTally::kMaxDepth) fail_too_deep();
}

/// With the right to write, or an atomic addition would have to ask the other cores again.
void request_for_writing(const void* address) {
#if defined(__x86_64__)
  asm volatile("prefetchw (%0)" : : "r"(address));  // the builtin needs a compiler flag for this
#else
  __builtin_prefetch(address, 1);
#endif
}

void put_fragments(std::string& out, std::uint64_t packed) {
  put_varint(out, packed >> SiteTally::kSumBits);
  if (packed != 0) put_varint(out, packed & low_bits(SiteTally::kSumBits));
}

void add_fragments(WireReader& in, std::uint64_t& packed) {
  const std::uint64_t count = in.varint();
  const std::uint64_t sum = count > 0 ? in.varint() : 0;
  if (count > SiteTally::kMaxDepth - (packed >> SiteTally::kSumBits)) fail_too_deep();
  if (sum > 255 * count) fail_damaged(in.file(), "a sum of qualities is too large");
  packed += SiteTally::packed(count, sum);
}

}  // namespace

Tallies::Tallies(const IndexFile& index)
    : index_(index),
      sites_(index.sites().size()),
      has_carried_(sites_.size()),
      indels_(index),
      alleles_(indels_.total_alts() + 3 * indels_.all().size()) {}

std::uint64_t Tallies::add(std::span<const Read> batch, std::span<Observation> observations,
                           Molecules* molecules, LaneTally* lane) {
  for (const Observation& observation : observations) {
    if (observation.site < sites_.size()) {
      request_for_writing(&sites_[observation.site].bases[observation.base]);
    } else if (observation.site >= sites_.size() + indels_.all().size() ||
               observation.base > indels_.all()[observation.site - sites_.size()].alts + 1) {
      fail_damaged(index_.name(), "a site is out of range");
    }
  }
  std::uint64_t counted = 0;
  for_each_fragment_base(batch, observations, [&](const Observation& merged, bool at_read_end) {
    counted += merged.is_counted() ? 1 : 0;
    if (lane != nullptr && merged.site < sites_.size()) lane->add(merged);
    molecules != nullptr ? molecules->add(batch, merged, at_read_end) : count(merged, at_read_end);
  });
  return counted;
}

void Tallies::count(const Observation& observation, bool at_read_end) {
  if (observation.site >= sites_.size()) {
    const std::size_t number = observation.site - sites_.size();
    const std::size_t slot =
        observation.is_counted() ? observation.base : indels_.all()[number].alts + 2;
    return add_fragment(alleles_[first_slot(number) + slot], observation.quality);
  }
  const std::uint32_t site = observation.site;
  switch (observation.status) {
    case BaseStatus::kCertain:
      break;
    case BaseStatus::kBesideDeletion:
      add_rare(site, kBesideDeletion);
      break;
    case BaseStatus::kRefOrAlt:
      add_rare(site, kAltIfRealigned);
      break;
    case BaseStatus::kDeletedOrAlt:
      return add_rare(site, kAltIfRealigned);
    case BaseStatus::kNearIndel:
      return;
    case BaseStatus::kAmbiguous:
      return add_rare(site, kAmbiguous + (observation.is_ref ? 0 : 1));
  }
  if (at_read_end) add_rare(site, kAtReadEnd + (observation.is_ref ? 0 : 1));
  add_rare(site, kDifferences + (observation.is_ref ? 0 : 1), observation.differences);
  add_fragment(sites_[site].bases[observation.base], observation.quality);
}

void Tallies::add_rare(std::size_t site, int which, std::uint64_t count) {
  if (count == 0) return;
  if (count > UINT32_MAX) fail_too_deep();
  const std::uint64_t sum =
      count + __atomic_fetch_add(&sites_[site].rare[which], static_cast<std::uint8_t>(count),
                                 __ATOMIC_RELAXED);
  if (sum <= UINT8_MAX) return;
  const std::lock_guard lock(carrying_);
  has_carried_[site] = true;
  std::uint32_t& carried = carried_[site][which];
  if (__builtin_add_overflow(carried, sum >> 8 << 8, &carried)) fail_too_deep();
}

void Tallies::save(OutputFile& out) const {
  ContainerWriter file(out, kTalliesFile);
  std::string bytes;
  for (const std::uint64_t number :
       {index_.meta().tally_digest, std::uint64_t{sites_.size()}, reads, matched_reads}) {
    put_varint(bytes, number);
  }
  put_string(bytes, sample);
  file.section(section::kMetadata, bytes);
  file.begin(kFatesSection);
  for (std::size_t i = 0; i < fates.size(); ++i) {
    bytes.clear();
    put_string(bytes, kFateNames[i]);
    put_varint(bytes, fates[i]);
    file.write(bytes);
  }
  file.begin(kCountsSection);
  for (std::size_t i = 0; i < sites_.size(); ++i) {
    const SiteTally site = (*this)[i];
    bytes.clear();
    for (const std::uint64_t packed : site.bases) put_fragments(bytes, packed);
    for (const std::uint32_t count :
         {site.ambiguous[0], site.ambiguous[1], site.alt_if_realigned, site.beside_deletion}) {
      put_varint(bytes, count);
    }
    file.write(bytes);
  }
  for (const auto& [name, pair] : {std::pair(kReadEndsSection, &SiteTally::at_read_end),
                                   std::pair(kDifferencesSection, &SiteTally::differences)}) {
    file.begin(name);
    for (std::size_t i = 0; i < sites_.size(); ++i) {
      const SiteTally site = (*this)[i];
      bytes.clear();
      for (const std::uint32_t count : site.*pair) put_varint(bytes, count);
      file.write(bytes);
    }
  }
  file.section(kProfileSection, profile.serialize());
  bytes.clear();
  for (const std::uint64_t packed : alleles_.span()) put_fragments(bytes, packed);
  file.section(kIndelsSection, bytes);
  if (stopped_early) file.section(kPartialSection, "\1");
  bytes.clear();
  for (const Message& warning : warnings)
    put_string(bytes, warning.kind), put_string(bytes, warning.text);
  if (!warnings.empty()) file.section(kWarningsSection, bytes);
  if (!first_file.empty()) file.section(kLaneSection, base_name(first_file));
  file.finish();
}

std::string Tallies::add_saved(const std::string& path) {
  const Container file(path, kTalliesFile);
  const std::string_view head = file.checked(section::kMetadata);
  WireReader meta(head, path);
  if (meta.varint() != index_.meta().tally_digest || meta.varint() != sites_.size()) {
    fail(path, ": these tallies were counted with another index than ", index_.name(),
         ": its sites or its reference differ. Count the reads again.");
  }
  reads += meta.varint();
  const std::uint64_t matched = meta.varint();
  matched_reads += matched;
  const std::string_view counts = file.checked(kCountsSection);
  const std::uint64_t identity = checksum(counts, checksum(head));
  for (const auto& [earlier, earlier_path] : added_) {
    if (earlier == identity && matched > 0) {
      fail(path, ": holds the same tallies as ", earlier_path, ", whose reads would count twice");
    }
  }
  added_.emplace_back(identity, path);
  stopped_early |= !file.optional(kPartialSection).empty();

  for (WireReader in(file.optional(kFatesSection), path); !in.empty();) {
    const auto* name = std::find(kFateNames.begin(), kFateNames.end(), in.string());
    const std::uint64_t count = in.varint();
    if (name != kFateNames.end()) fates[name - kFateNames.begin()] += count;
  }
  for (WireReader in(file.optional(kWarningsSection), path); !in.empty();)
    warnings.push_back({std::string(in.string()), std::string(in.string())});
  const std::string_view lane = file.optional(kLaneSection);
  if (keeps_lanes) lanes.emplace_back(lane.empty() ? path : std::string(lane), sites_.size());
  const auto add_to_lane = [&](int sign) {
    for (std::size_t i = 0; keeps_lanes && i < lanes.back().reads.size(); ++i) {
      const SiteTally tally = (*this)[lanes.back().site(i)];
      const std::uint64_t refs = tally.count(unpack_snp(index_.site(lanes.back().site(i))).ref);
      lanes.back().reads[i][0] += sign * refs;
      lanes.back().reads[i][1] += sign * (tally.depth() - refs);
    }
  };
  add_to_lane(-1);
  WireReader in(counts, path);
  profile.add(ReadProfile::parse({file.optional(kProfileSection), path}));
  WireReader differences(file.optional(kDifferencesSection), path);
  WireReader read_ends(file.optional(kReadEndsSection), path);
  for (std::size_t site = 0; site < sites_.size(); ++site) {
    for (std::uint64_t& packed : sites_[site].bases) add_fragments(in, packed);
    for (int which = 0; which < kRareCounts; ++which) {
      WireReader& from = which < kAtReadEnd ? in : which < kDifferences ? read_ends : differences;
      if (which < kAtReadEnd || !from.empty()) add_rare(site, which, from.varint());
    }
  }
  add_to_lane(1);
  WireReader indels(file.optional(kIndelsSection), path);
  for (std::uint64_t& packed : alleles_.span()) add_fragments(indels, packed);
  return std::string(meta.string());
}

}  // namespace snpdex::detail
