#include "cells/cell_counts.hpp"

#include <filesystem>
#include <tuple>

#include "base/progress.hpp"
#include "base/text.hpp"
#include "stream/line_reader.hpp"

namespace snpdex::detail {
namespace {

enum CountsFile { kSitesFile, kCellsFile, kAltFile, kDepthFile, kOtherFile, kSummaryFile };
constexpr std::array<const char*, 6> kCountsFiles = {"cellSNP.base.vcf.gz", "cellSNP.samples.tsv",
                                                     "cellSNP.tag.AD.mtx",  "cellSNP.tag.DP.mtx",
                                                     "cellSNP.tag.OTH.mtx", "summary.json"};
constexpr std::size_t kTextAtOnce = std::size_t{1} << 20;

template <class Value>
void write_matrix(TableWriter& out, const CellCounts& all, Value&& value) {
  const auto entries = std::count_if(all.counts.begin(), all.counts.end(), value);
  std::string text = concat("%%MatrixMarket matrix coordinate integer general\n%\n",
                            all.sites.size(), '\t', all.cells.size(), '\t', entries, '\n');
  for (const CellCount& count : all.counts) {
    if (value(count) > 0)
      append(text, count.site + 1, '\t', count.cell + 1, '\t', value(count), '\n');
    if (text.size() > kTextAtOnce) out.write(std::exchange(text, {}));
  }
  out.write(text);
}

void write_counted_sites(TableWriter& out, const CellCounts& all) {
  std::string text = "##fileformat=VCFv4.2\n##source=snpdex cells\n" + all.contig_lines;
  for (const auto& [key, what] :
       {std::pair("AD", "ALT"), {"DP", "REF or ALT"}, {"OTH", "another base"}})
    append(text, "##INFO=<ID=", key, ",Number=1,Type=Integer,Description=\"Molecules with ", what,
           "\">\n");
  text += "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n";
  auto count = all.counts.begin();
  for (std::uint32_t i = 0; i < all.sites.size(); ++i) {
    std::array<std::uint64_t, 3> sums{};
    for (; count != all.counts.end() && count->site == i; ++count)
      sums = {sums[0] + count->alt, sums[1] + count->ref + count->alt, sums[2] + count->other};
    const CountedSite& site = all.sites[i];
    append(text, site.contig, '\t', site.position, "\t.\t", site.ref, '\t', site.alt,
           "\t.\tPASS\tAD=", sums[0], ";DP=", sums[1], ";OTH=", sums[2], '\n');
  }
  out.write(text);
}

std::string with_other_compression(const std::string& path) {
  return path.ends_with(".gz") ? path.substr(0, path.size() - 3) : path + ".gz";
}

LineReader open_in(const std::string& folder, CountsFile which) {
  const std::string path = concat(folder, '/', kCountsFiles[which]);
  const std::string other = with_other_compression(path);
  return LineReader(
      Input(!std::filesystem::exists(path) && std::filesystem::exists(other) ? other : path));
}

/// Calls `visit(site, cell, count)`, with numbers from 0.
template <class Visit>
void read_matrix(LineReader lines, const CellCounts& all, Visit&& visit) {
  std::optional<std::uint64_t> left;
  while (const auto line = lines.next_line()) {
    if (line->starts_with('%') || trim(*line).empty()) continue;
    std::array<std::uint64_t, 3> numbers{};
    const char* at = line->data();
    const char* const end = at + trim(*line).size() + (trim(*line).data() - at);
    bool good = true;
    for (std::uint64_t& number : numbers) {
      while (at < end && (*at == ' ' || *at == '\t')) ++at;
      const auto [after, error] = std::from_chars(at, end, number);
      good &= error == std::errc{};
      at = after;
    }
    const auto refuse = [&](const auto&... cause) {
      fail(lines.name(), ": line ", lines.lines(), ": ", cause...);
    };
    if (!good || at != end) refuse(quote(*line), " is not three whole numbers");
    const auto [site, cell, count] = numbers;
    if (!left) {
      if (site != all.sites.size() || cell != all.cells.size())
        refuse("the matrix has ", site, " sites and ", cell, " cells, but the folder lists ",
               all.sites.size(), " and ", all.cells.size());
      left = count;
      continue;
    }
    if (site - 1 >= all.sites.size() || cell - 1 >= all.cells.size() || count > INT32_MAX)
      refuse("a number is out of range");
    if ((*left)-- == 0) refuse("more entries than the matrix declares");
    if (count > 0)
      visit(static_cast<std::uint32_t>(site - 1), static_cast<std::uint32_t>(cell - 1),
            static_cast<std::uint32_t>(count));
  }
  if (left != 0) fail(lines.name(), ": has fewer entries than it declares; it is truncated");
}

void read_counted_sites(LineReader lines, CellCounts& all) {
  while (const auto line = lines.next_line()) {
    if (line->starts_with("##contig=")) append(all.contig_lines, *line, '\n');
    if (line->starts_with('#') || trim(*line).empty()) continue;
    std::array<std::string_view, 5> cells;
    std::string_view rest = *line;
    for (std::string_view& cell : cells) cell = cut(rest, '\t');
    const auto position = parse_number<std::uint64_t>(cells[1]);
    if (!position || cells[4].empty())
      fail(lines.name(), ": line ", lines.lines(), ": ", quote(*line), " is not a VCF record");
    all.sites.push_back(
        {std::string(cells[0]), *position, std::string(cells[3]), std::string(cells[4])});
  }
}

}  // namespace

CountsFolder::CountsFolder(const std::string& path) : folder_(path) {
  for (const char* name : kCountsFiles)
    files_.push_back(std::make_unique<TableWriter>(concat(path, '/', name)));
}

void CountsFolder::write(const CellCounts& counts, const std::string& summary) {
  write_counted_sites(*files_[kSitesFile], counts);
  std::string names;
  for (const std::string& cell : counts.cells) append(names, cell, '\n');
  files_[kCellsFile]->write(names);
  write_matrix(*files_[kAltFile], counts, [](const CellCount& count) { return count.alt; });
  write_matrix(*files_[kDepthFile], counts,
               [](const CellCount& count) { return count.ref + count.alt; });
  write_matrix(*files_[kOtherFile], counts, [](const CellCount& count) { return count.other; });
  files_[kSummaryFile]->write(summary);
  std::vector<OutputFile*> all(files_.size());
  std::ranges::transform(files_, all.begin(), &TableWriter::finish);
  OutputFile::commit_together(all);
}

std::vector<std::string> counts_files(const std::string& folder) {
  std::vector<std::string> paths;
  for (const char* name : kCountsFiles)
    paths.insert(paths.end(),
                 {concat(folder, '/', name), with_other_compression(concat(folder, '/', name))});
  return paths;
}

CellCounts read_cell_counts(const std::string& folder) {
  if (!std::filesystem::is_directory(folder))
    fail(folder, ": is not a folder, such as `snpdex cells` and cellsnp-lite write");
  const ProgressStep step("reading the counts", {concat(folder, '/', kCountsFiles[kDepthFile]),
                                                 concat(folder, '/', kCountsFiles[kAltFile])});
  CellCounts all;
  read_counted_sites(open_in(folder, kSitesFile), all);
  for (LineReader lines = open_in(folder, kCellsFile); const auto line = lines.next_line();) {
    if (!trim(*line).empty()) all.cells.emplace_back(trim(*line));
  }
  read_matrix(open_in(folder, kDepthFile), all,
              [&](std::uint32_t site, std::uint32_t cell, std::uint32_t depth) {
                all.counts.push_back({site, cell, depth, 0, 0});
              });
  const auto before = [](const CellCount& a, const CellCount& b) {
    return std::tie(a.site, a.cell) < std::tie(b.site, b.cell);
  };
  if (!std::ranges::is_sorted(all.counts, before))
    std::sort(all.counts.begin(), all.counts.end(), before);
  read_matrix(open_in(folder, kAltFile), all,
              [&](std::uint32_t site, std::uint32_t cell, std::uint32_t alt) {
                const auto found = std::lower_bound(all.counts.begin(), all.counts.end(),
                                                    CellCount{site, cell, 0, 0, 0}, before);
                if (found == all.counts.end() || found->site != site || found->cell != cell ||
                    found->ref < alt)
                  fail(folder, ": site ", site + 1, " of cell ", cell + 1,
                       " has more molecules in AD than in DP. Are the matrices from two runs?");
                found->ref -= alt;
                found->alt += alt;
              });
  return all;
}

}  // namespace snpdex::detail
