#include "cells/barcodes.hpp"

#include <map>

#include "base/checksum.hpp"
#include "base/text.hpp"
#include "keys/pack.hpp"
#include "snpdex/keys/kmer.hpp"
#include "stream/line_reader.hpp"

namespace snpdex::detail {
namespace {

constexpr std::size_t kMaxBarcodeBases = 31;
constexpr std::size_t kMaxUmiBases = 16;
constexpr std::size_t kMaxCells = std::size_t{1} << 24;

constexpr std::size_t kLeastPartBases = 6;

/// A name as in day3_ACGT-1_2: Seurat puts a sample's mark before or after it, and STARsolo an
/// underscore between the parts of a barcode.
struct BarcodeName {
  explicit BarcodeName(std::string_view name) {
    for (std::size_t at = 0, end = 0; at < name.size(); at = end + 1) {
      end = std::min(name.find_first_of("_-.:#", at), name.size());
      const std::string_view word = name.substr(at, end - at);
      if (word.size() >= kLeastPartBases &&
          word.find_first_not_of("ACGTN") == std::string_view::npos) {
        stem += word;
      } else if (!stem.empty() && well.empty() && all_digits(word) && name[at - 1] != '_') {
        well = word;
      } else {
        append(mark, mark.empty() ? "" : "_", word);
      }
    }
    has_bases = !stem.empty();
    if (has_bases) return;
    stem = cut(name, '-');
    well = name;
    mark.clear();
  }

