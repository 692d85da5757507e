#include "genotypes/measures.hpp"

#include "base/text.hpp"
#include "vcf/vcf_record.hpp"

namespace snpdex::detail {
namespace {

constexpr std::string_view kMeasuresKey = "##snpdexSample=<";

std::string header_id(std::string_view sample) { return percent_encode(sample, ",<>\"'=% \\[]"); }

/// Calls `visit(key, figure, places)`.
template <class Own, class Visit>
void for_each_figure(Own& measures, Visit&& visit) {
  visit("Contamination", measures.contamination.share, 4);
  visit("ContaminationAtMost", measures.contamination.most, 4);
  visit("Depth", measures.mean_depth, 6);
  visit("OddShare", measures.odd_share, 4);
  visit("XCopies", measures.sex.x_copies, 2);
  visit("YCopies", measures.sex.y_copies, 2);
}

std::optional<Measures> parse_measures(std::string_view line) {
  if (meta_value(line, "Contaminated").empty()) return std::nullopt;
  Measures measures{{{}, meta_value(line, "Contaminated") == "1"},
                    {std::string(meta_value(line, "Sex"))}};
  measures.odd_lanes = meta_value(line, "OddLanes");
  bool is_valid = measures.sex.sex.empty() || is_among("male female unknown", measures.sex.sex);
  for_each_figure(measures, [&](std::string_view key, std::optional<double>& figure, int) {
    figure = parse_float(meta_value(line, key));
    is_valid &= !figure || (*figure >= 0 && *figure < 1e12);
  });
  return is_valid && measures.contamination.share <= 0.5 ? std::optional(measures) : std::nullopt;
}

}  // namespace

std::string measures_line(std::string_view sample, const std::optional<Measures>& measures) {
  std::string line = concat(kMeasuresKey, "ID=", header_id(sample));
  if (!measures) return line + '>';
  append(line, ",Contaminated=", measures->contamination.is_sure ? 1 : 0);
  for_each_figure(*measures, [&](std::string_view key, std::optional<double> figure, int places) {
    if (figure) append(line, ',', key, '=', fixed(*figure, places));
  });
  if (measures->odd_share)
    append(line, ",OddLanes=\"", percent_encode(measures->odd_lanes, "\"\\"), '"');
  return concat(line, measures->sex.sex.empty() ? "" : ",Sex=", measures->sex.sex, '>');
}

bool is_measures_line(std::string_view line) { return line.starts_with(kMeasuresKey); }

std::vector<std::optional<Measures>> read_measures(const VcfHeader& header) {
  std::vector<std::string_view> lines;
  std::ranges::copy_if(header.meta_lines, std::back_inserter(lines), is_measures_line);
  if (lines.size() == 1 && header.samples.size() == 1) return {parse_measures(lines[0])};
  StringMap<std::size_t> numbers;
  for (const std::string_view line : lines) numbers.emplace(meta_value(line, "ID"), numbers.size());
  std::vector<std::optional<Measures>> all(header.samples.size());
  std::size_t matched = 0;
  for (std::size_t s = 0, next = 0; s < all.size() && numbers.size() == lines.size(); ++s) {
    const auto found = numbers.find(header_id(header.samples[s]));
    if (found == numbers.end() || found->second < next) continue;
    next = found->second + 1;
    all[s] = parse_measures(lines[found->second]);
    ++matched;
  }
  // Columns may have been dropped, or other programs' added.
  if (matched != all.size() && matched != lines.size()) std::ranges::fill(all, std::nullopt);
  return all;
}

}  // namespace snpdex::detail
