#include "index/build/flank_writer.hpp"

#include "index/format/metadata.hpp"

namespace snpdex::detail {

FlankPage reference_page(const Reference& reference, std::uint64_t page) {
  FlankPage words{};
  for (std::uint64_t i = 0, w = page * kWordsPerPage; i < kWordsPerPage; ++i, ++w) {
    const BaseWord& bases = reference.words()[w];
    std::uint64_t noise = w;
    words[i] = {bases.high | (next_random(noise) & bases.unknown),
                bases.low | (next_random(noise) & bases.unknown), 0, 0};
  }
  return words;
}

std::optional<FlankPage> stored_page(const StoredSeeds& stored, std::uint64_t page) {
  const FlankWord* words = stored.words(page << kPageBits, kWordsPerPage);
  if (words == nullptr) return std::nullopt;
  return FlankPage{words[0], words[1]};
}

std::uint64_t write_pages(ContainerWriter& out, const PageSource& source, std::uint64_t first_page,
                          unsigned count, std::span<const std::uint64_t> coordinates,
                          std::uint64_t first_site) {
  std::uint64_t stored = 0;
  std::size_t site =
      std::lower_bound(coordinates.begin(), coordinates.end(), first_page << kPageBits) -
      coordinates.begin();
  for (unsigned i = 0; i < count; ++i) {
    std::optional<FlankPage> page = source(first_page + i);
    if (!page) continue;
    stored |= std::uint64_t{1} << i;
    std::uint64_t w = (first_page + i) * kWordsPerPage;
    for (FlankWord& word : *page) {
      word.summary = static_cast<std::uint32_t>(first_site + site) << 1 | (word.summary & 1);
      for (word.sites = 0; site < coordinates.size() && coordinates[site] / 64 == w; ++site)
        word.sites |= std::uint64_t{1} << coordinates[site] % 64;
      ++w;
    }
    out.write(bytes_of(std::span<FlankWord>(*page)));
  }
  return stored;
}

void write_flanks(ContainerWriter& out, const PageSource& source, const GenomeAxis& axis,
                  std::span<const std::uint64_t> coordinates) {
  std::vector<PageGroup> groups((axis.length() >> kPageBits) / kGroupPages + 1);
  std::uint32_t stored = 0;
  out.begin(section::kFlanks);
  for (std::size_t group = 0; group < groups.size(); ++group) {
    groups[group] = {static_cast<std::uint32_t>(write_pages(out, source, group * kGroupPages,
                                                            kGroupPages, coordinates, 0)),
                     stored};
    stored += std::popcount(groups[group].stored);
  }
  end_flanks(out);
  out.section(section::kFlankPages, bytes_of(std::span(groups)));
}

}  // namespace snpdex::detail
