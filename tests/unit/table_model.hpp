// Comparing a table with std::unordered_map.
#pragma once

#include <unordered_map>

#include "snpdex/tables/cuckoo.hpp"
#include "snpdex/tables/fks.hpp"
#include "support.hpp"

namespace snpdex::test::tables {

using Key = std::uint64_t;
using Value = std::uint32_t;
using Entries = std::vector<std::pair<Key, Value>>;
using Model = std::unordered_map<Key, Value>;
using Fks = FksTable<Key, Value>;
using Cuckoo = CuckooTable<Key, Value>;

/// Extremes, dense runs, keys that differ only in high bits, and anything else.
inline Key awkward_key(Random& random, std::size_t range) {
  const Key n = random() % range;
  return std::array<Key, 5>{n, UINT64_MAX - n, n << 40, n * 0x100000001, random()}[random() % 5];
}

inline Model random_model(Random& random, std::size_t size) {
  Model model;
  if (size >= 2) model = {{0, 1}, {UINT64_MAX, 2}};
  while (model.size() < size) model[awkward_key(random, size)] = static_cast<Value>(random());
  return model;
}

template <class Table>
void expect_same(const Table& table, const Model& model, Random& random) {
  ASSERT_EQ(table.size(), model.size());
  std::vector<Key> keys = {0, UINT64_MAX};
  for (const auto& [key, value] : model)
    keys.insert(keys.end(), {key, awkward_key(random, 2 * model.size())});
  std::vector<std::optional<Value>> batched(keys.size());
  table.find_batch(keys, [&](std::size_t i, Value value) {
    EXPECT_FALSE(batched[i]);
    batched[i] = value;
  });
  for (std::size_t i = 0; i < keys.size(); ++i) {
    const auto expected = model.contains(keys[i]) ? std::optional(model.at(keys[i])) : std::nullopt;
    ASSERT_EQ(table.find(keys[i]), expected) << keys[i];
    ASSERT_EQ(batched[i], expected) << keys[i];
  }
  Model visited;
  table.for_each([&](Key key, Value value) { EXPECT_TRUE(visited.emplace(key, value).second); });
  EXPECT_TRUE(visited == model);
}

}  // namespace snpdex::test::tables
