#include "index/build/merge_records.hpp"

#include <tuple>

#include "index/format/field_numbers.hpp"

namespace snpdex::detail {
namespace {

/// Puts IDs in an order that does not depend on that of the records they came from.
void sort_ids(std::string& ids) {
  if (ids.find(';') == std::string::npos) return;
  std::vector<std::string> list;
  split(ids, ';', [&](std::string_view id) { list.emplace_back(id); });
  std::sort(list.begin(), list.end(), [](const std::string& a, const std::string& b) {
    return a.size() != b.size() ? a.size() < b.size() : a < b;  // rs99 before rs100
  });
  ids.clear();
  for (const std::string& id : list) merge_ids(ids, id);
}

/// The least or the greatest of the ALT's own numbers.
std::optional<double> extreme_of(const StoredField& field, std::string_view value, bool least) {
  if (field.per_allele()) cut(value, ',');
  std::optional<double> extreme;
  const bool numeric = for_each_number(field, value, [&](double number) {
    if (!extreme || (least ? number < *extreme : number > *extreme)) extreme = number;
  });
  return numeric ? extreme : std::nullopt;
}

/// False if the policy does not choose between them.
bool resolve(const StoredField& field, Duplicates policy, std::string& held,
             std::string_view later) {
  if (policy == Duplicates::kLast) held = later;
  if (policy == Duplicates::kMin || policy == Duplicates::kMax) {
    const bool least = policy == Duplicates::kMin;
    const auto ours = extreme_of(field, held, least);
    const auto theirs = extreme_of(field, later, least);
    if (theirs && (!ours || (least ? *theirs < *ours : *theirs > *ours))) held = later;
    return ours || theirs;
  }
  if (policy != Duplicates::kJoin) return policy != Duplicates::kWarn;
  if (field.per_allele()) cut(later, ',');
  if (concat('|', held, '|').find(concat('|', later, '|')) == std::string::npos)
    append(held, '|', later);
  return true;
}

}  // namespace

std::vector<VariantRecord> merge_records(std::vector<PendingRecord> records,
                                         const std::string& contig,
                                         const std::vector<StoredField>& fields, Duplicates policy,
                                         Disagreements& found) {
  const auto before = [](const VariantRecord& a, const VariantRecord& b) {
    return std::tie(a.allele, a.is_alias) < std::tie(b.allele, b.is_alias);
  };
  if (!std::is_sorted(records.begin(), records.end(), before))
    std::stable_sort(records.begin(), records.end(), before);
  std::vector<VariantRecord> merged;
  merged.reserve(records.size());
  bool counted = false;
  for (PendingRecord& record : records) {
    if (merged.empty() || before(merged.back(), record)) {
      merged.push_back(std::move(record));
      counted = false;
      continue;
    }
    VariantRecord& into = merged.back();
    if (into.is_alias) continue;
    merge_ids(into.ids, record.ids);
    for (std::size_t f = 0; f < fields.size(); ++f) {
      std::string& held = into.values[f];
      const std::string& later = record.values[f];
      if (held.empty()) held = later;
      if (later.empty() || later == held || record.from_index ||
          fields[f].definition.id == kSpellingField)
        continue;
      if (!resolve(fields[f], policy, held, later) && !std::exchange(counted, true) &&
          found.count++ == 0) {
        found.first = concat(fields[f].definition.id, " at ", contig, ':', into.allele.position);
      }
      if (policy == Duplicates::kJoin &&
          std::count(found.joined.begin(), found.joined.end(), f) == 0)
        found.joined.push_back(f);
    }
  }
  for (VariantRecord& record : merged) sort_ids(record.ids);
  return merged;
}

}  // namespace snpdex::detail
