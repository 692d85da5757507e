#include "index/format/index_file.hpp"

#include "snpdex/keys/snp.hpp"

namespace snpdex::detail {

IndexFile::IndexFile(const std::string& path) : file_(path, kIndexFile) {}

IndexFile::IndexFile(Descriptor fd, std::string name)
    : file_(std::move(fd), std::move(name), kIndexFile) {}

void IndexFile::require_seeds() const {
  if (!meta_.can_genotype) {
    fail(name(), ": was built with --variants-only and holds no k-mers. Build it again with a ",
         "reference and without that option.");
  }
  if (file_.unchecked(section::kSiteFlags).size() != meta_.sites ||
      file_.unchecked(section::kSites).size() != 8 * meta_.sites) {
    fail_damaged(name(), "the number of sites is inconsistent");
  }
}

std::span<const std::uint64_t> IndexFile::sites() const {
  require_seeds();
  return file_.as_array<std::uint64_t>(file_.checked(section::kSites));
}

std::span<const std::uint8_t> IndexFile::site_flags() const {
  require_seeds();
  return file_.as_array<std::uint8_t>(file_.checked(section::kSiteFlags));
}

SeedTable IndexFile::unchecked_seeds() const {
  require_seeds();
  const std::string_view bytes = file_.unchecked(section::kSeeds);
  file_.check(bytes.substr(bytes.size() - std::min(bytes.size(), sizeof(TableTrailer))));
  return {meta_.table, bytes, name()};
}

SeedIndex::SeedIndex(const IndexFile& index, int threads, IndexMemory memory)
    : sensitive_(index.meta().sensitive), sites_(index.sites()) {
  if (index.meta().has_indels) indel_flags_ = index.site_flags();
  const Container& file = index.file();
  std::array parts = {file.unchecked(section::kSeeds), file.unchecked(section::kFlankPages),
                      file.unchecked(section::kFlanks), file.unchecked(section::kSeedLists)};
  const auto padded = [](std::size_t size) { return size + -size % kSectionAlignment; };
  std::size_t total = 0;
  for (const std::string_view part : parts) total += padded(part.size());
  constexpr std::size_t kMostCopied = std::size_t{256} << 20;
  const bool copies =
      memory == IndexMemory::kAuto ? total <= kMostCopied : memory == IndexMemory::kCopy;
  if (copies) memory_ = FlatArray<char>(total);
  char* next = memory_.data();
  for (std::string_view& part : parts) {
    if (!copies) {
      file.check(part, threads);
      continue;
    }
    file.load(part, next, threads);
    part = {next, part.size()};
    next += padded(part.size());
  }
  table_ = {index.meta().table, parts[0], file.name()};
  flanks_ = {file.as_array<PageGroup>(parts[1]), file.as_array<FlankWord>(parts[2])};
  lists_ = file.as_array<std::uint64_t>(parts[3]);
}

StoredBase SeedIndex::base_at(std::uint64_t coordinate) const {
  const FlankWord* word = flanks_.find(coordinate, 1);
  if (word == nullptr) return {};
  const int bit = static_cast<int>(coordinate % 64);
  const auto ref = static_cast<unsigned>((word->high >> bit & 1) << 1 | (word->low >> bit & 1));
  const std::uint32_t site = site_number(word, bit);
  if ((word->sites >> bit & 1) == 0 || site >= sites_.size()) return {ref, 1U << ref};
  return {ref, 1U << ref | unpack_snp(sites_[site]).alts, site};
}

}  // namespace snpdex::detail
