#include "index/format/index_file.hpp"

#include <unistd.h>

#include "index/format/stored_seeds.hpp"

namespace snpdex::detail {

IndexFile::IndexFile(const std::string& path) : IndexFile(open_stored(path, kIndexFile), path) {}

IndexFile::IndexFile(Descriptor fd, std::string name)
    : parts_(find_parts(fd.get(), name)),
      file_(std::move(fd), std::move(name), kIndexFile, parts_.base),
      changes_(parts_.changes.size == 0
                   ? nullptr
                   : std::make_unique<Container>(Descriptor(dup(file_.fd())), file_.name(),
                                                 kIndexFile, parts_.changes)) {}

IndexFile::IndexFile(const IndexFile& index, Descriptor changes)
    : parts_(index.parts_),
      file_(Descriptor(dup(index.file_.fd())), index.name(), kIndexFile, parts_.base),
      changes_(std::make_unique<Container>(std::move(changes), index.name(), kIndexFile)) {
  parts_.end += changes_->size();
}

void IndexFile::check_all() const {
  file_.check_all();
  if (changes_) changes_->check_all();
}

void IndexFile::require_seeds() const {
  if (!meta_.can_genotype) {
    fail(name(), ": was built with --variants-only and holds no k-mers. Build it again with a ",
         "reference and without that option.");
  }
  if (!changes_ && (file_.unchecked(section::kSiteFlags).size() != meta_.sites ||
                    file_.unchecked(section::kSites).size() != 8 * meta_.sites)) {
    fail_damaged(name(), "the number of sites is inconsistent");
  }
}

const SeedChanges* IndexFile::seed_changes() const {
  require_seeds();
  if (!changes_) return nullptr;
  const std::lock_guard lock(mutex_);
  if (!seed_changes_) seed_changes_ = std::make_unique<SeedChanges>(file_, *changes_);
  if (seed_changes_->sites.size() != meta_.sites)
    fail_damaged(name(), "the number of sites is inconsistent");
  return seed_changes_.get();
}

std::span<const std::uint64_t> IndexFile::sites() const {
  if (const SeedChanges* changes = seed_changes()) return changes->sites;
  return file_.array<std::uint64_t>(section::kSites);
}

std::uint64_t IndexFile::site(std::uint32_t number) const {
  if (number >= meta_.sites) fail_damaged(name(), "a site is out of range");
  if (const SeedChanges* changes = seed_changes()) return changes->sites[number];
  return file_.as_array<std::uint64_t>(
      file_.check(file_.unchecked(section::kSites).substr(8ULL * number, 8)))[0];
}

std::span<const std::uint8_t> IndexFile::site_flags() const {
  if (const SeedChanges* changes = seed_changes()) return changes->site_flags;
  return file_.array<std::uint8_t>(section::kSiteFlags);
}

GeneModels IndexFile::gene_models() const {
  if (meta_.genes.empty()) return {};
  const std::uint64_t end = GenomeAxis(meta_.contigs).length() - GenomeAxis::kEndPadding;
  const auto stretches = [&](std::string_view section) {
    const std::span<const Stretch> all = file_.array<Stretch>(section);
    const auto is_odd = [&](Stretch each) {
      return each.begin < GenomeAxis::kEndPadding || each.begin >= each.end || each.end > end;
    };
    if (std::ranges::any_of(all, is_odd)) fail_damaged(name(), "a gene is out of range");
    return std::vector(all.begin(), all.end());
  };
  return {stretches(section::kExons), stretches(section::kIntrons)};
}

std::uint64_t IndexFile::seed_count() const {
  const StoredSeeds stored(*this);
  std::uint64_t count = unchecked_seeds().size();
  for (const SeedChange& change : changed_seeds()) {
    count += change.erased == 0 ? 1 : 0;
    count -= stored.find_unchanged(change.hash) ? 1 : 0;
  }
  return count;
}

SeedTable IndexFile::unchecked_seeds() const {
  const SeedChanges* const changes = seed_changes();
  const std::string_view bytes = file_.unchecked(section::kSeeds);
  file_.check(last_bytes(bytes, SeedTable::kTrailerBytes));
  return {meta_.table, file_, bytes, changes != nullptr ? &changes->seeds : nullptr};
}

}  // namespace snpdex::detail
