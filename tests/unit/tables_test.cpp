#include "table_model.hpp"

namespace snpdex::test::tables {
namespace {

template <class Table>
class Tables : public testing::Test {};
using Kinds = testing::Types<Fks, Cuckoo>;
TYPED_TEST_SUITE(Tables, Kinds);

TYPED_TEST(Tables, AgreeWithUnorderedMapAtEverySize) {
  Random random(1);
  expect_same(TypeParam(), {}, random);
  for (std::size_t size = 0; size < 130'000; size += 1 + size / 2) {
    const Model model = random_model(random, size);
    expect_same(TypeParam(Entries(model.begin(), model.end()), random()), model, random);
  }
}

template <class K, class V>
void expect_every_third_key() {
  std::vector<std::pair<K, V>> entries;
  std::vector<K> keys;
  for (K key = 0; key < 240'000; ++key) {
    if (key % 3 == 1) entries.emplace_back(key, static_cast<V>(key / 3));
    keys.push_back(key);
  }
  const auto check = [&](const auto& table) {
    std::vector<std::pair<K, V>> found;
    table.find_batch(keys, [&](std::size_t i, V value) { found.emplace_back(keys[i], value); });
    std::sort(found.begin(), found.end());
    EXPECT_TRUE(found == entries);
    found.clear();
    table.for_each([&](K key, V value) { found.emplace_back(key, value); });
    std::sort(found.begin(), found.end());
    EXPECT_TRUE(found == entries);
  };
  check(FksTable<K, V>(entries));
  check(CuckooTable<K, V>(entries));
}

TEST(Lines, TakeKeysAndValuesOfOtherSizes) {
  expect_every_third_key<std::uint64_t, std::uint8_t>();
  expect_every_third_key<std::uint64_t, std::uint64_t>();
  expect_every_third_key<std::uint32_t, std::uint32_t>();
  expect_every_third_key<std::uint32_t, std::uint64_t>();
}

TEST(Cuckoo, TakesAValueWithNoDefault) {
  struct Tag {
    explicit Tag(int from) : number(from) {}
    int number;
  };
  CuckooTable<Key, Tag> table;
  table.insert(3, Tag(30));
  std::vector<std::pair<std::size_t, int>> found;
  table.find_batch(std::vector<Key>{2, 3},
                   [&](std::size_t i, Tag tag) { found.emplace_back(i, tag.number); });
  EXPECT_EQ(found, (decltype(found){{1, 30}}));
}

TYPED_TEST(Tables, TakeAtMostSixteenBytesAKey) {
  Random random(2);
  for (const std::size_t size : {5'000, 65'536, 150'001}) {
    Entries dense;
    for (Key key = 0; key < size; ++key) dense.emplace_back(key, 0);
    const Model model = random_model(random, size);
    EXPECT_LE(TypeParam(dense).bytes(), 16 * size);
    EXPECT_LE(TypeParam(Entries(model.begin(), model.end())).bytes(), 16 * size);
  }
}

TYPED_TEST(Tables, StayUsableAfterAMove) {
  TypeParam first(Entries{{1, 10}});
  const TypeParam second(std::move(first));
  first = TypeParam(Entries{{2, 20}});
  EXPECT_EQ(second.find(1), 10U);
  EXPECT_EQ(first.find(1), std::nullopt);
  EXPECT_EQ(first.find(2), 20U);
}

/// The sizes of each look-up's reads, with how often that sequence occurred.
template <class Table>
std::map<std::vector<std::size_t>, int> count_probes() {
  Random random(3);
  const Model model = random_model(random, 30'000);
  const Table table(Entries(model.begin(), model.end()));
  std::map<std::vector<std::size_t>, int> counts;
  for (const auto& entry : model) {
    for (const Key key : {entry.first, random()}) {
      std::vector<std::size_t> reads;
      const auto observe = [&](const void*, std::size_t n) { reads.push_back(n); };
      EXPECT_EQ(table.detail_view().find(key, observe).has_value(), model.contains(key));
      ++counts[reads];
    }
  }
  return counts;
}

TEST(Fks, ReadsOneHeaderAndAtMostOneSlot) {
  auto counts = count_probes<Fks>();
  EXPECT_EQ((counts[{8}] + counts[{8, 12}]), 60'000);
  EXPECT_GT(counts[{8}], 24'000) << "most misses should end at the header";
}

TEST(Cuckoo, ReadsAtMostTwoBuckets) {
  auto counts = count_probes<Cuckoo>();
  EXPECT_EQ((counts[{64}] + counts[{64, 64}]), 60'000);
  EXPECT_GT(counts[{64}], 50'000);
}

TEST(Fks, RefusesARepeatedKey) {
  EXPECT_THROW(Fks(Entries{{7, 1}, {8, 2}, {7, 3}}), std::invalid_argument);
  EXPECT_THROW(Fks(Entries(1000, {7, 1})), std::invalid_argument);
}

TEST(Fks, RedrawsWhenKeysCrowdOneBucket) {
  const detail::FksHashes hashes(detail::kDefaultSeed);
  for (const std::size_t crowd : {12, 30, 300}) {
    Random random(crowd);
    Model model = random_model(random, 600 - crowd);
    for (Key key = 1'000'000; model.size() < 600; ++key) {
      if (detail::reduce(hashes.first(detail::mix(key)), 201) == 0) model[key] = 5;
    }
    const Fks table(Entries(model.begin(), model.end()));
    expect_same(table, model, random);
    if (crowd == 300) EXPECT_NE(table.detail_view().seed(), detail::kDefaultSeed);
  }
}

TEST(Cuckoo, FollowsRandomOperationsThroughGrowthAndShrinking) {
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    Random random(seed);
    Cuckoo table(0, seed);
    Model model;
    std::size_t largest = 0;
    for (const unsigned inserts_in_10 : {9, 5, 8, 1}) {
      for (int step = 0; step < 15'000; ++step) {
        const Key key = awkward_key(random, 3000);
        if (random() % 10 < inserts_in_10) {
          const auto value = static_cast<Value>(random());
          ASSERT_EQ(table.insert(key, value), model.insert_or_assign(key, value).second);
        } else {
          ASSERT_EQ(table.erase(key), model.erase(key) == 1);
        }
        if (step % 4000 == 0) table.rehash();
        largest = std::max(largest, table.bytes());
      }
      expect_same(table, model, random);
    }
    while (model.size() > 10) {
      ASSERT_TRUE(table.erase(model.begin()->first));
      model.erase(model.begin());
    }
    expect_same(table, model, random);
    EXPECT_LT(table.bytes(), largest / 100);
  }
}

TEST(Cuckoo, LosesNothingWhenKeysShareBothBuckets) {
  Cuckoo table(1000);
  const auto before = table.detail_view();
  Model model;
  for (Key key = 0; model.size() < 20; ++key) {
    if (before.first_bucket(key) == 3 && before.second_bucket(key) == 9) model[key] = 1;
  }
  for (const auto& [key, value] : model) table.insert(key, value);
  EXPECT_NE(table.detail_view().seed(), before.seed());
  Random random(4);
  expect_same(table, model, random);
}

}  // namespace
}  // namespace snpdex::test::tables
