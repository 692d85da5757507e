#include "reads/read_names.hpp"

#include <regex>

#include "base/text.hpp"

namespace snpdex::detail {
namespace {

constexpr std::string_view kCompressions = ".gz .bgz .zst .bz2 .xz .ora";

bool strip_extension(std::string_view& name, std::string_view extensions) {
  const std::size_t dot = name.rfind('.');
  if (dot == 0 || dot == std::string_view::npos ||
      !is_among(extensions, lower_case(name.substr(dot))))
    return false;
  name = name.substr(0, dot);
  return true;
}

}  // namespace

ReadName::ReadName(std::string file) : path(std::move(file)), whole(without_read_extensions(path)) {
  // Illumina's chunk, or the words that a trimmer adds, may follow the mate's number.
  static const std::regex kMate(
      R"((.+?)[._-](?:([RrI]|[Rr]ead)?([1-4])([PU]|un)?|(forward|fwd)|(reverse|rev))(_val_[12]|_unpaired_[12]|_\d{3})?)"
      R"(((?:[._-](?:trim|clean|filt|pair|fastp|seq|unpair|single|orphan)[a-z]*)*))");
  static const std::regex kUnpaired("unpair|single|orphan");
  std::smatch parts;
  if (!std::regex_match(whole, parts, kMate)) return;
  before = parts[1];
  mate = parts[5].matched ? '1' : parts[6].matched ? '2' : *parts[3].first;
  after = concat(parts[7].str().starts_with("_val") ? "" : parts[7].str(), parts[8].str());
  is_unpaired = parts[4] == "U" || parts[4] == "un" || std::regex_search(after, kUnpaired);
  const bool is_marked = parts[2].matched || parts[4].matched ||
                         parts[7].str().starts_with("_val") || is_unpaired ||
                         (!parts[3].matched && !after.empty());
  kind = parts[2] == "I" ? 'I' : is_marked ? 'R' : 0;
  after += parts[4];
}

std::string ReadName::lane_key() const {
  return concat(path.substr(0, path.size() - base_name(path).size()), before, '/', int{kind}, '/',
                after);
}

LibraryName::LibraryName(const std::string& name, bool is_from_illumina) : sample(name) {
  static const std::regex kLane(R"((.+?)(?:_(S\d+))?[._-](L\d{1,3}|[Ll]ane\d+))");
  static const std::regex kNumber(R"((.+)_(S\d+))");
  static const std::regex kMgi(
      R"(([A-Z]{1,3}\d{6,}[A-Z]?)_(L0\d)(_.+))");  // flow cell, lane and barcode
  std::smatch parts;
  if (std::regex_match(name, parts, kLane) ||
      (is_from_illumina && std::regex_match(name, parts, kNumber))) {
    std::tie(sample, number, lane) = std::tuple(parts.str(1), parts.str(2), parts.str(3));
  } else if (std::regex_match(name, parts, kMgi)) {
    std::tie(sample, lane) = std::pair(parts.str(1) + parts.str(3), parts.str(2));
  }
}

std::string nanopore_run(const std::string& name) {
  static const std::regex kChunk(
      R"(([A-Za-z]{3}\d{3,6})_(?:(?:pass|fail|skip)_)?(?:.+_)?[0-9a-f]{8,40}_\d+|(?:fastq|bam)_runid_([0-9a-f-]+)_\d+(?:_\d+)?)");
  std::smatch parts;
  return std::regex_match(name, parts, kChunk) ? parts.str(1) + parts.str(2).substr(0, 8) : "";
}

bool is_run_folder(const std::string& name) {
  static const std::regex kRun(
      R"((.*[._-])?(run|lane|flow_?cell|fc|batch|seq|top_?-?up|re-?seq|re-?run)([._-].*|\d.*|[a-z])?|l\d+|(\d{6}|\d{4}[._-]?\d\d[._-]?\d\d)(\D.*)?|(fastqs?|reads|raw|data|basecalls|intensities|unaligned))",
      std::regex::icase);
  return std::regex_match(name, kRun);
}

bool has_extension(std::string_view name, std::string_view extensions) {
  strip_extension(name, kCompressions);
  return strip_extension(name, extensions);
}

std::string_view without_read_extensions(std::string_view path) {
  std::string_view name = base_name(path);
  strip_extension(name, kCompressions);
  strip_extension(name, ".fastq .fq .fasta .fa .fna .sam .bam .cram .tallies");
  return name;
}

}  // namespace snpdex::detail
