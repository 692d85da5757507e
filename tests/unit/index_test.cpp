#include <set>

#include "index/format/column.hpp"
#include "index/update/update.hpp"
#include "snpdex/genotype.hpp"
#include "support.hpp"

namespace snpdex::test {
namespace {

using namespace detail;

TEST(Values, ComeBackExactly) {
  Random random(1);
  std::vector<std::string> texts = {"0",
                                    "007",
                                    "-1",
                                    "0.10",
                                    "1e-05",
                                    "1.50000e-06",
                                    "1E-5",
                                    ".5",
                                    "5.",
                                    "1e-123",
                                    "2148352434",
                                    "18446744073709551616",
                                    "0.123456789012345678",
                                    "a,b=c",
                                    ""};
  for (int i = 0; i < 20'000; ++i) {
    std::string& text = texts.emplace_back(1 + random() % 12, '0');
    for (char& c : text) c = "0000123456789..e-"[random() % 17];
  }
  const auto stored_bytes = [](const std::vector<std::string>& some) {
    const std::string file = "column";
    std::string bytes;
    put_column(bytes, std::vector<std::string_view>(some.begin(), some.end()));
    const std::size_t size = bytes.size();
    bytes.append(PackedArray::kSlack, '\0');
    const Column column({bytes.data(), size}, some.size(), file);
    for (std::uint32_t row = 0; row < some.size(); ++row) {
      std::string back;
      column.append(back, row);
      EXPECT_EQ(back, some[row]);
    }
    return size;
  };
  stored_bytes(texts);
  // Among many numbers of one pattern, each odd text has its digits taken out too.
  std::vector<std::string> numbers(1000);
  for (std::string& number : numbers)
    number = concat(1 + random() % 9, '.', 10'000 + random() % 90'000, "e-06");
  EXPECT_LT(stored_bytes(numbers), 2600U);
  for (std::size_t start = 0; start + 50 <= texts.size(); start += 50) {
    std::copy_n(&texts[start], 50, numbers.begin());
    stored_bytes(numbers);
  }
  EXPECT_LT(stored_bytes(std::vector<std::string>(1000, "BRCA2")), 40U);
}

TEST(Alleles, AreTrimmedAndLeftAligned) {
  const Folder folder;
  const Reference reference(folder.write("ref.fa", ">c\nGGTCACACAGG\n"));
  const auto normal = [&](std::uint64_t position, const char* ref, const char* alt) {
    Allele allele;
    allele.assign(position, ref, alt);
    allele.left_align(reference, 0);
    return concat(allele.position, allele.ref, '>', allele.alt, allele.is_sequence ? "" : "?");
  };
  EXPECT_EQ(normal(9, "AG", "gg"), "9A>G");
  EXPECT_EQ(normal(7, "ACA", "A"), "3TCA>T");
  EXPECT_EQ(normal(8, "CAG", "G"), "3TCA>T");
  EXPECT_EQ(normal(9, "A", "ACA"), "3T>TCA");
  EXPECT_EQ(normal(2, "GT", "T"), "1GG>G");
  EXPECT_EQ(normal(9, "A", "N"), "9A>N?");
  EXPECT_EQ(normal(9, "A", "A"), "9A>A?");
}

TEST(Spill, ReturnsEachBinInOrderFromDisk) {
  const Folder folder;
  Random random(2);
  Spill spill(folder.path(""), 1000);
  std::map<std::uint64_t, std::string> expected;
  for (int i = 0; i < 2000; ++i) {
    const std::uint64_t bin = random() % 13;
    const std::string bytes = random_bases(random, 1 + random() % 40);
    spill.add(bin, bytes);
    expected[bin] += bytes;
  }
  ASSERT_EQ(spill.bins().size(), expected.size());
  for (const auto& [bin, bytes] : expected) EXPECT_EQ(spill.read(bin), bytes);
}

std::string describe(const std::vector<Variant>& variants) {
  std::string text;
  for (const Variant& v : variants) {
    append(text, v.contig, ':', v.position, ':', v.ref, ':', v.alt);
    for (const std::string& id : v.ids) append(text, ' ', id);
    for (const auto& [key, value] : v.fields) append(text, ' ', key, '=', value);
    text += '\n';
  }
  return text;
}

std::string calls_of(const Index& index, const std::string& reads) {
  std::string text;
  genotype(index, {{reads}}, {.threads = 2}, [&](const Call& call) {
    append(text, call.position, call.id, call.alleles, call.filter, call.quality);
    for (const std::uint64_t depth : call.depths) append(text, ',', depth);
    for (const int allele : call.genotype) append(text, '/', allele);
    text += '\n';
  });
  return text;
}

TEST(Format, FilesOfEveryVersionOpenWhole) {
  for (const std::string path :
       {"v1/fks", "v1/cuckoo", "v1/variants", "v2/fks", "v2/cuckoo", "v2/variants"}) {
    const std::string name = path.substr(3);
    const Index index(fixture(path + ".snpdex"));
    index.verify();
    EXPECT_EQ(describe(index.find_id("rs14")), "chr2:700:C:G rs14 AF=0.371\n");
    EXPECT_EQ(describe({index.find_variant("1", 1605, "AA", "AAA").value()}),
              concat(name == "variants" ? "chr1:1605:A:AA" : "chr1:1602:C:CA",
                     " 77 indel AD=1,3000000000 AF=0.25 DB= GENE=a,b\n"));
    if (name == "variants") continue;
    const Folder folder;
    const Index fresh(build(fixture("reference.fa"), fixture("panel.vcf"), folder.path("x")));
    EXPECT_EQ(calls_of(index, fixture("reads.fq.gz")), calls_of(fresh, fixture("reads.fq.gz")));
  }
}

TEST(Format, AnUnknownSectionIsIgnoredButNeverDropped) {
  const Folder folder;
  const Container old(
      build(fixture("reference.fa"), fixture("panel.vcf"), folder.path("x"), TableKind::kCuckoo),
      kIndexFile);
  OutputFile out(folder.path("later"));
  ContainerWriter writer(out, kIndexFile);
  writer.section("novelty", "from a later version");
  for (const SectionEntry& entry : old.sections())
    writer.section(entry.name(), old.checked(entry.name()));
  writer.finish();
  out.commit();
  EXPECT_EQ(Index(folder.path("later")).find_id("rs1").size(), 1U);
  EXPECT_TRUE(
      has(error_of([&] { freeze_index(folder.path("later"), folder.path("f")); }), "novelty"));
}

/// A genome with two-copy, inverted and many-copy repeats; variants in clusters; reads of both
/// alleles.
struct World {
  World(std::uint64_t seed, std::size_t unique_length, int variants) : random(seed) {
    const std::string twin = random_bases(random, 700);
    const std::string common = random_bases(random, 90);
    std::string near_twin = reverse_complement(twin);
    for (int i = 0; i < 3; ++i) near_twin[random() % 700] = 'A';
    genome = twin + random_bases(random, unique_length) + near_twin;
    for (int copy = 0; copy < 20; ++copy) genome += common + random_bases(random, 30);
    reference = folder.write("ref.fa", ">chr1\n" + genome + '\n');

    std::string other = genome;
    for (std::size_t at = 0; static_cast<int>(pool.size()) < variants;) {
      at = (random() % 2 == 0 ? at + random() % 4 : random()) % (genome.size() - 5);
      const bool indel = random() % 8 == 0;
      const std::string alt(1, indel ? genome[at] : other_base(random, genome[at]));
      Allele allele;
      allele.assign(at + 1, genome.substr(at, indel ? 3 : 1), alt);
      const std::string change = concat(at + 1, "\tid", pool.size(), '\t', allele.ref, '\t', alt);
      allele.left_align(Reference(reference), 0);
      if (!alleles.insert(allele).second) continue;
      pool.push_back(concat("1\t", change, "\t.\t.\tAF=0.", 1 + random() % 99, '\n'));
      other[at] = alt[0];
    }
    std::string text;
    for (std::size_t i = 0; i < genome.size() / 12; ++i) {
      const std::string bases =
          (i % 2 == 0 ? genome : other).substr(random() % (genome.size() - 100), 100);
      append(text, ">r", i, '\n', i % 3 == 0 ? reverse_complement(bases) : bases, '\n');
    }
    reads = folder.write("reads.fa", text);
  }

