#include "genome/bed.hpp"

#include "base/text.hpp"
#include "stream/delimited.hpp"
#include "stream/line_reader.hpp"

namespace snpdex::detail {

std::vector<BedInterval> read_bed(const std::string& path, const ContigSet& contigs) {
  LineReader lines{Input(path)};
  std::vector<BedInterval> intervals;
  std::string unknown;
  Cells cells;
  while (const auto line = lines.next_line()) {
    if (is_blank_row(*line) || line->starts_with('#') || line->starts_with("track") ||
        line->starts_with("browser")) {
      continue;
    }
    for (const char delimiter : kDelimiters) {
      if (split_cells(*line, delimiter, cells) && cells.size() >= 3) break;
    }
    cells.resize(std::max<std::size_t>(cells.size(), 6));
    const auto start = parse_position(cells[1]);
    const auto end = parse_position(cells[2]);
    if (!start && lower_case(cells[1]).ends_with("start")) continue;  // a header
    if (!start || !end || *start >= *end) {
      fail(lines.name(), ": line ", lines.lines(), ": ", quote(*line),
           " is not a contig, a start and a greater end, as in BED");
    }
    const auto contig = contigs.find(cells[0]);
    if (!contig) {
      if (unknown.empty()) unknown = cells[0];
      continue;
    }
    if (*end > contigs[*contig].length) {
      fail(lines.name(), ": line ", lines.lines(), ": lies past the end of ", cells[0],
           ". Is the file for another genome build?");
    }
    const char strand = cells[5] == "+" || cells[5] == "-" ? cells[5][0] : '.';
    intervals.push_back({*contig, *start, *end, cells[3], strand, lines.lines()});
  }
  if (intervals.empty()) {
    fail(lines.name(),
         unknown.empty() ? ": lists no interval"
                         : concat(": has no contig of the reference. Its first is ", quote(unknown),
                                  ", and the reference's is ", quote(contigs[0].name), '.'));
  }
  std::sort(intervals.begin(), intervals.end(), [](const BedInterval& a, const BedInterval& b) {
    return std::tie(a.contig, a.start, a.line) < std::tie(b.contig, b.start, b.line);
  });
  return intervals;
}

}  // namespace snpdex::detail
