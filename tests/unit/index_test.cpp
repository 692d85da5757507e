#include <set>

#include "index/format/column.hpp"
#include "index/update/update.hpp"
#include "world.hpp"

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

TEST(IndexFile, RefusesIdRowsOfNoWidth) {  // of which any number would fit in the section
  const IndexFile good(fixture("v2/fks.snpdex"));
  const Folder folder;
  OutputFile out(folder.path("x"));
  ContainerWriter writer(out, kIndexFile);
  for (const SectionEntry& entry : good.file().sections()) {
    std::string bytes(good.file().checked(entry.name()));
    if (entry.name() == section::kIdRows) bytes[0] = 0;
    writer.section(entry.name(), bytes);
  }
  writer.finish();
  out.commit();
  EXPECT_EQ(good.variants().find_id("rs3").size(), 1U);
  EXPECT_TRUE(has(error_of([&] { IndexFile(folder.path("x")).variants().find_id("rs3"); }),
                  "an ID bucket is out of range"));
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

TEST(Format, FilesOfEveryVersionOpenWhole) {
  for (const std::string path :
       {"v1/fks", "v1/cuckoo", "v1/variants", "v2/fks", "v2/cuckoo", "v2/variants", "v2/updated"}) {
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
