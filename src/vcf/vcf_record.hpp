// A VCF line cut into columns, without copying or reformatting any of them.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/text.hpp"
#include "stream/line_reader.hpp"
#include "vcf/vcf_header.hpp"

namespace snpdex::detail {

struct InfoEntry {
  std::string_view key;
  std::string_view value;  ///< Empty for a flag.
  std::string_view text;   ///< All of "key=value".
};

struct VcfRecord {
  std::string_view line;  ///< Without its ending.
  std::string_view contig;
  std::uint64_t position = 0;
  std::string_view id;
  std::string_view ref;
  std::vector<std::string_view> alts;  ///< Empty for ALT=".".
  std::string_view quality;
  std::string_view filter;
  std::string_view info;
  std::string_view genotypes;  ///< FORMAT and the samples.

  template <class Visit>
  void for_each_info(Visit&& visit) const {
    if (info == ".") return;
    split(info, ';', [&](std::string_view text) {
      std::size_t at = 0;  // keys are short, and a call to memchr would cost more than it saves
      while (at < text.size() && text[at] != '=') ++at;
      if (at > 0)
        visit(InfoEntry{text.substr(0, at), text.substr(std::min(at + 1, text.size())), text});
    });
  }
};

/// Checks the column count and the first eight columns, but not INFO's values.
void parse_record(std::string_view line, const VcfHeader& header, VcfRecord& record);

/// In a value of digits and points alone that check_info passes at once. Negative if none does.
int most_decimal_points(const FieldDefinition& field, std::size_t alts);

/// Throws unless a value is of its declared type. Returns whether it has the declared count.
bool check_info(const FieldDefinition& field, std::string_view value, std::size_t alts);

/// For a value that lacks its declared count: throws, unless such values are common in real files.
/// They are in text fields, and in records split by `vt decompose`, which copies INFO whole.
void refuse_miscount(const FieldDefinition& field, std::string_view value, const VcfRecord& record);

/// For a record that `vt decompose` split off: how many ALTs the original had, and which this is.
struct Decomposed {
  std::size_t alts;
  std::optional<std::size_t> alt;
};
std::optional<Decomposed> decomposed_from(const VcfRecord& record);

/// Where a symbolic ALT such as <DEL> ends, by END or else by SVLEN. 0 if it has no end to match
/// by.
std::uint64_t symbolic_end(const VcfRecord& record, std::size_t alt);

/// A VCF Float, which may have a plus sign or be Inf or NaN.
std::optional<double> parse_float(std::string_view text);

/// Whether a list of integers holds one that BCF's 32 bits cannot.
bool has_wide_integer(std::string_view values);

/// Whole lines of a VCF body.
struct VcfBlock {
  std::string text;
  std::uint64_t lines_before = 0;
};

/// Calls `visit(record, ending)` for each line; `ending` is LF, CRLF or, at the very end, empty.
/// For a malformed one, calls `refuse(message, line with its ending)`, which may throw or go on.
template <class Visit, class Refuse>
void for_each_record(const VcfBlock& block, const std::string& file, const VcfHeader& header,
                     Visit&& visit, Refuse&& refuse) {
  VcfRecord record;
  std::uint64_t number = block.lines_before;
  for (std::string_view rest = block.text; !rest.empty();) {
    ++number;
    const std::string_view line = cut_line(rest);
    try {
      parse_record(line, header, record);
      visit(record, std::string_view(line.data() + line.size(), rest.data()));
    } catch (const MalformedLine& error) {
      refuse(concat(file, ": line ", number, ": ", error.what()),
             std::string_view(line.data(), rest.data()));
    }
  }
}

/// What `--lenient` does with lines that cannot be read.
struct UnreadLines {
  std::uint64_t count = 0;
  std::string first;

  /// Throws unless `lenient`.
  void add(const std::string& message, bool lenient) {
    if (!lenient) fail(message, ". To pass over such records, give --lenient.");
    if (count++ == 0) first = message;
  }
  void add(const UnreadLines& later) {
    if (count == 0) first = later.first;
    count += later.count;
  }
};

}  // namespace snpdex::detail
