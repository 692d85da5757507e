#include "cohort/sample_columns.hpp"

#include <zstd.h>

#include <array>
#include <cstring>

#include "base/checksum.hpp"
#include "stream/hts_file.hpp"
#include "vcf/vcf_reader.hpp"

namespace snpdex::detail {
namespace {

constexpr std::size_t kFlushBytes = 1 << 20;
constexpr int kScratchLevel = -1;
constexpr std::string_view kAdvice =
    ". All samples must be genotyped with the same index and options.";

/// A record's columns, found without parsing any.
struct Row {
  enum Column { kChrom, kPos, kId, kRef, kAlt, kQual, kFilter, kInfo, kFormat, kSamples };

  bool parse(std::string_view text) {
    line = text;
    int count = 0;
    // Eight bytes at a time: the columns are too short for memchr.
    for (std::size_t at = 0; at < text.size() && count < kSamples; at += 8) {
      std::uint64_t word = 0;
      at + 8 <= text.size() ? std::memcpy(&word, &text[at], 8)
                            : std::memcpy(&word, &text[at], text.size() - at);
      constexpr std::uint64_t kOnes = UINT64_MAX / 255;
      word ^= '\t' * kOnes;
      for (std::uint64_t tabs = ~(((word & 127 * kOnes) + 127 * kOnes) | word | 127 * kOnes);
           tabs != 0 && count < kSamples; tabs &= tabs - 1) {
        starts[++count] = at + std::countr_zero(tabs) / 8 + 1;
      }
    }
    starts[kSamples + 1] = text.size() + 1;
    return count == kSamples;
  }

  std::string_view range(Column first, Column last) const {
    return line.substr(starts[first], starts[last + 1] - starts[first] - 1);
  }
  std::string_view operator[](Column column) const { return range(column, column); }
  std::uint64_t hash() const { return checksum(range(kRef, kAlt), checksum(range(kChrom, kPos))); }
  bool has_filters() const { return (*this)[kFormat].ends_with(":FT"); }
  std::string_view format() const {
    return (*this)[kFormat].substr(0, (*this)[kFormat].size() - (has_filters() ? 3 : 0));
  }

