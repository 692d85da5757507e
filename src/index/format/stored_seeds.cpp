#include "index/format/stored_seeds.hpp"

namespace snpdex::detail {

StoredSeeds::StoredSeeds(const IndexFile& index)
    : file_(index.file()),
      table_(index.unchecked_seeds()),
      groups_(file_.as_array<PageGroup>(file_.unchecked(section::kFlankPages))),
      words_(file_.as_array<FlankWord>(file_.unchecked(section::kFlanks))),
      flanks_(groups_, words_, nullptr) {
  const std::string_view lists = file_.unchecked(section::kSeedLists);
  file_.check(last_bytes(lists, 8));
  lists_.own = open_lists(file_, lists);
  const SeedChanges* const changes = index.seed_changes();
  if (changes == nullptr) return;
  lists_.changed = LocusList(changes->lists);
  flanks_ = {changes->groups, words_, &changes->flanks};
}

void StoredSeeds::append_loci(SeedValue value, std::vector<std::uint64_t>& out) const {
  if (value.count() == 1) return out.push_back(value.target());
  const LocusList list = lists_.of(value);
  if (list.size() != value.count()) fail_damaged(file_.name(), "a list is out of range");
  if (value.target() < lists_.own.size()) file_.check(list.bytes());
  for (std::uint64_t i = 0; i < list.size(); ++i) out.push_back(with_near_copy_mark(list.item(i)));
}

std::uint64_t StoredSeeds::with_near_copy_mark(std::uint64_t item) const {
  return format1::applies_to(file_) ? format1::with_near_copy_mark(*this, item) : item;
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
