#include "score/weights.hpp"

#include <array>
#include <cmath>
#include <map>
#include <set>

#include "base/text.hpp"
#include "score/weights_reader.hpp"

namespace snpdex::detail {

std::string_view fate_word(RowFate fate) {
  constexpr std::array kWords = {
      "not_found",  "other_alleles", "ambiguous_strand", "not_in_against", "no_position",
      "no_weight",  "not_a_variant", "repeated",         "matched",        "matched_other_strand",
      "assumed_ref"};
  return kWords[static_cast<std::size_t>(fate)];
}

std::uint32_t TextNumbers::add(std::string_view text) {
  if (const auto known = find(text)) return *known;
  const auto entry = numbers_.emplace(text, texts_.size()).first;
  texts_.push_back(&entry->first);
  return entry->second;
}

std::optional<std::uint32_t> TextNumbers::find(std::string_view text) const {
  const auto found = numbers_.find(text);
  return found != numbers_.end() ? std::optional(found->second) : std::nullopt;
}

Weights::Weights(const std::vector<std::string>& paths, const std::vector<std::string>& columns) {
  alleles.add("");
  contigs.add({});
  std::set<std::string> names;
  for (const std::string& path : paths) {
    const std::size_t before = scores.size();
    read_weights(path, columns, *this);
    for (const std::string& score : std::span(scores).subspan(before)) {
      if (!names.insert(score).second)
        fail(files.back().name, ": there is already a score named ", quote(score));
    }
  }
  index_rows();
}

std::span<const double> Weights::values_of(const WeightRow& row, std::size_t score) const {
  const std::size_t count = row.is_additive ? 1 : 3;
  const auto own = std::span(values).subspan(row.values + score * count, count);
  return std::isnan(own[0]) ? own.first(0) : own;
}

/// Of rows that one file repeats, as after a lift-over, none can be told to be the right one.
void Weights::index_rows() {
  for (std::uint32_t r = 0; r < rows.size(); ++r) {
    if (rows[r].fate != RowFate::kNotFound) continue;
    if (rows[r].locus != 0) {
      by_locus.emplace_back(rows[r].locus, r);
    } else {
      by_id[std::string(id(rows[r]))].push_back(r);
    }
  }
  std::ranges::sort(by_locus, {}, [&](const auto& entry) {
    return std::tuple(entry.first, rows[entry.second].file, entry.second);
  });
  const auto compare = [&](WeightRow& a, WeightRow& b) {
    const bool same_model =
        a.is_additive == b.is_additive &&
        (a.is_additive || (values[a.values + 1] == 0) == (values[b.values + 1] == 0));
    if (a.file == b.file && a.effect == b.effect && a.other == b.other && same_model)
      a.fate = b.fate = RowFate::kRepeated;
  };
  for (std::size_t i = 0; i < by_locus.size(); ++i) {
    WeightRow& row = rows[by_locus[i].second];
    for (std::size_t j = i + 1; j < by_locus.size() && by_locus[j].first == row.locus &&
                                rows[by_locus[j].second].file == row.file;
         ++j)
      compare(row, rows[by_locus[j].second]);
  }
  for (const auto& [name, numbers] : by_id) {
    for (std::size_t i = 0; i < numbers.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) compare(rows[numbers[i]], rows[numbers[j]]);
    }
  }
}

}  // namespace snpdex::detail