  std::string_view line;
  std::array<std::size_t, kSamples + 2> starts{};
};

/// Calls `visit(row, line number)` for each record.
template <class Visit>
void for_each_row(VcfReader& reader, Visit&& visit) {
  if (reader.header().samples.empty()) fail(reader.name(), ": has no sample");
  Row row;
  for (VcfBlock block; reader.next(block);) {
    std::uint64_t line = block.lines_before;
    for (std::string_view text = block.text; !text.empty();) {
      if (++line; !row.parse(cut_line(text)))
        fail(reader.name(), ": line ", line, ": has too few columns; the file may be truncated");
      visit(row, line);
    }
  }
}

/// Returns the number of cells. VCF lets a cell leave out its last fields.
std::size_t append_cells(const Row& row, std::size_t colons, std::string& out) {
  const std::string_view filter = row[Row::kFilter];
  out += filter == "PASS" || filter == "." ? '+' : '-';
  std::size_t cells = 0;
  split(row[Row::kSamples], '\t', [&](std::string_view cell) {
    if (cells++ > 0) out += '\t';
    out += cell;
    if (row.has_filters()) return;
    for (std::size_t found = std::count(cell.begin(), cell.end(), ':'); found < colons; ++found)
      out += ":.";
    append(out, ':', filter);
  });
  out += '\n';
  return cells;
}

}  // namespace

void Pieces::write(std::string_view text) {
  thread_local const Handle<ZSTD_CCtx, ZSTD_freeCCtx> context(ZSTD_createCCtx());
  const std::size_t start = pending_.size() + sizeof next_size_;
  pending_.resize(start + ZSTD_compressBound(text.size()));
  const std::size_t size =
      ZSTD_compressCCtx(context.get(), &pending_[start], pending_.size() - start, text.data(),
                        text.size(), kScratchLevel);
  if (ZSTD_isError(size) != 0 || size > UINT32_MAX) throw std::bad_alloc();
  const auto stored = static_cast<std::uint32_t>(size);
  std::memcpy(&pending_[start - sizeof stored], &stored, sizeof stored);
  pending_.resize(start + size);
  if (pending_.size() >= kFlushBytes) flush();
}

void Pieces::flush() {
  file_->write(pending_);
  pending_.clear();
}

void Pieces::finish() {
  pending_.append(sizeof next_size_, '\0');  // each piece is read with the size of the next
  flush();
  pending_.shrink_to_fit();
}

void Pieces::read(std::string& bytes) {
  const auto take = [&](std::size_t size) {
    bytes.resize(size + sizeof next_size_);
    file_->read_at(next_, bytes);
    next_ += bytes.size();
    std::memcpy(&next_size_, &bytes[size], sizeof next_size_);
    bytes.resize(size);
  };
  if (next_size_ == 0) take(0);
  take(next_size_);
}

void Pieces::expand(std::string_view bytes, std::string& text) {
  thread_local const Handle<ZSTD_DCtx, ZSTD_freeDCtx> context(ZSTD_createDCtx());
  text.resize(ZSTD_getFrameContentSize(bytes.data(), bytes.size()));
  if (ZSTD_decompressDCtx(context.get(), text.data(), text.size(), bytes.data(), bytes.size()) !=
      text.size()) {
    fail("a scratch file was damaged while snpdex ran");
  }
}

VcfHeader read_sites(const std::string& path, OutputFile& scratch, CohortSites& sites) {
  VcfReader reader(path);
  sites.file = reader.name();
  sites.columns = Pieces(scratch);
  std::string text;
  for_each_row(reader, [&](const Row& row, std::uint64_t) {
    if (sites.hashes.empty()) sites.format = row.format();
    sites.hashes.push_back(row.hash());
    append(text, row.range(Row::kChrom, Row::kInfo), '\n');
    if (sites.hashes.size() % sites.per_block == 0) sites.columns.write(std::exchange(text, {}));
  });
  if (!text.empty()) sites.columns.write(text);
  sites.columns.finish();
  if (concat(':', sites.format, ':').find(":FT:") != std::string::npos)
    fail(sites.file, ": FT must be the last FORMAT field. For other callers' files, use bcftools.");
  return reader.header();
}

SampleColumns read_columns(const std::string& path, const CohortSites& sites, OutputFile& scratch) {
  VcfReader reader(path);
  SampleColumns columns{reader.header().samples, {}, Pieces(scratch)};
  for (const std::string& line : reader.header().meta_lines) {
    if (line.starts_with("##FILTER=")) columns.filter_lines.push_back(line);
  }
  const std::size_t colons = std::count(sites.format.begin(), sites.format.end(), ':');
  std::size_t site = 0;
  std::string text;
  for_each_row(reader, [&](const Row& row, std::uint64_t line) {
    if (site == sites.hashes.size() || row.hash() != sites.hashes[site]) {
      fail(reader.name(), ": line ", line, ": is from another panel: ", sites.file,
           " does not have ", row[Row::kChrom], ':', row[Row::kPos], ' ', row[Row::kRef], '>',
           row[Row::kAlt], " as its site number ", site + 1, kAdvice);
    }
    if (row.format() != sites.format) {
      fail(reader.name(), ": line ", line, ": has the fields ", quote(row.format()), ", but ",
           sites.file, " starts with ", quote(sites.format), kAdvice);
    }
    if (append_cells(row, colons, text) != columns.samples.size())
      fail(reader.name(), ": line ", line, ": does not have a column for each sample");
    if (++site % sites.per_block != 0 && site != sites.hashes.size()) return;
    columns.cells.write(text);
    text.clear();
  });
  if (site < sites.hashes.size()) {
    fail(reader.name(), ": is truncated or from another panel: it has ", with_commas(site),
         " sites, and ", sites.file, " has ", with_commas(sites.hashes.size()), kAdvice);
  }
  columns.cells.finish();
  return columns;
}

}  // namespace snpdex::detail
