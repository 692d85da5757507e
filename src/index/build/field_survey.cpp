#include "index/build/field_survey.hpp"

#include "vcf/vcf_record.hpp"

namespace snpdex::detail {
namespace {

std::string_view item(std::string_view list, std::size_t number) {
  for (; number > 0; --number) cut(list, ',');
  return cut(list, ',');
}

std::size_t count_items(std::string_view list) {
  return std::count(list.begin(), list.end(), ',') + 1;
}

bool is_integer(std::string_view text) {
  return all_digits(text.substr(text.starts_with('-') ? 1 : 0));
}

}  // namespace

void select_allele(const StoredField& field, std::string_view value, std::size_t alt,
                   std::string& out) {
  out.clear();
  if (field.by_study) {
    split(value, '|', [&](std::string_view study) {
      append(out, out.empty() ? "" : "|", item(study, 0), ',', item(study, alt + 1));
    });
    return;
  }
  if (field.per_allele()) append(out, cut(value, ','), ',');
  out += item(value, alt);
  if (out == "." || out == ".,.") out.clear();
}

bool is_by_study(std::string_view value, std::size_t alleles) {
  bool fits = true;
  split(value, '|', [&](std::string_view study) {
    const std::string_view name = cut(study, ':');
    fits = fits && !name.empty() && name.find(',') == std::string_view::npos &&
           count_items(study) == alleles;
    if (fits)
      split(study, ',',
            [&](std::string_view number) { fits &= number == "." || parse_float(number); });
  });
  return fits;
}

bool has_decimal_comma(std::string_view value) {
  const std::string_view whole = cut(value, ',');
  return is_integer(whole) && !value.empty() && is_digit(value[0]) &&
         parse_float(concat("0.", value));
}

void FieldSurvey::add(std::string_view value, std::size_t alts, bool from_table) {
  const std::size_t count = count_items(value);
  findings_ |= kAny | (alts > 1 ? kSeveralAlts : 0U) | (count != alts ? kNotPerAlt : 0U) |
               (count != alts + 1 ? kNotPerAllele : 0U) | (count > 1 ? kComma : 0U);
  if (!has(kNotByStudy) && !is_by_study(value, alts + 1)) findings_ |= kNotByStudy;
  if (!from_table || has(kNotNumeric)) return;
  split(value, ',', [&](std::string_view number) {
    if (number == "." || is_integer(number)) return;
    findings_ |= kNotInteger | (parse_float(number) ? 0U : kNotNumeric);
  });
  if (count == 1 ? value.find('.') != std::string_view::npos : !has_decimal_comma(value)) {
    findings_ |= kNotDecimalComma;
  } else if (const std::size_t comma = value.find(','); count == 2) {
    const std::string_view whole = value.substr(0, comma).substr(value.starts_with('-') ? 1 : 0);
    if (value.size() - comma != 4 || whole.size() > 3 || whole[0] == '0')
      findings_ |= kNotThousands;
  }
}

void FieldSurvey::add(const FieldSurvey& other) { findings_ |= other.findings_; }

bool FieldSurvey::uses_decimal_commas() const {
  return has(kComma) && has(kNotThousands) && !has(kNotDecimalComma | kNotNumeric) && !is_per_alt();
}

std::string FieldSurvey::conclude(StoredField& field, bool infer_number, bool infer_type) const {
  FieldDefinition& definition = field.definition;
  if (!has(kAny)) return {};
  if (infer_type) {
    if (uses_decimal_commas()) {
      definition.type = "Float";
      return "has decimal commas, which become points";
    }
    if (has(kComma) && !has(kNotThousands | kNotDecimalComma | kNotNumeric) && !is_per_alt()) {
      return "has numbers such as 1,234, which may be thousands or decimals. It stays text; save "
             "it with decimal points and without grouping";
    }
    definition.type = has(kNotNumeric) ? "String" : has(kNotInteger) ? "Float" : "Integer";
  }
  if (!infer_number) return {};
  if (!has(kNotByStudy)) {
    field.by_study = true;
    return "lists each study's frequencies by allele; an allele gets REF's and its own";
  }
  // With one ALT throughout, two values may as well be a range; dbSNP's header says when they are
  // not.
  const bool said_so =
      definition.description.find("starting with the reference allele") != std::string::npos;
  if (!has(kNotPerAllele) && (has(kSeveralAlts) || said_so)) {
    definition.number = "R";
    return "has one value for each allele in every record, and is read as Number=R (--number "
           "overrules this)";
  }
  if (!is_per_alt()) return {};
  definition.number = "A";
  return "has one value for each ALT in every record, and is read as Number=A (--number overrules "
         "this)";
}

}  // namespace snpdex::detail
