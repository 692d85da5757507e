// Tables of millions of keys, which keep only part of each.
#include "table_model.hpp"

namespace snpdex::test::tables {
namespace {

constexpr std::uint64_t kSeed = 7;
constexpr std::size_t kLargeFks = detail::FksLinesBuilder<Key, Value>::kLeastKeys;
constexpr std::size_t kLargeCuckoo = 2'700'000;

/// In either table, under kSeed.
Key key_with_hash(std::uint64_t hash) {
  return detail::unmix(detail::FksHashes(kSeed).first.undo(hash));
}

/// Keys for the first thousandth of a table, which a few thousand of them fill.
Key crowding_key(Random& random) { return key_with_hash(random() / 1000); }

Model crowding_model(Random& random, std::size_t size) {
  Model model;
  while (model.size() < size) model[crowding_key(random)] = static_cast<Value>(random());
  return model;
}

/// The layout of a large table, with any number of keys.
struct LinedFks : detail::BuiltFksLines<Key, Value> {
  explicit LinedFks(const Entries& entries)
      : BuiltFksLines(detail::FksLinesBuilder<Key, Value>::build(entries, kSeed)),
        count(entries.size()) {}
  explicit LinedFks(const Model& model) : LinedFks(Entries(model.begin(), model.end())) {}

  std::optional<Value> find(Key key) const { return detail::find_in_lines(view, key); }
  template <class OnHit>
  void find_batch(std::span<const Key> keys, OnHit&& on_hit) const {
    detail::find_batch_in_lines(view, keys, on_hit);
  }
  template <class Visit>
  void for_each(Visit&& visit) const {
    view.for_each(visit);
  }
  std::size_t size() const { return count; }
  bool redrawn() const { return view.first_hash().a != detail::FksHashes(kSeed).first.a; }

