// A VCF header: its lines as they were, and what they declare.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "genome/contigs.hpp"
#include "stream/line_reader.hpp"

namespace snpdex::detail {

/// An ##INFO line.
struct FieldDefinition {
  std::string id;
  std::string number;       ///< A, R, G, "." or a count.
  std::string type;         ///< Integer, Float, Flag, Character or String.
  std::string description;  ///< As written, escapes included, without the outer quotes.

  bool is_flag() const { return type == "Flag"; }
  bool is_numeric() const { return type == "Integer" || type == "Float"; }
  std::string line() const;
};

struct VcfHeader {
  /// Reads up to and including the #CHROM line.
  static VcfHeader read(LineReader& lines);

  /// The declared contigs, with lengths inferred where the names or ##reference imply them.
  std::vector<Contig> contigs;
  std::vector<FieldDefinition> info;
  StringMap<std::size_t> info_by_id;
  std::vector<std::string> meta_lines;
  std::string column_line;
  std::vector<std::string> samples;
  std::string reference;        ///< The value of ##reference.
  bool depths_have_ref = true;  ///< False if AD is declared for the ALTs alone.
  std::size_t columns = 8;
  std::string newline = "\n";

  const FieldDefinition* find_info(std::string_view id) const;
};

/// The value of `key` in a line such as ##INFO=<ID=AF,Description="a, b">, without quotes.
std::string_view meta_value(std::string_view line, std::string_view key);

/// Whether the VCF specification allows this as an INFO key.
bool is_info_key(std::string_view key);

}  // namespace snpdex::detail
