// The commands as functions: their results, their messages, and stopping them.
#include "commands/commands.hpp"
#include "genotypes/genotype_reader.hpp"
#include "support.hpp"

namespace snpdex::test::commanding {
namespace {

constexpr std::string_view kTwoPeople =
    "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\ta\tb\n"
    "1\t5\t.\tA\tG\t.\t.\t.\tGT\t1|0\t0/1\n"
    "1\t5\t.\tA\tC\t.\t.\t.\tGT\t0|1\t0/0\n";

commands::GenotypeOptions fixture_sample() {
  commands::GenotypeOptions options;
  options.index = SNPDEX_FIXTURES "/v1/fks.snpdex";
  options.reads = {SNPDEX_FIXTURES "/reads.fq.gz"};
  return options;
}

TEST(Commands, ReturnTheirRowsAndSayTheRestInTypedMessages) {
  const Folder folder;
  commands::ScoreOptions options;
  options.inputs = {folder.write("in.vcf", std::string(kTwoPeople))};
  options.weights = {folder.write("w.txt", "chr pos effect_allele beta\n1 5 A 0.5\n")};
  std::vector<Message> messages;
  const commands::ScoreResult result = commands::score(
      options, {.on_message = [&](const Message& each) { messages.push_back(each); }});
  ASSERT_EQ(result.rows.size(), 2U);
  EXPECT_EQ(std::tuple(result.samples[1], result.rows[0].sum, result.rows[1].sum),
            std::tuple("b", 0, 0.5));
  ASSERT_EQ(messages.size(), 1U);
  EXPECT_EQ(messages[0].kind, "variants_used");
  EXPECT_EQ(messages[0].figures, (Figures{{"used", 1}, {"variants", 1}}));
}

TEST(Commands, CheckTheirOptionsAsTheCommandLineDoes) {
  commands::GenotypeOptions options = fixture_sample();
  EXPECT_EQ(commands::genotype(options, {}).at(0).counts.by_filter[0], 15U);
  options.call.ploidy = 0;
  EXPECT_THROW(commands::genotype(options, {}), UsageError);
  EXPECT_THROW(commands::index({}, {}), UsageError);
}

TEST(Commands, StopPartOfTheWayAndLeaveNoOutput) {
  const Folder folder;
  commands::GenotypeOptions options = fixture_sample();
  options.output = folder.path("out.vcf");
  options.call.contig_ploidy = {"absent=1"};  // its warning comes before the reads
  std::stop_source source;
  const Context context{2, [&](const Message&) { source.request_stop(); }, source.get_token()};
  EXPECT_THROW(commands::genotype(options, context), Cancelled);
  EXPECT_FALSE(std::filesystem::exists(options.output));
  EXPECT_NO_THROW(commands::genotype(options, {}));
}

TEST(GenotypeReader, KeepsThePhaseOfASplitSite) {
  const Folder folder;
  VcfWriter writer(folder.path("in.bcf"), VcfType::kBcf);
  std::string records(kTwoPeople.substr(kTwoPeople.find("1\t5")));
  writer.write_header(std::string(kTwoPeople.substr(0, kTwoPeople.find("1\t5"))));
  writer.encode(records);
  writer.write(records);
  writer.finish();
  writer.commit();
  for (const std::string& path :
       {folder.write("in.vcf", std::string(kTwoPeople)), folder.path("in.bcf")}) {
    std::string found;
    GenotypeReader(path).for_each_site([&](Site& site) {
      for (const int s : {0, 1})
        append(found, site.call(s)[0], site.is_phased(s) ? '|' : '/', site.call(s)[1], ' ');
    });
    EXPECT_EQ(found, "1|2 0/1 ");
  }
}

}  // namespace
}  // namespace snpdex::test::commanding
