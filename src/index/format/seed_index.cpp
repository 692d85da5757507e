#include "index/format/seed_index.hpp"

namespace snpdex::detail {
namespace {

constexpr std::size_t kMostBytesCopied = std::size_t{256} << 20;

std::array<std::string_view, 4> seed_sections(const Container& file) {
  return {file.unchecked(section::kSeeds), file.unchecked(section::kFlankPages),
          file.unchecked(section::kFlanks), file.unchecked(section::kSeedLists)};
}

}  // namespace

SeedIndex::SeedIndex(const IndexFile& index, int threads, IndexMemory memory)
    : file_(index.file()),
      sensitive_(index.meta().sensitive),
      has_large_genome_(GenomeAxis(index.meta().contigs).length() > kLargeGenome),
      junctions_(index.gene_models(), GenomeAxis(index.meta().contigs).length()),
      sites_(index.sites()) {
  if (index.meta().has_indels) indel_flags_ = index.site_flags();
  std::array parts = mapped_ = seed_sections(file_);
  const auto padded = [](std::size_t size) { return size + -size % kSectionAlignment; };
  std::size_t total = 0;
  for (const std::string_view part : parts) total += padded(part.size());
  const SeedChanges* const changes = index.seed_changes();
  const bool may_copy = memory == IndexMemory::kAuto && total <= kMostBytesCopied;
  // The trial for huge pages reads the whole file, so one that is large with annotations is not
  // tried.
  const bool copies = may_copy ? file_.size() > 2 * kMostBytesCopied || !file_.has_huge_pages()
                               : memory == IndexMemory::kCopy;
  if (copies) memory_ = FlatArray<char>(total);
  if (!copies && !may_copy) file_.prefer_huge_pages();
  char* next = memory_.data();
  for (std::string_view& part : parts) {
    if (!copies) {
      file_.check(part, threads);
      continue;
    }
    file_.load(part, next, threads);
    part = {next, part.size()};
    next += padded(part.size());
  }
  const auto& [seeds, groups, words, lists] = parts;
  table_ = {index.meta().table, file_, seeds, changes != nullptr ? &changes->seeds : nullptr};
  flanks_ = {file_.as_array<PageGroup>(groups), file_.as_array<FlankWord>(words), nullptr};
  lists_.own = open_lists(file_, lists);
  if (changes == nullptr) return;
  flanks_ = {changes->groups, file_.as_array<FlankWord>(words), &changes->flanks};
  lists_.changed = LocusList(changes->lists);
}

/// So that calling adds nothing to a run's peak memory.
SeedIndex::~SeedIndex() {
  for (const std::string_view part : mapped_) file_.release(part);
}

}  // namespace snpdex::detail
