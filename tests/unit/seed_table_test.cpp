#include "index/format/seed_table.hpp"

#include <map>

#include "index/build/seed_table_writer.hpp"
#include "support.hpp"

namespace snpdex::test {
namespace {

using namespace detail;
using SeedsByHash = std::map<std::uint64_t, SeedValue>;

std::uint64_t random_key(Random& random, bool is_short) {
  // Few bits differ, as between the k-mers of a repeat.
  const auto plane = [&] {
    std::uint64_t bits = random();
    for (int more = random() % 4 == 0 ? 0 : 2; more > 0; --more) bits &= random();
    return bits;
  };
  return is_short ? short_seed_key(plane(), plane()) : seed_key(plane(), plane());
}

SeedValue random_value(Random& random, std::uint64_t length) {
  const unsigned count = random() % 2 == 0 ? 1 : random() % (kMaxLoci + 1);
  return SeedValue::make(random() % (count == 1 ? 2 * length : kMaxCountedCopies), count,
                         random() % 2 == 0);
}

void expect_holds(const SeedTable& table, const SeedsByHash& entries,
                  std::vector<std::uint64_t> keys) {
  SeedsByHash listed;
  table.for_each([&](std::uint64_t hash, SeedValue value) {
    EXPECT_TRUE(listed.emplace(hash, value).second);
  });
  EXPECT_TRUE(listed == entries);
  for (const auto& [hash, value] : entries) keys.push_back(SeedHash::key(hash));
  std::vector<SeedMatch> room(keys.size() + 1);
  for (const Simd simd : {Simd::kPortable, simd_level()}) {
    std::vector<std::optional<SeedValue>> found(keys.size());
    for (const auto [i, value] : table.find_batch(keys, simd, room.data())) found[i] = value;
    for (std::size_t i = 0; i < keys.size(); ++i) {
      const auto entry = entries.find(SeedHash::of(keys[i]));
      ASSERT_TRUE(found[i] ==
                  (entry != entries.end() ? std::optional(entry->second) : std::nullopt));
      ASSERT_TRUE(found[i] == table.find(SeedHash::of(keys[i])));
    }
  }
}

TEST(SeedHash, CanBeUndone) {
  Random random(1);
  for (int i = 0; i < 10'000; ++i) {
    const std::uint64_t key = random_key(random, i % 2 == 0);
    ASSERT_EQ(SeedHash::key(SeedHash::of(key)), key);
    ASSERT_EQ(SeedHash::is_short(SeedHash::of(key)), i % 2 == 0);
  }
}

TEST(SeedTable, AnswersAsAMapDoesAtEverySize) {
  const Folder folder;
  Random random(2);
  for (const std::size_t size : {0, 1, 2, 9, 64, 500, 4097, 30'000}) {
    for (const TableKind kind : {TableKind::kFks, TableKind::kCuckoo}) {
      Metadata meta;
      meta.table = kind;
      meta.sensitive = random() % 2 == 0;
      const std::uint64_t length = std::uint64_t{1} << (10 + random() % 29);
      meta.contigs.add({"c", length});
      const auto key = [&] { return random_key(random, meta.sensitive && random() % 2 == 0); };
      SeedsByHash entries;
      while (entries.size() < size) entries[SeedHash::of(key())] = random_value(random, length);
      std::vector<SeedBin> bins(SeedBin::kCount);
      for (const auto& [hash, value] : entries)
        bins[SeedBin::of(hash)].entries.push_back({hash, value});
      {
        OutputFile out(folder.path("x"));
        ContainerWriter writer(out, kIndexFile);
        SeedTableWriter seeds(writer, meta);
        for (std::size_t i = 0; i < bins.size(); ++i) seeds.add(i, bins[i]);
        seeds.finish();
        writer.finish();
        out.commit(OutputFile::Durability::kCache);
      }
      const Container file(folder.path("x"), kIndexFile);
      const std::string_view bytes = file.checked(section::kSeeds);
      const SeedTable table(kind, file, bytes, nullptr);
      std::vector<std::uint64_t> others(2000);
      std::generate(others.begin(), others.end(), key);
      expect_holds(table, entries, others);
      if (kind == TableKind::kFks) continue;

      std::map<std::uint64_t, SeedChange> changes;
      for (const auto& [hash, value] : entries) {
        if (random() % 3 > 0) continue;
        changes[hash] = {hash, random_value(random, length), random() % 2 == 0};
        const std::uint64_t other = SeedHash::of(key());
        if (changes[hash].erased != 0) changes[other] = {other, value, false};
      }
      std::vector<SeedChange> list;
      for (const auto& [hash, change] : changes) {
        list.push_back(change);
        change.erased != 0 ? void(entries.erase(hash)) : void(entries[hash] = change.value);
      }
      const SeedOverlay overlay(list);
      for (const SeedChange& change : list) others.push_back(SeedHash::key(change.hash));
      expect_holds(SeedTable(kind, file, bytes, &overlay), entries, others);
    }
  }
}

}  // namespace
}  // namespace snpdex::test