  std::string stem;
  std::string well;  ///< Cell Ranger's number of the GEM well.
  std::string mark;
  bool has_bases;
};

/// The first cell that has bases, or else the first. Empty for a header.
std::string_view barcode_in(std::string_view line, bool may_be_header) {
  std::vector<std::string_view> cells;
  for (std::size_t at = 0, end = 0; at <= line.size(); at = end + 1) {
    end = std::min(line.find_first_of("\t,; ", at), line.size());
    std::string_view cell = line.substr(at, end - at);
    if (cell.size() >= 2 && cell.front() == '"' && cell.back() == '"')
      cell = cell.substr(1, cell.size() - 2);
    if (BarcodeName(cell).has_bases) return cell;
    cells.push_back(cell);
  }
  const auto is_heading = [](std::string_view cell) {
    const std::string lower = lower_case(cell);
    return (lower.starts_with("barcode") || lower.starts_with("cell") || lower == "x") &&
           std::ranges::none_of(lower, is_digit);
  };
  return may_be_header && std::ranges::any_of(cells, is_heading) ? std::string_view() : cells[0];
}

/// Under a leading 1, so that lengths differ. Counts the bases that are unknown, and finds the
/// last.
std::uint64_t pack_barcode(std::string_view bases, int& unknown, std::size_t& last_unknown) {
  std::uint64_t key = 1;
  unknown = 0;
  for (std::size_t i = 0; i < bases.size(); ++i) {
    const unsigned code = kBaseCodes[static_cast<unsigned char>(bases[i])];
    if (code >= kNoBase) ++unknown, last_unknown = i;
    key = key << 2 | (code & 3);
  }
  return key;
}

std::optional<std::uint64_t> barcode_key(std::string_view bases) {
  int unknown = 0;
  std::size_t at = 0;
  const std::uint64_t key = pack_barcode(bases, unknown, at);
  return unknown == 0 && bases.size() <= kMaxBarcodeBases ? std::optional(key) : std::nullopt;
}

}  // namespace

BarcodeLayout::BarcodeLayout(const std::string& text) : name(text) {
  static const std::map<std::string, std::string> kNamed = {
      {"10x-v2", "C16U10"},    {"10x-v3", "C16U12"},    {"10x-v4", "C16U12"},
      {"10x-5p-v2", "C16U10"}, {"10x-5p-v3", "C16U12"}, {"drop-seq", "C12U8"}};
  const auto named = kNamed.find(lower_case(text));
  std::string_view rest = named != kNamed.end() ? named->second : text;
  while (!rest.empty()) {
    const std::size_t end = std::min(rest.find_first_not_of("0123456789", 1), rest.size());
    const auto bases = parse_number<std::uint16_t>(rest.substr(1, end - 1));
    if (!bases || std::string_view("CUX").find(rest[0]) == std::string_view::npos) break;
    parts.push_back({rest[0], parts.empty() ? 0 : length(), *bases});
    rest.remove_prefix(end);
  }
  if (!rest.empty() || length_of('C') == 0 || length_of('C') > kMaxBarcodeBases ||
      length_of('U') > kMaxUmiBases) {
    std::string names;
    for (const auto& each : kNamed) append(names, each.first, ", ");
    throw UsageError(concat("--layout: ", quote(text), " is none of ", names,
                            "or the parts of R1 as in C12U8: up to 31 bases of barcode (C), up to "
                            "16 of UMI (U), and any to skip (X)"));
  }
}

std::size_t BarcodeLayout::length_of(char kind) const {
  std::size_t total = 0;
  for (const Part& part : parts) total += part.kind == kind ? part.length : 0;
  return total;
}

std::string_view BarcodeLayout::take(char kind, std::string_view read, std::string& joined) const {
  joined.clear();
  for (const Part& part : parts) {
    if (part.kind == kind) joined += read.substr(part.begin, part.length);
  }
  return joined;
}

Barcodes::Barcodes(const std::string& path) {
  LineReader lines{Input(path)};
  file_ = lines.name();
  while (const auto line = lines.next_line()) {
    const std::string_view name = barcode_in(trim(*line), names_.empty());
    if (name.empty() || trim(*line).starts_with('#')) continue;
    if (!is_printable(name) || name.starts_with('@') || name.starts_with('%'))
      fail(file_, ": line ", lines.lines(), ": ", quote(name), " is not a cell barcode");
    if (!by_name_.emplace(name, 0).second)
      fail(file_, ": line ", lines.lines(), ": the barcode ", quote(name), " is listed twice");
    names_.emplace_back(name);
    if (names_.size() > kMaxCells)
      fail(file_, ": lists more than ", with_commas(kMaxCells), " barcodes");
  }
  if (names_.empty()) fail(file_, ": lists no barcode");
  // Tags may name cells in any way, but a title among barcodes must not become a cell.
  const auto is_bases = [](const std::string& name) { return BarcodeName(name).has_bases; };
  if (const auto odd = std::ranges::find_if_not(names_, is_bases);
      odd != names_.end() &&
      std::cmp_greater(2 * std::ranges::count_if(names_, is_bases), names_.size()))
    fail(file_, ": ", quote(*odd), " is not made of bases, as the other barcodes are");
  std::sort(names_.begin(), names_.end());
  for (std::uint32_t cell = 0; cell < names_.size(); ++cell) {
    by_name_[names_[cell]] = cell;
    const auto [stem, well, mark, has_bases] = BarcodeName(names_[cell]);
    wells_.push_back(well);
    marks_.insert(mark);
    if (const auto [entry, is_new] = by_stem_.emplace(stem, cell); !is_new) entry->second = kNone;
    if (const auto key = barcode_key(stem)) by_bases_.insert(*key, cell);
  }
}

void Barcodes::expect_one_sample() const {
  if (marks_.size() > 1)
    fail(file_, ": has the cells of several samples, with a prefix or a suffix such as ",
         quote(*marks_.rbegin()), " that the reads lack. Keep only the rows of this library.");
}

void Barcodes::expect_bases(const BarcodeLayout& layout) const {
  expect_one_sample();
  for (const std::string& name : names_) {
    const std::string stem = BarcodeName(name).stem;
    if (!barcode_key(stem))
      fail(file_, ": the barcode ", quote(name), " is not made of A, C, G and T");
    if (stem.size() != layout.length_of('C')) {
      fail(file_, ": the barcode ", quote(name), " has ", stem.size(), " bases, but --layout ",
           layout.name, " has ", layout.length_of('C'), ". Is the layout wrong?");
    }
    if (by_stem_.find(stem)->second == kNone) {
      fail(file_, ": has ", quote(stem),
           " with several suffixes, as from several GEM wells. FASTQ has no ",
           "suffixes, so count each well's reads with its own barcodes.");
    }
  }
}

std::uint32_t Barcodes::find_exact(std::string_view bases) const {
  const auto key = barcode_key(bases);
  return key ? by_bases_.find(*key).value_or(kNone) : kNone;
}

std::uint32_t Barcodes::find_corrected(std::string_view bases) const {
  int unknown = 0;
  std::size_t unknown_at = 0;
  const std::uint64_t key = pack_barcode(bases, unknown, unknown_at);
  if (unknown > 1 || bases.size() > kMaxBarcodeBases) return kNone;
  if (const auto exact = by_bases_.find(key); exact && unknown == 0) return *exact;
  std::uint32_t found = kNone;
  for (std::size_t i = unknown > 0 ? unknown_at : 0;
       i < (unknown > 0 ? unknown_at + 1 : bases.size()); ++i) {
    for (std::uint64_t change = unknown > 0 ? 0 : 1; change < 4; ++change) {
      const auto cell = by_bases_.find(key ^ change << 2 * (bases.size() - 1 - i));
      if (cell && std::exchange(found, *cell) != kNone) return kNone;
    }
  }
  return found;
}

std::uint32_t Barcodes::find_tag(std::string_view tag) const {
  if (const auto whole = by_name_.find(tag); whole != by_name_.end()) return whole->second;
  const BarcodeName name(tag);
  const auto stem = by_stem_.find(name.stem);
  if (stem == by_stem_.end() || stem->second == kNone || marks_.size() > 1 || !name.mark.empty())
    return kNone;
  const std::string& well = wells_[stem->second];
  return name.well.empty() || well.empty() || name.well == well ? stem->second : kNone;
}

std::uint32_t pack_umi(std::string_view bases) {
  if (bases.size() > kMaxUmiBases || bases.find_first_not_of("ACGTN") != std::string_view::npos)
    return static_cast<std::uint32_t>(checksum(bases));
  std::uint32_t packed = 0;
  for (const char base : bases)
    packed = packed << 2 | (base == 'N' ? 2 : kBaseCodes[static_cast<unsigned char>(base)]);
  return packed;
}

}  // namespace snpdex::detail
