#include "compare/pedigree.hpp"

#include <map>

#include "base/text.hpp"
#include "stream/delimited.hpp"
#include "stream/line_reader.hpp"

namespace snpdex::detail {
namespace {

// Relatives further apart than this many meioses look like strangers.
constexpr int kMaxSteps = 6;
constexpr int kMaxGenerations = 1000;
constexpr double kSiblingKinship = 0.25;
constexpr double kSecondDegreeKinship = 0.125;

}  // namespace

Pedigree::Pedigree(const std::string& path, const Cohort& cohort,
                   const std::vector<std::string>& persons) {
  LineReader lines{Input(path)};
  std::map<std::pair<std::string, std::string>, std::size_t> numbers;  // by family and name
  StringMap<std::size_t> by_name;  // kNobody if two families use it
  std::vector<Cells> rows;
  for (Cells cells; const auto line = lines.next_line();) {
    if (is_blank_row(*line) || line->starts_with('#')) continue;
    for (const char delimiter : kDelimiters) {
      if (split_cells(*line, delimiter, cells) && cells.size() >= 4) break;
    }
    if (cells.size() < 4)
      fail(lines.name(), ": line ", lines.lines(),
           ": is not a family, an individual, a father and a mother");
    if (!numbers.try_emplace({cells[0], cells[1]}, rows.size()).second)
      fail(lines.name(), ": line ", lines.lines(), ": lists ", quote(cells[1]), " again");
    if (!by_name.try_emplace(cells[1], rows.size()).second) by_name[cells[1]] = kNobody;
    by_name.try_emplace(concat(cells[0], '_', cells[1]), rows.size());
    rows.push_back(cells);
  }
  const auto named = [&](const std::string& name) {
    return by_name.contains(name) ? by_name[name] : kNobody;
  };
  individuals_.resize(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (const int side : {0, 1}) {
      const std::string& name = rows[i][2 + side];
      if (name == "0" || name == "-9" || is_missing(name)) continue;
      // A parent without a row of its own still makes its children siblings.
      const auto parent =
          numbers
              .try_emplace({rows[i][0], name},
                           named(name) != kNobody ? named(name) : individuals_.size())
              .first;
      individuals_.resize(std::max(individuals_.size(), parent->second + 1));
      individuals_[i].parents[side] = parent->second;
    }
  }
  for (std::size_t i = 0; i < individuals_.size(); ++i) generation(i, 0, lines.name());
  for (std::size_t s = 0; s < cohort.samples.size(); ++s) {
    const std::size_t own = named(cohort.samples[s].name);
    of_sample_.push_back(own == kNobody && !persons.empty() ? named(persons[s]) : own);
  }
  if (std::count(of_sample_.begin(), of_sample_.end(), kNobody) == std::ssize(of_sample_))
    fail(lines.name(), ": names none of the samples in its second column");
}

int Pedigree::generation(std::size_t individual, int depth, const std::string& path) {
  if (individual == kNobody) return -1;
  if (depth > kMaxGenerations) fail(path, ": has an individual who is their own ancestor");
  Individual& own = individuals_[individual];
  if (own.generation < 0)
    own.generation = 1 + std::max(generation(own.parents[0], depth + 1, path),
                                  generation(own.parents[1], depth + 1, path));
  return own.generation;
}

double Pedigree::kinship(std::size_t a, std::size_t b, int steps) const {
  if (a == kNobody || b == kNobody || steps > kMaxSteps) return 0;
  if (a == b) return 0.5;
  if (individuals_[a].generation < individuals_[b].generation) std::swap(a, b);
  return (kinship(individuals_[a].parents[0], b, steps + 1) +
          kinship(individuals_[a].parents[1], b, steps + 1)) /
         2;
}

Pedigree::Check Pedigree::check(std::size_t first, std::size_t second,
                                const PairResult& result) const {
  const std::size_t a = of_sample_[first];
  const std::size_t b = of_sample_[second];
  if (a == kNobody || b == kNobody) return {".", "."};
  const auto is_parent = [&](std::size_t parent, std::size_t child) {
    return std::ranges::count(individuals_[child].parents, parent) > 0;
  };
  const double value = kinship(a, b, 0);
  const std::string_view expected = a == b                               ? "same"
                                    : is_parent(a, b) || is_parent(b, a) ? "parent_child"
                                    : value >= kSiblingKinship           ? "siblings"
                                    : value >= kSecondDegreeKinship      ? "second"
                                    : value > 0                          ? "distant"
                                                                         : "unrelated";
  if (result.verdict == Verdict::kInconclusive)
    return {expected, a == b && result.different ? "mismatch" : "unconfirmed"};
  const bool first_degree = expected == "parent_child" || expected == "siblings";
  const bool not_first = result.degree == Degree::kUnknown || result.degree == Degree::kSecond;
  const bool agrees = result.verdict == Verdict::kSame        ? a == b
                      : result.verdict == Verdict::kUnrelated ? value < kSecondDegreeKinship
                      : first_degree
                          ? result.degree == Degree::kUnknown || result.degree == Degree::kFirst ||
                                degree_name(result.degree) == expected
                          : a != b && value > 0 && not_first;
  return {expected, agrees ? "ok" : "mismatch"};
}

}  // namespace snpdex::detail
