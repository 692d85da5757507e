#include "index/build/flank_writer.hpp"

#include "index/format/metadata.hpp"
#include "snpdex/keys/snp.hpp"

namespace snpdex::detail {

void write_flanks(ContainerWriter& out, const Reference& reference, const PanelSeeds& seeds,
                  std::span<const std::uint64_t> sites) {
  const std::span<const BaseWord> genome = reference.words();
  const auto site_coordinate = [&](std::size_t site) {
    const Snp snp = unpack_snp(sites[site]);
    return reference.axis().coordinate(snp.contig, snp.position);
  };
  std::vector<PageGroup> groups(genome.size() / kWordsPerPage / 32 + 1);
  std::uint32_t stored = 0;
  std::uint32_t site = 0;
  out.begin(section::kFlanks);
  for (std::uint64_t page = 0; page < genome.size() / kWordsPerPage; ++page) {
    if (page % 32 == 0) groups[page / 32].stored_before = stored;
    if (!seeds.pages.test(page)) continue;
    groups[page / 32].stored |= 1U << page % 32;
    ++stored;
    std::array<FlankWord, kWordsPerPage> words{};
    for (std::uint64_t i = 0, w = page * kWordsPerPage; i < kWordsPerPage; ++i, ++w) {
      std::uint64_t noise = w;
      words[i] = {genome[w].high | (next_random(noise) & genome[w].unknown),
                  genome[w].low | (next_random(noise) & genome[w].unknown), 0,
                  site << 1 | seeds.unique_words.test(w)};
      for (; site < sites.size() && site_coordinate(site) / 64 == w; ++site) {
        words[i].sites |= std::uint64_t{1} << site_coordinate(site) % 64;
      }
    }
    out.write(bytes_of(std::span<FlankWord>(words)));
  }
  // A window is read in whole words, and may run a little past the last page.
  out.write(std::string(4 * sizeof(FlankWord), '\0'));
  out.section(section::kFlankPages, bytes_of(std::span(groups)));
}

}  // namespace snpdex::detail
