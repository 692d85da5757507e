// Inferring what a field's values mean from all of them: their type, and whose they are.
#pragma once

#include "index/format/metadata.hpp"

namespace snpdex::detail {

/// Makes a record's value that of one ALT, for a field that is per ALT, per allele or by study.

void select_allele(const StoredField& field, std::string_view value, std::size_t alt,
                   std::string& out);

/// Whether each study of a value such as "A:0.9,0.1|B:0.8,." has this many numbers.
bool is_by_study(std::string_view value, std::size_t alleles);

/// "0,25" or "-1,5e-3".
bool has_decimal_comma(std::string_view value);

class FieldSurvey {
 public:
  void add(std::string_view value, std::size_t alts, bool from_table);
  void add(const FieldSurvey& other);

  /// Sets the field's Number, and for a table's column its Type. Returns what to tell the user, if
  /// anything.
  std::string conclude(StoredField& field, bool infer_number, bool infer_type) const;
  bool uses_decimal_commas() const;

 private:
  // Each bit is set by a value that rules a reading out, or that speaks for one.
  enum Finding : unsigned {
    kAny = 1,
    kSeveralAlts = 2,
    kNotPerAlt = 4,
    kNotPerAllele = 8,
    kNotByStudy = 16,
    kNotInteger = 32,
    kNotNumeric = 64,
    kComma = 128,
    kNotDecimalComma = 256,
    kNotThousands = 512,
  };
  bool has(unsigned findings) const { return (findings_ & findings) != 0; }
  bool is_per_alt() const { return has(kSeveralAlts) && !has(kNotPerAlt); }

  unsigned findings_ = 0;
};

}  // namespace snpdex::detail
