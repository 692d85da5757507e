#include "index/format/stored_seeds.hpp"

namespace snpdex::detail {

StoredSeeds::StoredSeeds(const IndexFile& index)
    : file_(index.file()),
      changes_(index.seed_changes()),
      table_(index.unchecked_seeds()),
      groups_(file_.as_array<PageGroup>(file_.unchecked(section::kFlankPages))),
      words_(file_.as_array<FlankWord>(file_.unchecked(section::kFlanks))),
      flanks_(groups_, words_, nullptr) {
  const std::string_view lists = file_.unchecked(section::kSeedLists);
  file_.check(last_bytes(lists, 8));
  lists_.own = {lists, file_.version(), file_.name()};
  if (changes_ == nullptr) return;
  lists_.changed = LocusList(changes_->lists);
  flanks_ = {changes_->groups, words_, &changes_->flanks};
}

std::optional<SeedValue> StoredSeeds::find(std::uint64_t hash) const {
  const auto changes = changes_ != nullptr ? changes_->seeds : std::span<const SeedChange>();
  const auto change = std::partition_point(
      changes.begin(), changes.end(), [&](const SeedChange& each) { return each.hash < hash; });
  if (change == changes.end() || change->hash != hash) return find_unchanged(hash);
  return change->erased != 0 ? std::nullopt : std::optional(change->value);
}

std::optional<SeedValue> StoredSeeds::find_unchanged(std::uint64_t hash) const {
  return table_.find(hash, [&](const void* address, std::size_t size) {
    file_.check({static_cast<const char*>(address), size});
  });
}

void StoredSeeds::append_loci(SeedValue value, std::vector<std::uint64_t>& out) const {
  if (value.count() == 1) return out.push_back(value.target());
  const LocusList list = lists_.of(value);
  if (list.size() != value.count()) fail_damaged(file_.name(), "a list is out of range");
  if (value.target() < lists_.own.size()) file_.check(list.bytes());
  for (std::uint64_t i = 0; i < list.size(); ++i) out.push_back(with_twin_mark(list.item(i)));
}

std::uint64_t StoredSeeds::with_twin_mark(std::uint64_t item) const {
  if (file_.version() > 1) return item;
  constexpr int kReach = kFlankReach + kMateReach;
  const std::uint64_t coordinate = (item & ~kTwinLocus) >> 1;
  for (std::uint64_t page = (coordinate - kReach) >> kPageBits;
       page <= (coordinate + kReach) >> kPageBits; ++page) {
    if ((stored_in(page / kGroupPages) >> page % kGroupPages & 1) == 0) return item;
  }
  return item | kTwinLocus;
}

std::uint64_t StoredSeeds::stored_in(std::uint64_t group) const {
  if (group < groups_.size()) file_.check(bytes_of(groups_.subspan(group, 1)));
  return flanks_.stored_in(group);
}

const FlankWord* StoredSeeds::words(std::uint64_t coordinate, std::size_t count) const {
  if (stored_in((coordinate >> kPageBits) / kGroupPages) == 0) return nullptr;
  const FlankWord* const found = flanks_.find(coordinate, count);
  const std::less<> before;
  if (found != nullptr && !before(found, words_.data()) &&
      before(found, words_.data() + words_.size()))
    file_.check(bytes_of(std::span(found, count)));
  return found;
}

}  // namespace snpdex::detail
