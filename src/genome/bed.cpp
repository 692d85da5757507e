#include "genome/bed.hpp"

#include "base/text.hpp"
#include "stream/table_reader.hpp"

namespace snpdex::detail {

std::vector<BedInterval> read_bed(const std::string& path, const ContigSet& contigs) {
  TableReader table(path);
  std::vector<BedInterval> intervals;
  std::string unknown;
  while (table.next(3)) {
    if (table[0].starts_with("track") || table[0].starts_with("browser")) continue;
    const auto start = parse_position(table[1]);
    const auto end = parse_position(table[2]);
    if (!start && lower_case(table[1]).ends_with("start")) continue;  // a header
    if (!start || !end || *start >= *end) {
      table.refuse(quote(concat(table[0], ' ', table[1], ' ', table[2])),
                   " is not a contig, a start and a greater end, as in BED");
    }
    const auto contig = contigs.find(table[0]);
    if (!contig) {
      if (unknown.empty()) unknown = table[0];
      continue;
    }
    if (*end > contigs[*contig].length) {
      table.refuse("lies past the end of ", table[0], ". Is the file for another genome build?");
    }
    const char strand = table[5] == "+" || table[5] == "-" ? table[5][0] : '.';
    intervals.push_back(
        {*contig, *start, *end, std::string(table[3]), strand, table.lines.lines()});
  }
  if (intervals.empty()) {
    fail(table.name(),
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
