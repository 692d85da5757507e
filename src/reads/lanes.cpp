#include "reads/lanes.hpp"

#include <map>
#include <optional>

#include "base/parameters.hpp"
#include "base/text.hpp"
#include "reads/read_block.hpp"
#include "stream/line_reader.hpp"

namespace snpdex::detail {
namespace {

/// Empty for what cannot be a file of mates: a pipe, alignments, barcodes, or interleaved pairs.
std::string first_title(const std::string& path) {
  if (!regular_file(path)) return {};
  PeekedSource source(open_decoder(Input(path)));
  std::string_view head = source.head();
  const Content content = content_of(head);
  if (content != Content::kFastq && content != Content::kFasta) return {};
  head.remove_prefix(head.find_first_of("@>") + 1);
  const std::string_view title = cut_line(head);
  const bool is_barcode = cut_line(head).size() < kSeedLength;
  for (int line = 0; line < 2 && content == Content::kFastq; ++line) cut_line(head);
  const bool interleaved = !head.empty() && same_fragment(title, cut_line(head).substr(1), false);
  return is_barcode || interleaved ? "" : std::string(title);
}

/// Whether the texts differ only in a 1 and a 2, or a 3, that stands alone or after an R.
bool differ_in_mate_number(std::string_view a, std::string_view b) {
  if (a.size() != b.size()) return false;
  const std::size_t at = std::mismatch(a.begin(), a.end(), b.begin()).first - a.begin();
  return at > 0 && at < a.size() && a.substr(at + 1) == b.substr(at + 1) &&
         std::min(a[at], b[at]) == '1' && std::max(a[at], b[at]) <= '3' &&
         std::string_view(" /._-:Rr").find(a[at - 1]) != std::string_view::npos &&
         (at + 1 == a.size() || !is_digit(a[at + 1]));
}

/// Equal names alone are not enough: simulators and converters number every file's reads from 1.
bool are_mates(const LaneStart& a, const LaneStart& b) {
  if (a.title.empty() || b.title.empty() || !same_fragment(a.title, b.title, true)) return false;
  const std::string_view name = read_name(a.title);
  if (const std::string_view other = read_name(b.title); name != other) {
    // SRR1.1 and SRR1.2 are two reads; SRR1.1.1 and SRR1.1.2 are mates.
    return name[name.size() - 2] == '/' || std::count(name.begin(), name.end(), '.') > 1 ||
           differ_in_mate_number(base_name(a.path), base_name(b.path));
  }
  const bool from_a_sequencer = std::count(name.begin(), name.end(), ':') >= 4;
  const bool from_an_archive = name.find("RR") == 1 && name.find('.') != std::string_view::npos;
  const std::size_t numbered = std::min(a.title.find(':', name.size()), a.title.size());
  return from_a_sequencer || from_an_archive ||
         differ_in_mate_number(a.title.substr(0, numbered), b.title.substr(0, numbered)) ||
         differ_in_mate_number(base_name(a.path), base_name(b.path));
}

std::vector<ReadFiles> without_repeats(const std::vector<ReadFiles>& lanes, const Warn& warn) {
  std::map<FileIdentity, std::string> seen;
  std::vector<ReadFiles> kept;
  for (const ReadFiles& lane : lanes) {
    std::array<bool, 2> repeats{};
    for (const int mate : {0, 1}) {
      const std::string& path = mate == 0 ? lane.first : lane.second;
      const auto identity = regular_file(path);
      if (!identity) continue;
      const auto [earlier, is_new] = seen.emplace(*identity, path);
      repeats[mate] = !is_new;
      if (!is_new)
        warn({"repeated_file",
              concat(path, ": is the same file as ", earlier->second, ", and counts once")});
    }
    if (!lane.second.empty() && repeats[0] != repeats[1]) {
      throw UsageError(
          concat(repeats[0] ? lane.first : lane.second, ": is given twice, with different mates"));
    }
    if (!repeats[0]) kept.push_back(lane);
  }
  return kept;
}

}  // namespace

void check_lanes(const std::vector<ReadFiles>& lanes) {
  int from_stdin = 0;
  for (const ReadFiles& lane : lanes) {
    for (const std::string* path : {&lane.first, &lane.second}) {
      from_stdin += *path == "-";
      if (path == &lane.first || !path->empty()) check_readable(*path);
      if (path->ends_with(".ora"))
        fail(*path, ": ORA cannot be read. Decompress it with Illumina's orad first.");
    }
    const auto identity = regular_file(lane.first);
    if (lane.first == lane.second || (identity && identity == regular_file(lane.second))) {
      throw UsageError(concat(lane.first, ": the two mates must be different files"));
    }
  }
  if (from_stdin > 1) throw UsageError("standard input can be read only once");
}

std::vector<ReadFiles> arrange_lanes(const std::vector<ReadFiles>& lanes, const Warn& warn) {
  const std::vector<ReadFiles> distinct = without_repeats(lanes, warn);
  std::vector<ReadFiles> arranged;
  std::vector<LaneStart> starts;  // beside `arranged`; no title once a lane has its mates
  for (const ReadFiles& lane : distinct) {
    const bool may_pair = distinct.size() > 1 && lane.second.empty();
    const LaneStart start{lane.first, may_pair ? first_title(lane.first) : ""};
    const auto mate = std::find_if(starts.begin(), starts.end(),
                                   [&](const LaneStart& other) { return are_mates(other, start); });
    if (mate == starts.end()) {
      arranged.push_back(lane);
      starts.push_back(start);
      continue;
    }
    arranged[mate - starts.begin()].second = lane.first;
    mate->title.clear();
  }
  return arranged;
}

bool hold_mates(const std::string& first, const std::string& second) {
  return are_mates({first, first_title(first)}, {second, first_title(second)});
}

void warn_of_lone_mates(LaneStart lane, std::vector<LaneStart>& earlier, const Warn& warn) {
  for (const LaneStart& other : earlier) {
    if (!are_mates(other, lane)) continue;
    warn({"lone_mates",
          concat(display_name(lane.path), " holds the mates of ", display_name(other.path),
                 ". Give them with -1 and -2, or overlapping mates count twice.")});
  }
  earlier.push_back(std::move(lane));
}

}  // namespace snpdex::detail