  std::size_t count;
};

Cuckoo large_cuckoo(const Model& model) {
  Cuckoo table(kLargeCuckoo, kSeed);
  for (const auto& [key, value] : model) table.insert(key, value);
  EXPECT_FALSE(table.detail_short_view().lines().empty());
  EXPECT_EQ(table.detail_short_view().seed(), kSeed);
  return table;
}

TEST(ShortKeys, AreRestoredAtTheEdgesOfBuckets) {
  Random random(1);
  const auto hash = detail::FksHashes(kSeed).first;
  for (const std::uint64_t buckets : {detail::kLeastShortBuckets, detail::kLeastShortBuckets + 1,
                                      std::size_t{20'000'003}, std::size_t{UINT32_MAX}}) {
    for (int round = 0; round < 2000; ++round) {
      const std::uint64_t edge = ((round == 0 ? 0 : random() % buckets) << 32) / buckets << 32;
      for (const std::uint64_t step : {0ULL, 1ULL << 32}) {
        for (const std::uint64_t hashed : {edge + step - 1, edge + step}) {
          const std::uint64_t tag = detail::remainder_of(hashed) | detail::tag_mark(round % 7);
          const Key key = detail::restore_key(hash, detail::reduce(hashed, buckets), buckets, tag);
          ASSERT_EQ(hash(detail::mix(key)), hashed);
        }
      }
    }
  }
}

TEST(ShortKeys, AreToldFromThoseOfOtherBucketsWithTheSameRemainder) {
  Random random(2);
  // Few remainders, so that most buckets of a page share them.
  std::vector<Key> keys;
  for (int i = 0; i < 12; ++i) {
    const std::uint64_t remainder = detail::remainder_of(random());
    for (std::uint64_t top = 0; top < 500; ++top)
      keys.push_back(key_with_hash(top << detail::kRemainderBits | remainder));
  }
  Model model;
  for (const Key key : keys) {
    if (random() % 2 == 0) model[key] = static_cast<Value>(random());
  }
  const auto check = [&](const auto& table) {
    expect_same(table, model, random);
    std::size_t hits = 0;
    table.find_batch(keys, [&](std::size_t, Value) { ++hits; });
    EXPECT_EQ(hits, model.size());
    for (const Key key : keys) ASSERT_EQ(table.find(key).has_value(), model.contains(key));
  };
  const LinedFks fks(model);
  EXPECT_FALSE(fks.redrawn());
  check(fks);
  check(large_cuckoo(model));
}

/// The keys are the multiples of three below 3 × size.
template <class V, class Table>
void expect_multiples_of_three(const Table& table, std::size_t size) {
  std::vector<bool> seen(size);
  std::size_t wrong = 0;
  table.for_each([&](Key key, V value) {
    wrong += key % 3 != 0 || value != static_cast<V>(key) || seen.at(key / 3);
    seen.at(key / 3) = true;
  });
  EXPECT_EQ(std::count(seen.begin(), seen.end(), true), size);
  std::vector<Key> keys;
  for (Key key = 0; key < 3 * size; key += 37) keys.push_back(key);
  std::size_t hits = 0;
  table.find_batch(keys, [&](std::size_t i, V value) {
    wrong += keys[i] % 3 != 0 || value != static_cast<V>(keys[i]) || table.find(keys[i]) != value;
    ++hits;
  });
  EXPECT_EQ(hits, (keys.size() + 2) / 3);
  EXPECT_EQ(wrong, 0U);
}

template <class V>
void expect_large_tables(std::size_t most_bytes_a_key) {
  std::vector<std::pair<Key, V>> entries;
  for (Key key = 0; key < 3 * kLargeFks; key += 3) entries.emplace_back(key, static_cast<V>(key));
  const auto check = [&](const auto& table) {
    EXPECT_LE(table.bytes(), most_bytes_a_key * entries.size());
    expect_multiples_of_three<V>(table, entries.size());
  };
  check(FksTable<Key, V>(entries));
  check(CuckooTable<Key, V>(entries));
}

TEST(LargeTables, TakeThirteenBytesAKey) { expect_large_tables<Value>(13); }
TEST(LargeTables, TakeElevenWithAValueOfTwo) { expect_large_tables<std::uint16_t>(11); }

TEST(LargeTables, ReadAtMostTwoLinesAndMostlyInOnePage) {
  Random random(3);
  const auto check = [](const auto& view, const Model& model) {
    std::size_t second_lines = 0;
    std::size_t second_pages = 0;
    for (const auto& entry : model) {
      std::vector<std::size_t> pages;
      detail::find_in_lines(view, entry.first, [&](const auto* line, std::size_t) {
        pages.push_back((line - view.lines().data()) / detail::kPageLines);
      });
      ASSERT_LE(pages.size(), 2U);
      second_lines += pages.size() == 2;
      second_pages += pages.front() != pages.back();
    }
    EXPECT_GT(second_lines, model.size() / 20);
    EXPECT_LT(second_lines, model.size() / 4);
    EXPECT_LT(second_pages, second_lines * 2 / 5);
  };
  const Model for_fks = crowding_model(random, 3450);
  check(LinedFks(for_fks).view, for_fks);
  const Model for_cuckoo = crowding_model(random, kLargeCuckoo / 1000);
  check(large_cuckoo(for_cuckoo).detail_short_view(), for_cuckoo);
}

TEST(LargeFks, RedrawsWhenKeysCrowdTheLastBucket) {
  for (const std::size_t crowd : {12, 25, 300}) {
    Random random(crowd);
    Model model = random_model(random, 600 - crowd);
    while (model.size() < 600) model[key_with_hash(~(random() >> 22))] = 5;
    const LinedFks table(model);
    expect_same(table, model, random);
    EXPECT_EQ(table.redrawn(), crowd == 300);
  }
}

TEST(LargeFks, RefusesARepeatedKey) {
  Random random(4);
  Entries entries;
  while (entries.size() < 10) entries.emplace_back(key_with_hash(random() >> 22), 0);
  for (const std::size_t repeated : {0, 9}) {  // one in the bucket's line, and one that spills
    entries.push_back(entries[repeated]);
    EXPECT_THROW(LinedFks{entries}, std::invalid_argument);
    entries.pop_back();
  }
}

TEST(LargeCuckoo, FollowsRandomOperationsInFullBuckets) {
  Random random(5);
  Cuckoo table(kLargeCuckoo, kSeed);
  // Enough elsewhere that the table does not shrink.
  Model model;
  for (Key key = 0; key < kLargeCuckoo / 3; ++key) table.insert(key, 0);
  std::vector<Key> keys(5000);
  for (Key& key : keys) key = crowding_key(random);
  for (int step = 0; step < 40'000; ++step) {
    const Key key = keys[random() % keys.size()];
    if (random() % 2 == 0) {
      const auto value = static_cast<Value>(random());
      ASSERT_EQ(table.insert(key, value), model.insert_or_assign(key, value).second);
    } else {
      ASSERT_EQ(table.erase(key), model.erase(key) == 1);
    }
  }
  EXPECT_EQ(table.detail_short_view().seed(), kSeed);
  for (Key key = 0; key < kLargeCuckoo / 3; ++key) ASSERT_TRUE(table.erase(key));
  EXPECT_TRUE(table.detail_short_view().lines().empty());
  expect_same(table, model, random);
}

TEST(LargeCuckoo, ShortensItsKeysAsItGrows) {
  Cuckoo table(1'700'000);
  EXPECT_TRUE(table.detail_short_view().lines().empty());
  constexpr std::size_t kSize = 1'900'000;
  for (Key key = 0; key < 3 * kSize; key += 3) table.insert(key, static_cast<Value>(key));
  table.rehash();
  EXPECT_TRUE(table.detail_view().lines().empty());
  expect_multiples_of_three<Value>(table, kSize);
}

}  // namespace
}  // namespace snpdex::test::tables
