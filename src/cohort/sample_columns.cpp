#include "cohort/sample_columns.hpp"

#include <zstd.h>

#include <array>
#include <cstring>

#include "base/checksum.hpp"
#include "genotypes/genotype_reader.hpp"
#include "stream/hts_file.hpp"

namespace snpdex::detail {
namespace {

constexpr std::size_t kFlushBytes = 1 << 20;
constexpr int kScratchLevel = -1;
constexpr std::string_view kAdvice =
    ". All samples must be genotyped with the same index and options.";

struct Row {
  explicit Row(SourceRecord& record) : site(record.site), cells(record.sample_text()) {
    format = cut(cells, '\t');
    has_filters = format.ends_with(":FT");
    if (has_filters) format.remove_suffix(3);
  }

  std::string_view alleles() const { return {site.ref.data(), site.quality.data() - 1}; }
  std::uint64_t hash() const { return checksum(alleles(), checksum(site.contig, site.position)); }

  /// VCF lets a cell leave out its last fields.
  void append_cells(std::size_t colons, std::string& out) const {
    out += site.filter == "PASS" || site.filter == "." ? '+' : '-';
    split(cells, '\t', [&](std::string_view cell) {
      if (cell.data() != cells.data()) out += '\t';
      out += cell;
      if (has_filters) return;
      for (std::size_t found = std::count(cell.begin(), cell.end(), ':'); found < colons; ++found)
        out += ":.";
      append(out, ':', site.filter);
    });
    out += '\n';
  }

  const VcfRecord& site;
  std::string_view cells;
  std::string_view format;  // without FT
  bool has_filters;
};

}  // namespace

void ScratchTexts::write(std::string_view text) {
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

void ScratchTexts::flush() {
  file_->write(pending_);
  pending_.clear();
}

void ScratchTexts::finish() {
  pending_.append(sizeof next_size_, '\0');  // each piece is read with the size of the next
  flush();
  pending_.shrink_to_fit();
}

void ScratchTexts::read(std::string& bytes) {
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

void ScratchTexts::expand(std::string_view bytes, std::string& text) {
  thread_local const Handle<ZSTD_DCtx, ZSTD_freeDCtx> context(ZSTD_createDCtx());
  text.resize(ZSTD_getFrameContentSize(bytes.data(), bytes.size()));
  if (ZSTD_decompressDCtx(context.get(), text.data(), text.size(), bytes.data(), bytes.size()) !=
      text.size()) {
    fail("a scratch file was damaged while snpdex ran");
  }
}

VcfHeader read_sites(const std::string& path, OutputFile& scratch, CohortSites& sites) {
  GenotypeReader reader(path);
  sites.file = reader.name();
  sites.columns = ScratchTexts(scratch);
  std::string text;
  reader.for_each_record([&](SourceRecord& record) {
    const Row row(record);
    if (sites.hashes.empty()) sites.format = row.format;
    sites.hashes.push_back(row.hash());
    append(text,
           std::string_view(row.site.line.data(), row.site.info.data() + row.site.info.size()),
           '\n');
    if (sites.hashes.size() % sites.per_block == 0) sites.columns.write(std::exchange(text, {}));
  });
  sites.contigs = reader.contigs();
  sites.contigs.has_plink_codes = reader.has_codes();
  if (!text.empty()) sites.columns.write(text);
  sites.columns.finish();
  if (concat(':', sites.format, ':').find(":FT:") != std::string::npos)
    fail(sites.file, ": FT must be the last FORMAT field. For other callers' files, use bcftools.");
  return reader.header();
}

SampleColumns read_columns(const std::string& path, const CohortSites& sites, OutputFile& scratch) {
  GenotypeReader reader(path);
  SampleColumns columns{
      reader.samples(), read_measures(reader.header()), {}, ScratchTexts(scratch)};
  for (const std::string& line : reader.header().meta_lines) {
    if (line.starts_with("##FILTER=")) columns.filter_lines.push_back(line);
  }
  const std::size_t colons = std::count(sites.format.begin(), sites.format.end(), ':');
  std::size_t site = 0;
  std::string text;
  reader.for_each_record([&](SourceRecord& record) {
    const Row row(record);
    if (site == sites.hashes.size() || row.hash() != sites.hashes[site]) {
      throw MalformedLine("is from another panel: ", sites.file, " does not have ", row.site.contig,
                          ':', row.site.position, ' ', row.site.ref, '>',
                          row.alleles().substr(row.site.ref.size() + 1), " as its site number ",
                          site + 1, kAdvice);
    }
    if (row.format != sites.format)
      throw MalformedLine("has the fields ", quote(row.format), ", but ", sites.file,
                          " starts with ", quote(sites.format), kAdvice);
    row.append_cells(colons, text);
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
