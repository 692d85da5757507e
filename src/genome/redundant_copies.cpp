#include "genome/redundant_copies.hpp"

#include <unordered_map>

#include "base/parameters.hpp"
#include "base/text.hpp"
#include "keys/key_filter.hpp"

namespace snpdex::detail {
namespace {

struct Span {
  std::uint64_t begin;
  std::uint64_t end;
};

Span span_of(const Reference& reference, std::uint32_t contig) {
  const std::uint64_t begin = reference.axis().coordinate(contig, 1);
  return {begin, begin + reference.contigs()[contig].length};
}

std::uint64_t differences(const BaseWord& a, const BaseWord& b) {
  return (a.high ^ b.high) | (a.low ^ b.low) | (a.unknown ^ b.unknown);
}

/// The stretch of Y around `at` that is identical to X around `there`.
Span identical_stretch(const Reference& reference, Span x, Span y, std::uint64_t there,
                       std::uint64_t at) {
  const std::uint64_t room_before = std::min(there - x.begin, at - y.begin);
  const std::uint64_t room_after = std::min(x.end - there, y.end - at);
  std::uint64_t before = 0;
  std::uint64_t after = 0;
  for (int same = 64; same == 64 && before < room_before; before += same) {
    same = std::countl_zero(
        differences(reference.take(there - before - 64), reference.take(at - before - 64)));
  }
  for (int same = 64; same == 64 && after < room_after; after += same) {
    same = std::countr_zero(differences(reference.take(there + after), reference.take(at + after)));
  }
  return {at - std::min(before, room_before), at + std::min(after, room_after)};
}

/// They are found by sequence, so that any build and any species is served.
void add_pseudoautosomal(const Reference& reference, Span x, Span y,
                         std::vector<RedundantCopy>& out) {
  constexpr std::uint64_t kStep = kMinPseudoautosomal / 4;
  const auto key = [](const BaseWord& word) { return mix(word.high) ^ word.low; };
  std::unordered_map<std::uint64_t, std::uint64_t> samples;
  KeyFilter filter((x.end - x.begin) / kStep + 1);
  for (std::uint64_t at = x.begin; at + 64 <= x.end; at += kStep) {
    const BaseWord word = reference.take(at);
    if (word.unknown != 0) continue;
    samples.emplace(key(word), at);
    filter.add(key(word));
  }
  for (std::uint64_t at = y.begin; at + 64 <= y.end; ++at) {
    const BaseWord word = reference.take(at);
    if (word.unknown != 0 || !filter.may_hold(key(word))) continue;
    const auto sample = samples.find(key(word));
    if (sample == samples.end()) continue;
    const Span same = identical_stretch(reference, x, y, sample->second, at);
    if (same.end - same.begin < kMinPseudoautosomal) continue;
    out.push_back({same.begin, same.end, true});
    at = same.end;
  }
}

}  // namespace

bool is_alternate_title(std::string_view title) {
  const std::string text = lower_case(title);
  const std::string_view name = std::string_view(text).substr(0, text.find_first_of(" \t"));
  const auto has = [&](std::string_view part) { return text.find(part) != std::string::npos; };
  const bool hg19_haplotype = name.starts_with("chr") &&
                              std::count(name.begin(), name.end(), '_') == 2 &&
                              name.substr(0, name.size() - 1).ends_with("_hap");
  return name.ends_with("_alt") || name.ends_with("_fix") || name.ends_with("_patch") ||
         hg19_haplotype || name.starts_with("hla-") || name.starts_with("chr_hs") ||
         name.starts_with("chr_hg") ||
         (name.starts_with("hschr") && !has("_random") && !has("_unlocalized") &&
          !has("hschrun")) ||
         has("alternate locus") || has("patch of type") || has("rl:alt-scaffold") ||
         has("rl:fix-patch") || has("rl:novel-patch");
}

std::vector<RedundantCopy> find_redundant_copies(const Reference& reference) {
  std::vector<RedundantCopy> copies;
  for (const std::uint32_t contig : reference.alternate_contigs()) {
    const Span span = span_of(reference, contig);
    copies.push_back({span.begin, span.end, false});
  }
  const auto x = reference.contigs().find("X");
  const auto y = reference.contigs().find("Y");
  if (x && y)
    add_pseudoautosomal(reference, span_of(reference, *x), span_of(reference, *y), copies);
  std::sort(copies.begin(), copies.end(), [](auto& a, auto& b) { return a.begin < b.begin; });
  return copies;
}

}  // namespace snpdex::detail
