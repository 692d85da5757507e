#include "compare/identities.hpp"

#include <tuple>

#include "base/text.hpp"
#include "genome/contigs.hpp"
#include "stream/delimited.hpp"
#include "stream/line_reader.hpp"

namespace snpdex::detail {
namespace {

/// The first column whose heading starts with one of the words, or else npos.
std::size_t find_heading(const Cells& cells, std::initializer_list<std::string_view> words) {
  for (std::size_t i = 0; i < cells.size(); ++i) {
    for (const std::string_view word : words) {
      const std::string heading = lower_case(cells[i]);
      if (heading.starts_with(word) || heading.starts_with(concat('#', word))) return i;
    }
  }
  return std::string::npos;
}

}  // namespace

Identities::Identities(const std::string& path, const Cohort& cohort)
    : persons_(cohort.samples.size()) {
  StringMap<std::vector<std::size_t>> by_name;
  for (std::size_t s = 0; s < cohort.samples.size(); ++s) {
    const CohortSample& sample = cohort.samples[s];
    by_name[sample.name].push_back(s);
    if (sample.label != sample.name) by_name[sample.label].push_back(s);
  }
  LineReader lines{Input(path)};
  const auto refuse = [&](const auto&... parts) {
    fail(lines.name(), ": line ", lines.lines(), ": ", parts...);
  };
  std::size_t sample_column = 0;
  std::size_t person_column = 1;
  char delimiter = 0;
  std::uint64_t stray_line =
      0;  // a line that is neither header nor row; a title, if a header follows
  Cells cells;
  while (const auto line = lines.next_line()) {
    if (line->find_first_not_of("\t,; \"") == std::string_view::npos) continue;
    bool is_header = false;
    for (const char trial : std::string_view(delimiter == 0 ? "\t,;| " : "")) {
      split_cells(*line, trial, cells);
      if (cells.size() < 2) continue;
      const std::size_t sample = find_heading(cells, {"sample"});
      const std::size_t person =
          find_heading(cells, {"person", "individual", "subject", "donor", "patient"});
      is_header = !by_name.contains(cells[0]) && std::max(sample, person) != std::string::npos;
      if (is_header)
        std::tie(sample_column, person_column, stray_line) = std::tuple(sample, person, 0);
      if (is_header || by_name.contains(cells[0])) {
        delimiter = trial;
        break;
      }
    }
    if (is_header || line->starts_with('#')) continue;
    if (delimiter == 0) {
      if (stray_line == 0) stray_line = lines.lines();
      continue;
    }
    if (!split_cells(*line, delimiter, cells)) refuse("a quotation mark is never closed");
    cells.resize(std::max({cells.size(), sample_column + 1, person_column + 1}));
    const auto found = by_name.find(cells[sample_column]);
    if (found == by_name.end())
      refuse("sample ", quote(cells[sample_column]), " is in none of the VCF files");
    for (const std::size_t s : found->second) {
      if (!persons_[s].empty() && persons_[s] != cells[person_column]) {
        refuse("sample ", quote(found->first), " was already given to ", quote(persons_[s]));
      }
      persons_[s] = cells[person_column];
    }
  }
  if (stray_line != 0 || delimiter == 0) {
    fail(lines.name(), ": line ", std::max<std::uint64_t>(stray_line, 1), ": is neither a header ",
         "with 'sample' and 'person' nor a sample of the VCF files followed by a person");
  }
  if (std::all_of(persons_.begin(), persons_.end(), [](auto& person) { return person.empty(); })) {
    fail(lines.name(), ": names no person, so no swap could be found");
  }
}

Identities::Check Identities::check(std::size_t a, std::size_t b, const PairResult& result) const {
  if (persons_[a].empty() || persons_[b].empty()) return {".", "."};
  const bool same = result.verdict == Verdict::kSame;
  const bool expected = persons_[a] == persons_[b];
  return {expected ? "same" : "different", !same && !result.different ? "unconfirmed"
                                           : same == expected         ? "ok"
                                                                      : "swap"};
}

}  // namespace snpdex::detail
