#include "index/update/update.hpp"

#include <numeric>

#include "world.hpp"

namespace snpdex::test {
namespace {

using Members = std::set<std::size_t>;

/// An index that is updated, and never folded unless its table is full.
struct Living {
  Living(World& in, Members start, const BuildOptions& kind)
      : world(in), members(std::move(start)), options(kind) {
    build_fresh(path, kind.table);
  }

  std::string build_fresh(const std::string& to, TableKind table = TableKind::kFks) {
    options.reference = world.reference;
    options.panels = {world.panel("p.vcf", members)};
    options.fields = {"all"};
    options.table = table;
    OutputFile out(to);
    build_index(options, out);
    out.commit(OutputFile::Durability::kCache);
    return to;
  }

  BuildReport change(const Members& added, const Members& removed, bool with_reference = true) {
    UpdateOptions update{{.threads = 2},
                         path,
                         path,
                         with_reference ? world.reference : "",
                         {},
                         {world.panel("r.vcf", removed)}};
    if (!added.empty()) update.add = {world.panel("a.vcf", added)};
    update.most_appended = 1000;
    for (const std::size_t i : removed) members.erase(i);
    members.insert(added.begin(), added.end());
    return update_index(update);
  }

  Members some(unsigned percent) {
    Members chosen;
    for (std::size_t i = 6; i < world.pool.size(); ++i) {
      if (world.random() % 100 < percent) chosen.insert(i);
    }
    return chosen;
  }

  /// The sections that differ from a fresh index's once the changes are folded in.
  std::string differences_from_fresh() {
    freeze_index(path, world.folder.path("frozen"));
    const IndexFile frozen(world.folder.path("frozen"));
    const IndexFile fresh(build_fresh(world.folder.path("fresh")));
    std::string names = frozen.meta().tally_digest == fresh.meta().tally_digest ? "" : "digest";
    for (const SectionEntry& entry : fresh.file().sections()) {
      if (entry.name() != section::kMetadata &&
          frozen.file().checked(entry.name()) != fresh.file().checked(entry.name()))
        append(names, ' ', entry.name());
    }
    const Metadata meta = IndexFile(path).meta();
    return meta.alleles == fresh.meta().alleles && meta.sites == fresh.meta().sites
               ? names
               : names + " counts";
  }

  World& world;
  Members members;
  BuildOptions options;
  std::string path = world.folder.path("living");
};

Members first(std::size_t count) {
  Members members;
  while (members.size() < count) members.insert(members.size());
  return members;
}

BuildOptions cuckoo(bool indels = false, bool sensitive = false) {
  BuildOptions options;
  options.table = TableKind::kCuckoo;
  options.indels = indels;
  options.sensitive = sensitive;
  return options;
}

TEST(Update, AnySequenceEqualsAFreshIndex) {
  int appended = 0;
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    World world(seed, seed % 2 == 0 ? 3000 : 30'000, 160);
    Living living(world, first(seed % 3 == 0 ? 6 : 100),
                  seed == 0 ? BuildOptions() : cuckoo(seed >= 3, seed == 4));
    for (const auto& [add, remove] :
         {std::pair{3U, 3U}, {70, 0}, {0, 5}, {20, 20}, {2, 95}, {4, 0}, {40, 50}}) {
      living.change(living.some(add), living.some(remove));
      ASSERT_EQ(living.differences_from_fresh(), "") << "seed " << seed << ", adding " << add;
      if (IndexFile(living.path).changes() == nullptr) continue;
      ++appended;
      ASSERT_EQ(world.answers(living.path), world.answers(world.folder.path("fresh")))
          << "seed " << seed;
    }
  }
  EXPECT_GT(appended, 20);
}

TEST(Update, RemovingWithoutTheReferenceAnswersAsAFreshIndex) {
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    World world(seed, 10'000, 120);
    Living living(world, first(120), seed == 0 ? BuildOptions() : cuckoo(seed >= 2, seed == 3));
    for (const unsigned percent : {3, 20, 70}) {
      living.change({}, living.some(percent), false);
      const std::string differences = living.differences_from_fresh();
      // Only the reference could show that a high-copy seed now has few enough loci to list.
      for (const char* exact : {"digest", "counts", "variants", "sites", "site_flags"})
        EXPECT_FALSE(has(differences, exact)) << seed;
      EXPECT_EQ(world.answers(living.path), world.answers(world.folder.path("fresh"))) << seed;
    }
  }
}

TEST(Update, OnACuckooIndexTouchesOnlyTheKeysThatChange) {
  World world(9, 60'000, 200);
  Living living(world, first(199), cuckoo());
  const std::string before = read_file(living.path);
  const std::uint64_t keys = IndexFile(living.path).seed_count();
  const KeyChanges added = living.change({199}, {}).changes.value();
  EXPECT_EQ(IndexFile(living.path).seed_count(), keys + added.inserted - 1);
  const KeyChanges removed = living.change({}, {199}, false).changes.value();
  EXPECT_GT(added.inserted, 1U);
  EXPECT_LT(added.inserted, keys / 10);
  EXPECT_EQ(added.erased + removed.inserted, 0U);
  EXPECT_EQ(removed.erased, added.inserted);
  EXPECT_TRUE(read_file(living.path)
                  .substr(kSectionAlignment)
                  .starts_with(before.substr(kSectionAlignment)));
}

TEST(Update, CutShortAtAnyByteLeavesTheOldIndexAndNoDamagePassesForIt) {
  World world(3, 3000, 40);
  Living living(world, first(30), cuckoo());
  living.change({30}, {7});
  const std::string old = read_file(living.path);
  const auto count = [&](const std::string& bytes) {
    const IndexFile index(world.folder.write("copy", bytes));
    index.check_all();
    return index.meta().alleles;
  };
  living.change({31, 32}, {});
  const std::string whole = read_file(living.path);
  ASSERT_EQ(count(whole), 32U);
  for (std::size_t size = old.size(); size <= whole.size();
       size += size + 99 < whole.size() ? 61 : 1) {
    EXPECT_EQ(count(old + whole.substr(old.size(), size - old.size())), 30U);
    if (size == whole.size()) break;
    EXPECT_TRUE(has(error_of([&] { count(whole.substr(0, size)); }), "truncated"));
    for (const std::size_t at :
         {kCommitWordOffset + size % 8, std::max(size, old.size() + kSectionAlignment)}) {
      std::string damaged = whole;
      damaged[at] = static_cast<char>(damaged[at] ^ 1 << world.random() % 8);
      EXPECT_NE(error_of([&] { count(damaged); }), "") << at;
    }
  }
  // The next update writes over what a killed one left.
  world.folder.write("living", old + std::string(200'000, 'x'));
  living.change({31, 32}, {});
  EXPECT_TRUE(read_file(living.path) == whole);
}

TEST(Update, LeavesAnotherNameOfTheFileAsItWas) {
  World world(4, 3000, 40);
  Living living(world, first(30), cuckoo());
  std::filesystem::create_hard_link(living.path, world.folder.path("backup"));
  const std::string before = read_file(living.path);
  living.change({30}, {7});
  EXPECT_TRUE(read_file(world.folder.path("backup")) == before);
  EXPECT_NE(IndexFile(living.path).changes(), nullptr);
  EXPECT_EQ(living.differences_from_fresh(), "");
}

}  // namespace
}  // namespace snpdex::test
