#include <gtest/gtest.h>
#include <htslib/hts_log.h>

#include <random>

#include "base/text.hpp"
#include "support.hpp"
#include "vcf/bcf.hpp"
#include "vcf/vcf_reader.hpp"

namespace snpdex::detail {
namespace {

std::string bcf_test_header() {
  std::string text = "##fileformat=VCFv4.2\n##contig=<ID=1>\n##FILTER=<ID=Low,Description=\"\">\n";
  for (const char* kind : {"INFO", "FORMAT"}) {
    for (const char* tag :
         {"I,Type=Integer", "F,Type=Float", "S,Type=String", "END,Type=Integer", "GT,Type=String"})
      append(text, "##", kind, "=<ID=", tag, ",Number=.,Description=\"\">\n");
  }
  return text +
         "##INFO=<ID=B,Number=0,Type=Flag,Description=\"\">\n#"
         "CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\ta\tb\tc\n";
}

std::string random_vcf_line(std::mt19937& rng) {
  const auto pick = [&](std::initializer_list<const char*> from) {
    return from.begin()[rng() % from.size()];
  };
  const auto list = [&](std::initializer_list<const char*> from) {
    std::string text = pick(from);
    for (unsigned more = rng() % 8 == 0 ? 16 : rng() % 3; more > 0; --more)
      append(text, ',', pick(from));
    return text;
  };
  const auto integers = [&] {
    return rng() % 2 == 0
               ? list({"0", "127", "-120", "."})
               : list({"1", "128", "-121", "32767", "32768", "-32761", "999999999", "."});
  };
  const auto floats = [&] { return list({"0.1", "1e-30", "-0", ".5", "3", ".", "0.123456789"}); };
  std::string line =
      concat(pick({"1", "1", "1", "new"}), "\t100\t", pick({".", "rs1;a_very_long_identifier"}),
             '\t', pick({"A", "ACGT"}), '\t', pick({".", "C", "C,<DEL>"}), '\t',
             pick({".", "29.5", "3"}), '\t', pick({".", "PASS", "Low;PASS"}), '\t');
  line += rng() % 5 == 0
              ? "."
              : concat("I=", integers(), ";F=", floats(), pick({"", ";B", ";S=a=b,c", ";END=400"}),
                       rng() % 50 == 0 ? ";U=1;" : "");
  line += "\tGT:I:S:F";
  for (int sample = 0; sample < 3; ++sample) {
    append(line, '\t', pick({"0/1", "1|0", "./.", ".", "0/1|70"}));
    if (rng() % 8 != 0) append(line, ':', integers(), ':', pick({".", "PASS", "x,y"}));
    if (line.back() == 'y') append(line, ':', floats());
  }
  return line + '\n';
}

TEST(Bcf, RecordsAreThoseThatHtslibEncodes) {
  hts_set_log_level(HTS_LOG_ERROR);
  std::mt19937 rng(1);
  std::vector<std::string> lines(3000);
  std::ranges::generate(lines, [&] { return random_vcf_line(rng); });
  std::array<std::vector<std::string>, 2> printed;
  for (const bool shortcuts : {false, true}) {
    BcfEncoder encoder("x", bcf_test_header(), shortcuts);
    std::string records;
    std::size_t direct = 0;
    for (const std::string& line : lines) {
      encoder.encode(line, records) ? static_cast<void>(++direct)
                                    : encoder.encode_in_order(line, records);
    }
    EXPECT_EQ(direct > 2900, shortcuts);
    const test::Folder folder;
    VcfReader(folder.write("x.bcf", encoder.header() + records))
        .for_each(
            [&](const VcfRecord& record) { printed[shortcuts ? 1 : 0].emplace_back(record.line); });
  }
  ASSERT_EQ(printed[0].size(), lines.size());
  for (std::size_t i = 0; i < lines.size(); ++i)
    ASSERT_EQ(printed[1][i], printed[0][i]) << lines[i];
}

}  // namespace
}  // namespace snpdex::detail
