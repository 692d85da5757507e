#include "checks/name_hints.hpp"

#include "base/text.hpp"
#include "stream/delimited.hpp"

namespace snpdex::detail {
namespace {

constexpr std::string_view kTumourWords =
    "t tum tumour tumor primary metastasis met relapse ffpe ctdna";
constexpr std::string_view kOtherTissues =
    "n norm normal germline gl blood pbmc buffy saliva buccal skin plasma cfdna dna rna";
constexpr std::string_view kWordEnds = "_-. ";
constexpr std::string_view kNumerals = "0123456789";

/// In lower case. P1T and T1 have two each, as P1_T has.
std::vector<std::string> words_of(std::string_view name) {
  std::vector<std::string> words(1);
  for (const char c : lower_case(name)) {
    const bool is_end = kWordEnds.find(c) != std::string_view::npos;
    const auto is_numeral = [](char letter) {
      return kNumerals.find(letter) != std::string_view::npos;
    };
    if (!words.back().empty() && (is_end || is_numeral(c) != is_numeral(words.back().back())))
      words.emplace_back();
    if (!is_end) words.back() += c;
  }
  return words;
}

}  // namespace

NameHints::NameHints(const Cohort& cohort)
    : persons(cohort.samples.size()), is_tumour(cohort.samples.size()) {
  const auto is_tissue = [](const std::string& word) {
    return !word.empty() && (is_among(kTumourWords, word) || is_among(kOtherTissues, word));
  };
  for (std::size_t s = 0; s < persons.size(); ++s) {
    std::vector<std::string> words = words_of(cohort.samples[s].name);
    // A lone letter at the start is as likely a plate's row or a study's prefix.
    const auto tissue =
        std::find_if(words.begin() + (words[0].size() == 1 ? 1 : 0), words.end(), is_tissue);
    if (tissue == words.end()) continue;
    is_tumour[s] = is_among(kTumourWords, *tissue);
    // What follows the tissue is a replicate or a well, unless the person has yet to come.
    const auto [begin, end] = tissue == words.begin() ? std::pair(tissue + 1, words.end())
                                                      : std::pair(words.begin(), tissue);
    // In STUDY_tumour_7 the person does follow, which shows in the lack of a number before.
    const bool has_number = std::any_of(begin, end, all_digits);
    for (auto word = begin; word != (has_number ? end : words.end()); ++word) {
      if (word != tissue) append(persons[s], persons[s].empty() ? "" : "_", *word);
    }
  }
}

std::vector<std::string> name_stems(const Cohort& cohort, bool person_first) {
  std::vector<std::string> stems;
  for (const CohortSample& sample : cohort.samples) {
    const std::size_t at =
        person_first ? sample.name.find_last_of(kWordEnds) : sample.name.find_first_of(kWordEnds);
    stems.push_back(at == std::string::npos ? sample.name
                    : person_first          ? sample.name.substr(0, at)
                                            : sample.name.substr(at + 1));
  }
  return stems;
}

}  // namespace snpdex::detail
