#include <cstring>
#include <filesystem>
#include <limits>

#include "compare/genotype_file.hpp"
#include "vcf/bcf_reader.hpp"

namespace snpdex::detail {
namespace {

constexpr std::int32_t kMissing = -1;
constexpr std::int32_t kEnd = -2;

/// A sample's i-th integer, which must not be negative, or one of the two marks.
std::int32_t value_of(const bcf_fmt_t& field, std::size_t sample, int i) {
  const std::uint8_t* at = field.p + sample * field.size;
  const auto read = [&](auto number) -> std::int32_t {
    std::memcpy(&number, at + i * sizeof number, sizeof number);
    return number >= 0                                                  ? number
           : number == std::numeric_limits<decltype(number)>::min() + 1 ? kEnd
                                                                        : kMissing;
  };
  return field.type == BCF_BT_INT8    ? read(std::int8_t{})
         : field.type == BCF_BT_INT16 ? read(std::int16_t{})
                                      : read(std::int32_t{});
}

/// Sets the evidence of the samples from `first` that pass and have reads, and returns the next
/// other one. `depths` are two bytes each.
std::size_t take_usual(const bcf_fmt_t& depths, const bcf_fmt_t* filters,
                       std::span<const int> ploidies, std::size_t first, std::span<Evidence> row) {
  const auto* const reads = reinterpret_cast<const std::int8_t*>(depths.p);
  const std::uint8_t* const words = filters != nullptr ? filters->p : nullptr;
  const std::size_t width = filters != nullptr ? filters->size : 0;
  for (; first < row.size(); ++first) {
    const std::int8_t ref = reads[2 * first];
    const std::int8_t alt = reads[2 * first + 1];
    const bool passes = width == 0 || (std::memcmp(words + first * width, "PASS", 4) == 0 &&
                                       (width == 4 || words[first * width + 4] == 0));
    if ((ref | alt) <= 0 || ploidies[first] == 0 || !passes) break;
    row[first] = Evidence::from_depths(ref, alt);
  }
  return first;
}

}  // namespace

void read_bcf_genotypes(Input input, int threads, GenotypeFile& file) {
  const std::uintmax_t file_size = input.can_seek() ? std::filesystem::file_size(input.name()) : 0;
  BcfReader reader(std::move(input), threads);
  LineReader lines(reader.name(), open_text(reader.header_text()));
  const VcfHeader header = VcfHeader::read(lines);
  GenotypeCollector collector(file, reader.name(), header);
  // A cell with depths takes about five bytes of the file. Growing by doubling would copy them all.
  file.evidence.reserve(file_size / 4);
  const VcfHeader sites_only;
  std::string text;
  VcfRecord record;
  while (reader.next()) {
    text.clear();
    reader.print_site(text);
    try {
      parse_record(text, sites_only, record);
    } catch (const MalformedLine& error) {
      fail(reader.name(), ": record ", reader.records(), ": ", error.what());
    }
    if (!collector.begin(record)) continue;
    const auto integers = [&](const char* key) {
      const bcf_fmt_t* field = reader.format(key);
      return field != nullptr && field->n > 0 && field->type >= BCF_BT_INT8 &&
                     field->type <= BCF_BT_INT32
                 ? field
                 : nullptr;
    };
    const bcf_fmt_t* calls = integers("GT");
    const bcf_fmt_t* depths = integers("AD");
    const bcf_fmt_t* block_depth =
        !collector.in_block() ? nullptr : integers(integers("MIN_DP") != nullptr ? "MIN_DP" : "DP");
    const bcf_fmt_t* filters = reader.format("FT");
    const bool usual = collector.depths_suffice() && depths != nullptr && depths->n == 2 &&
                       depths->type == BCF_BT_INT8 &&
                       (filters == nullptr || (filters->type == BCF_BT_CHAR && filters->n >= 4));
    for (std::size_t sample = 0; sample < file.samples.size(); ++sample) {
      if (usual) sample = take_usual(*depths, filters, file.ploidies, sample, collector.row());
      if (sample == file.samples.size()) break;
      GenotypeCollector::Cell cell;
      bool missing = calls == nullptr;
      for (int i = 0, value = 0;
           calls != nullptr && i < calls->n && (value = value_of(*calls, sample, i)) != kEnd; ++i) {
        missing |= value < 2;
        cell.alts += value >= 4;
        ++cell.ploidy;
      }
      if (missing) cell.alts = -1;
      for (int i = 0, value = 0;
           depths != nullptr && i < depths->n && (value = value_of(*depths, sample, i)) != kEnd;
           ++i) {
        if (i == 0 && value == kMissing) break;
        (cell.depths++ == 0 ? cell.ref_reads : cell.alt_reads) += std::max(value, 0);
      }
      if (block_depth != nullptr) cell.block_depth = value_of(*block_depth, sample, 0);
      if (filters != nullptr && filters->type == BCF_BT_CHAR) {
        const char* at = reinterpret_cast<const char*>(filters->p) + sample * filters->size;
        cell.filter = {at, static_cast<std::size_t>(std::find(at, at + filters->n, '\0') - at)};
      }
      collector.add(sample, cell);
    }
  }
}

}  // namespace snpdex::detail
