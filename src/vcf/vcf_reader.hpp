// VCF, compressed VCF and BCF, all as text.
#pragma once

#include <string>

#include "vcf/vcf_record.hpp"

namespace snpdex::detail {

/// The lines of a text file, or of a BCF file printed as VCF.
LineReader open_lines(const std::string& path);

/// Whether the lines are a table: neither VCF nor any other known kind of file.
bool is_table(const LineReader& lines);

/// Also true of a header that lacks its ##fileformat line.
bool starts_like_vcf(std::string_view text);

class VcfReader {
 public:
  /// Throws if the lines are not VCF, saying what they look like.
  explicit VcfReader(LineReader lines);
  explicit VcfReader(const std::string& path) : VcfReader(open_lines(path)) {}

  const std::string& name() const { return lines_.name(); }
  const VcfHeader& header() const { return header_; }

  /// False at the end. Blank lines at the end of the file are dropped.
  bool next(VcfBlock& block);

  /// Calls `visit(record)` for all remaining records.
  template <class Visit>
  void for_each(Visit&& visit) {
    for (VcfBlock block; next(block);) {
      for_each_record(
          block, name(), header_, [&](const VcfRecord& record, std::string_view) { visit(record); },
          [](const std::string& message, std::string_view) { fail(message); });
    }
  }

 private:
  LineReader lines_;
  VcfHeader header_;
  std::uint64_t blank_line_ = 0;  // the first of those that ended the last block
};

}  // namespace snpdex::detail
