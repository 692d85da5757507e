#include <xxhash.h>

#include "annotate/annotate_file.hpp"
#include "base/checksum.hpp"
#include "base/digits.hpp"
#include "snpdex/keys/snp.hpp"
#include "support.hpp"

namespace snpdex::test {
namespace {

using namespace detail;

TEST(Annotate, ShortcutsAndSortingGiveWhatTheGeneralPathGives) {
  Random random(1);
  std::string source = "##fileformat=VCFv4.2\n";
  for (const char* field : {"AF,Number=A,Type=Float", "AD,Number=R,Type=Integer",
                            "DB,Number=0,Type=Flag", "GENE,Number=.,Type=String"}) {
    append(source, "##INFO=<ID=", field, ",Description=\"\">\n");
  }
  std::string calls = "##fileformat=VCFv4.2\n" + kVcfColumns;
  source += kVcfColumns;
  const auto pick = [&](std::initializer_list<const char*> texts) {
    return texts.begin()[random() % texts.size()];
  };
  for (int i = 0; i < 6000; ++i) {
    const std::string locus = concat(1 + random() % 3, '\t', 1 + random() % 3'000'000, '\t');
    const char* alleles = pick({"\tA\tC", "\tg\tt", "\tAT\tA", "\tCA\tCG", "\tN\tA"});
    append(source, locus, pick({".", "rs1", "rs2;x"}), alleles, "\t.\t.\t",
           pick({".", "DB", "AF=0.25;AD=3,4", "AF=1e-05;DB;GENE=a,b,c"}), '\n');
    append(calls, locus, pick({".", ".", "own"}), alleles, pick({"", "", "", ",T", "G"}),
           "\t.\t.\t", pick({".", "DP=3", "DP=3;", "AF=0.5"}), pick({"\n", "\r\n"}));
  }
  const Folder folder;
  OutputFile index(folder.path("x"));
  build_index({{}, "", {folder.write("source.vcf", source)}, {"all"}, {}, TableKind::kFks, true},
              index);
  index.commit();
  std::array<std::string, 2> outputs;
  for (const bool shortcuts : {false, true}) {
    AnnotateOptions options;
    options.indexes = {folder.path("x")};
    options.shortcuts = shortcuts;
    const AnnotateCounts counts =
        annotate_file(AnnotationPlan(options), folder.write("calls.vcf", calls), folder.path("out"),
                      VcfType::kText)
            .counts;
    EXPECT_GT(counts.matched, 3000U);
    outputs[shortcuts] = concat(counts.records, ' ', counts.matched, read_file(folder.path("out")));
  }
  EXPECT_TRUE(outputs[0] == outputs[1]);
}

TEST(Annotate, ShortcutsRefuseTheSameInfoValues) {
  const Folder folder;
  const std::string source = "##fileformat=VCFv4.2\n" + kVcfColumns + "1\t5\trs1\tA\tC\t.\t.\t.\n";
  OutputFile index(folder.path("x"));
  build_index({{}, "", {folder.write("source.vcf", source)}, {}, {}, TableKind::kFks, true}, index);
  index.commit();
  const std::string start =
      concat("##fileformat=VCFv4.2\n##INFO=<ID=DP,Number=1,Type=Integer,Description=\"\">\n",
             "##INFO=<ID=AF,Number=A,Type=Float,Description=\"\">\n", kVcfColumns,
             "1\t5\t.\tA\tC\t.\t.\tDP=3;AF=0.5\n1\t5\t.\tA\t");
  const auto is_accepted = [&](const char* alts, const char* info, bool shortcuts) {
    AnnotateOptions options;
    options.indexes = {folder.path("x")};
    options.shortcuts = shortcuts;
    try {
      annotate_file(AnnotationPlan(options),
                    folder.write("calls.vcf", concat(start, alts, "\t.\t.\t", info, '\n')),
                    folder.path("out"), VcfType::kText);
      return true;
    } catch (const Error&) {
      return false;
    }
  };
  for (const bool shortcuts : {false, true}) {
    for (const char* info : {"DP=4", "DP=4;AF=.5", "DP=.;AF=1", "DP=4;AF=1e-3;X=y"})
      EXPECT_TRUE(is_accepted("C", info, shortcuts)) << info;
    for (const char* info : {"DP=4.5", "DP=4x", "DP=4;AF=..", "DP=4;AF=1.2.3", "DP=4;AF=1,2"})
      EXPECT_FALSE(is_accepted("C", info, shortcuts)) << info;
    EXPECT_FALSE(is_accepted("C,T", "DP=4;AF=0.5", shortcuts));
  }
}

TEST(VcfRecord, ColumnsAreThoseThatSplittingGives) {
  Random random(2);
  for (int trial = 0; trial < 2000; ++trial) {
    VcfHeader header;
    const std::string id = random_bases(random, 1 + random() % 70);
    const std::string info = random_bases(random, 1 + random() % 70);
    std::string samples;
    for (header.columns = 8; random() % 8 != 0; ++header.columns)
      samples += '\t' + random_bases(random, random() % 20);
    const std::string line = concat("1\t5\t", id, "\tA\tC\t.\t.\t", info, samples);
    VcfRecord record;
    parse_record(line, header, record);
    ASSERT_EQ(concat(record.id, ' ', record.info, ' ', record.genotypes),
              concat(id, ' ', info, ' ', samples.substr(!samples.empty())));
  }
}

TEST(VcfRecord, PositionsAreThoseThatFromCharsGives) {
  Random random(4);
  VcfHeader header;
  header.columns = 8;
  int accepted = 0;
  for (int trial = 0; trial < 5000; ++trial) {
    std::string text(1 + random() % 18, '0');
    for (std::size_t i = random() % text.size(); i < text.size(); ++i)
      text[i] = static_cast<char>(random() % 20 != 0 ? '0' + random() % 10 : 32 + random() % 224);
    std::uint64_t number = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    const bool valid =
        error == std::errc{} && end == text.data() + text.size() && number <= kMaxPosition;
    const std::string line = concat("1\t", text, "\t.\tA\tC\t.\t.\t.");
    VcfRecord record;
    if (!valid) {
      EXPECT_THROW(parse_record(line, header, record), MalformedLine) << text;
      continue;
    }
    parse_record(line, header, record);
    EXPECT_EQ(record.position, number);
    ++accepted;
  }
  EXPECT_GT(accepted, 2000);
}

TEST(Digits, AreThoseThatToCharsGives) {
  Random random(5);
  std::array<char, 40> room{};
  for (int trial = 0; trial < 50'000; ++trial) {
    const std::uint64_t number = (random() % (kEightDigits * kEightDigits)) >> random() % 56;
    std::string text = concat(number);
    const unsigned places = random() % 16;
    text.insert(0, std::max<std::size_t>(text.size(), places + 1) - text.size(), '0');
    if (places > 0) text.insert(text.size() - places, 1, '.');
    ASSERT_EQ(std::string(room.data(), write_decimal(room.data(), number, places)), text);
  }
}

TEST(Checksum, IsXxh3AtEveryLength) {
  Random random(3);
  for (std::size_t length = 0; length < 20'000; length += 1 + random() % 900) {
    const std::string text = random_bases(random, length);
    EXPECT_EQ(checksum(text, length), XXH3_64bits_withSeed(text.data(), length, length));
  }
}

}  // namespace
}  // namespace snpdex::test