  std::string panel(const std::string& name, const std::set<std::size_t>& members) const {
    std::string text =
        "##fileformat=VCFv4.2\n##INFO=<ID=AF,Number=A,Type=Float,Description=\"\">\n" + kVcfColumns;
    for (const std::size_t i : members) text += pool[i];
    return folder.write(name, text);
  }

  /// All that can be asked of an index.
  std::string answers(const std::string& path) const {
    const Index index(path);
    std::string text = calls_of(index, reads);
    for (std::size_t i = 0; i < pool.size(); ++i) text += describe(index.find_id(concat("id", i)));
    for (std::size_t at = 1; at <= genome.size(); ++at)
      text += describe(index.find_position("1", at));
    for (std::size_t at = 0; at + 31 < genome.size(); at += 97)
      text += describe(index.find_kmer(genome.substr(at, 31)));
    return text;
  }

  Folder folder;
  Random random;
  std::string genome;
  std::string reference;
  std::string reads;
  std::vector<std::string> pool;
  std::set<Allele> alleles;
};

TEST(Update, AnySequenceEqualsAFreshIndex) {
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    World world(seed, 3000, 160);
    std::set<std::size_t> members = {0, 1, 2, 3, 4, 5};
    const TableKind table = seed == 0 ? TableKind::kFks : TableKind::kCuckoo;
    const std::string living =
        build(world.reference, world.panel("p.vcf", members), world.folder.path("living"), table);
    for (const auto& [add_percent, remove_percent] :
         {std::pair{70U, 0U}, {20, 20}, {2, 95}, {40, 50}}) {
      std::set<std::size_t> added;
      std::set<std::size_t> removed;
      for (std::size_t i = 6; i < world.pool.size(); ++i) {
        if (world.random() % 100 < remove_percent) removed.insert(i), members.erase(i);
        if (world.random() % 100 < add_percent) added.insert(i), members.insert(i);
      }
      update_index({{.threads = 2},
                    living,
                    living,
                    world.reference,
                    {world.panel("a.vcf", added)},
                    {world.panel("r.vcf", removed)}});
      const std::string fresh =
          build(world.reference, world.panel("p.vcf", members), world.folder.path("fresh"));
      ASSERT_EQ(world.answers(living), world.answers(fresh)) << "seed " << seed;
    }
    freeze_index(living, world.folder.path("frozen"));
    EXPECT_EQ(world.answers(world.folder.path("frozen")), world.answers(living));
  }
}

TEST(Update, OnACuckooIndexTouchesOnlyTheKeysThatChange) {
  World world(9, 60'000, 200);
  std::set<std::size_t> most;
  for (std::size_t i = 1; i < 200; ++i) most.insert(i);
  const std::string path = build(world.reference, world.panel("p.vcf", most),
                                 world.folder.path("x"), TableKind::kCuckoo);
  const std::uint64_t keys = IndexFile(path).unchecked_seeds().size();
  const std::string one = world.panel("one.vcf", {0});
  const KeyChanges added = update_index({{}, path, path, world.reference, {one}, {}}).changes;
  const KeyChanges removed = update_index({{}, path, path, world.reference, {}, {one}}).changes;
  EXPECT_GT(added.inserted, 0U);
  EXPECT_LT(added.inserted, keys / 10);
  EXPECT_EQ(added.erased + removed.inserted, 0U);
  EXPECT_EQ(removed.erased, added.inserted);
}

TEST(Damage, InAnySectionIsRefusedOrChangesNothing) {
  World world(5, 50'000, 150);
  std::set<std::size_t> all;
  for (std::size_t i = 0; i < 150; ++i) all.insert(i);
  world.reads = world.folder.write("few.fa", read_file(world.reads).substr(0, 20'000));
  world.genome.resize(2000);  // fewer questions
  for (const TableKind table : {TableKind::kFks, TableKind::kCuckoo}) {
    const std::string path =
        build(world.reference, world.panel("p.vcf", all), world.folder.path("x"), table);
    const std::string bytes = read_file(path);
    const std::string expected = world.answers(path);
    std::vector<std::size_t> places = {0, 8, 20};
    for (std::size_t back = 1; back < 300; back += 8) places.push_back(bytes.size() - back);
    const Container file(path, kIndexFile);
    for (const SectionEntry& entry : file.sections()) {
      ASSERT_GT(entry.size, 0U) << entry.name();
      for (int i = 0; i < 4; ++i) places.push_back(entry.offset + world.random() % entry.size);
    }
    for (const std::size_t at : places) {
      std::string damaged = bytes;
      damaged[at] = static_cast<char>(damaged[at] ^ 1 << world.random() % 8);
      const std::string copy = world.folder.write("damaged", damaged);
      EXPECT_TRUE(has(error_of([&] { Index(copy).verify(); }), copy)) << at;
      std::string got = expected;
      error_of([&] { got = world.answers(copy); });
      EXPECT_EQ(got, expected) << at;
    }
  }
}

TEST(Lookup, FindsEveryKmerOverASiteOnBothStrands) {
  Random random(6);
  const Folder folder;
  const std::string genome = random_bases(random, 2000);
  std::string other = genome;
  other[999] = other_base(random, genome[999]);
  const std::string panel = concat("##fileformat=VCFv4.2\n", kVcfColumns, "c\t1000\trs1\t",
                                   genome[999], '\t', other[999], "\t.\t.\t.\n");
  const Index index(build(folder.write("ref.fa", ">c\n" + genome), folder.write("p.vcf", panel),
                          folder.path("x")));
  for (const std::size_t k : {16, 25, 31, 160}) {
    for (std::size_t start = 1000 - k - 2; start < 1002; ++start) {
      const std::size_t expected = start <= 999 && start + k > 999 ? 1 : 0;
      ASSERT_EQ(index.find_kmer(genome.substr(start, k)).size(), expected) << k << ' ' << start;
      ASSERT_EQ(index.find_kmer(reverse_complement(other.substr(start, k))).size(), expected);
    }
  }
  while (other[999] == genome[999] ||
         panel.find(concat('\t', other[999], "\t.")) != std::string::npos) {
    other[999] = other_base(random, genome[999]);
  }
  EXPECT_TRUE(index.find_kmer(other.substr(985, 31)).empty()) << "an allele that the panel lacks";
}

}  // namespace
}  // namespace snpdex::test
