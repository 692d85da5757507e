// The numbers in a stored value, which may be a list or be packed with other things.
#pragma once

#include "index/format/metadata.hpp"
#include "vcf/vcf_record.hpp"

namespace snpdex::detail {

/// Returns false if the value has text, unless that is only some items of a plain list. Beside text
/// and bars, numbers may be anything: SpliceAI has ALLELE|SYMBOL, four scores and four distances.
template <class Visit>
bool for_each_number(const StoredField& field, std::string_view value, Visit&& visit) {
  constexpr std::size_t kSpliceAiParts = 10;
  bool text = false;
  bool any = false;
  const auto take = [&](std::string_view item) {
    if (item.empty() || item == ".") return;
    const std::optional<double> number = parse_float(item);
    (number ? any : text) = true;
    if (number) visit(*number);
  };
  if (field.by_study) {
    split(value, '|', [&](std::string_view study) {
      cut(study, ',');
      take(study);
    });
    return !text || any;
  }
  const bool has_bars = value.find('|') != std::string_view::npos;
  const bool may_be_splice_ai = has_bars && field.definition.id.starts_with("SpliceAI");
  split(value, ',', [&](std::string_view item) {
    const bool is_packed = may_be_splice_ai && !item.empty() && !is_digit(item[0]) &&
                           (std::ranges::count(item, '|') + 1) % kSpliceAiParts == 0;
    std::size_t place = 0;
    split(item, '|', [&](std::string_view part) {
      if (!is_packed || (place >= 2 && place < 6)) take(part);
      place = (place + 1) % kSpliceAiParts;
    });
  });
  return !text || (any && !has_bars);
}

}  // namespace snpdex::detail
