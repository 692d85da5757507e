#include "call/caller.hpp"
#include "output/call_writer.hpp"
#include "qc/sample_fit.hpp"
#include "support.hpp"

namespace snpdex::test {
namespace {

using namespace detail;

/// `reads` are of A, C, G and T; the site is A>C, or A>C,G with three alleles.
SiteCall call(std::array<std::uint64_t, 4> reads, double frequency = 0.5, int ploidy = 2,
              int alleles = 2, SiteTally tally = {}, const ErrorModel& errors = {},
              UsualDepth usual = {}) {
  for (int base = 0; base < 4; ++base)
    tally.bases[base] = SiteTally::packed(reads[base], 35 * reads[base]);
  SiteCall out;
  Caller(errors).call(tally, {alleles, {0, 1, 2}, {0, frequency, frequency}, false}, ploidy, out,
                      usual);
  return out;
}

std::string verdict(const SiteCall& call) {
  if (call.filter != Filter::kPass) return std::string(kFilters[static_cast<int>(call.filter)].id);
  std::string text;
  for (int i = 0; i < call.ploidy; ++i) append(text, int{call.genotype[i]});
  return text;
}

TEST(Caller, CallsOrSaysWhyNot) {
  EXPECT_EQ(verdict(call({15, 15})), "01");
  EXPECT_EQ(verdict(call({29, 1})), "00");
  EXPECT_EQ(verdict(call({0, 14, 16}, 0.1, 2, 3)), "12");
  EXPECT_EQ(verdict(call({1, 20}, 0.1, 1)), "1");
  EXPECT_EQ(verdict(call({60, 20}, 0.5, 4)), "0001");
  EXPECT_EQ(verdict(call({})), "NoReads");
  EXPECT_EQ(verdict(call({}, 0.5, 2, 2, {.ambiguous = {30, 0}})), "Repeat");
  EXPECT_EQ(verdict(call({2, 0}, 0.5, 2, 2, {.ambiguous = {40, 15}})), "Repeat");
  EXPECT_EQ(verdict(call({15, 0, 0, 15})), "OtherAllele");
  EXPECT_EQ(verdict(call({22, 18}, 0.5, 1)), "AlleleBalance");
  EXPECT_EQ(verdict(call({880, 120})), "AlleleBalance");
}

TEST(Caller, ThePriorDecidesWeakEvidenceButNotGoodReads) {
  EXPECT_EQ(verdict(call({0, 1}, 0.01)), "01");
  EXPECT_EQ(verdict(call({0, 1}, 0.9)), "11");
  EXPECT_EQ(verdict(call({0, 4}, 0)), "11");
  EXPECT_EQ(verdict(call({4, 0}, 1)), "00");
  EXPECT_EQ(call({5, 5}, 0.001).likelihoods, call({5, 5}, 0.9).likelihoods);
}

TEST(Caller, DoubtsAChromosomeThatCanBeAlignedWithTheAlt) {
  const auto outcome = [](const SiteCall& made) {
    return concat(verdict(made), ' ', made.quality);
  };
  EXPECT_EQ(outcome(call({15, 0}, 0.2, 2, 2, {.alt_if_realigned = 14})), "00 6");
  EXPECT_EQ(outcome(call({15, 0}, 0.2, 2, 2, {.alt_if_realigned = 14, .beside_deletion = 15})),
            "01 10");
  EXPECT_EQ(outcome(call({15, 0}, 0.02, 2, 2, {.alt_if_realigned = 14, .beside_deletion = 15})),
            "00 16");
  EXPECT_EQ(outcome(call({15, 15}, 0.2, 2, 2, {.alt_if_realigned = 14})), "01 6");
  EXPECT_EQ(outcome(call({20, 10}, 0.2, 2, 2, {.alt_if_realigned = 7})), "01 99");
  EXPECT_EQ(outcome(call({30, 0}, 0.2, 2, 2, {.alt_if_realigned = 1})),
            outcome(call({30, 0}, 0.2)));
  EXPECT_EQ(outcome(call({0, 15}, 0.2, 2, 2, {.alt_if_realigned = 14})),
            outcome(call({0, 15}, 0.2)));
}

TEST(Caller, ExpectsTheSamplesOwnErrors) {
  ErrorModel damaged;
  damaged.excess[0][1] = damaged.excess_at_read_end[0][1] = 0.1;
  EXPECT_EQ(verdict(call({10, 2})), "01");
  EXPECT_EQ(verdict(call({10, 2}, 0.5, 2, 2, {}, damaged)), "00");
  EXPECT_EQ(verdict(call({2, 10}, 0.5, 2, 2, {}, damaged)), "01");
}

TEST(Caller, DoubtsReadEndsOnlyInASplicedSample) {
  ErrorModel errors;
  const auto verdict_with = [&](std::uint32_t ref_ends, std::uint64_t refs) {
    return verdict(call({refs, 12}, 0.2, 2, 2, {.at_read_end = {ref_ends, 12}}, errors));
  };
  errors.junctions = 0;
  EXPECT_EQ(verdict_with(0, 0), "11");
  errors.junctions = 0.01;
  EXPECT_EQ(verdict_with(0, 0), "ReadEnd");
  EXPECT_EQ(verdict_with(3, 40), "00");
  EXPECT_EQ(verdict_with(14, 26), "01")
      << "both alleles lie at read ends, as at an exon's last base";
}

TEST(Caller, TakesAnAlleleWithManyFurtherDifferencesForForeign) {
  const auto verdict_with = [](std::uint32_t differences, double usual_depth,
                               double own_differences) {
    ErrorModel errors;
    errors.differences[1].median = own_differences;
    return verdict(call({20, 20}, 0.2, 2, 2, {.differences = {0, 20 * differences}}, errors,
                        {usual_depth, 5}));
  };
  EXPECT_EQ(verdict_with(6, 20, 0), "Foreign");
  EXPECT_EQ(verdict_with(2, 20, 0), "01");
  EXPECT_EQ(verdict_with(6, 40, 0), "01");
  EXPECT_EQ(verdict_with(6, 20, 5), "01");
}

TEST(Caller, ListsLikelihoodsInVcfOrder) {
  // 0/0, 0/1, 1/1, 0/2, 1/2, 2/2
  EXPECT_EQ(call({0, 0, 10}, 0.1, 2, 3).likelihoods, (std::vector{398, 398, 398, 30, 30, 0}));
}

TEST(Tallies, CountOverlappingMatesOnce) {
  const IndexFile index(fixture("v1/fks.snpdex"));
  Tallies tallies(index);
  const std::vector<Read> reads = {
      {"", nullptr, 0, '!', false}, {"", nullptr, 0, '!', true}, {"", nullptr, 0, '!', false}};
  std::vector<Observation> seen = {{0, 0, 1, 20, false, false, BaseStatus::kCertain},
                                   {1, 0, 2, 30, false, false, BaseStatus::kCertain},
                                   {0, 1, 1, 30, true, false, BaseStatus::kCertain},
                                   {1, 1, 3, 12, true, false, BaseStatus::kCertain},
                                   {0, 2, 1, 4, true, false, BaseStatus::kCertain}};
  tallies.add(reads, seen);
  EXPECT_EQ(tallies[0].depth(), 1U);
  EXPECT_EQ(tallies[0].quality_sum(1), 30U);
  EXPECT_EQ(tallies[1].depth(), 1U);
  EXPECT_EQ(tallies[1].quality_sum(2), 18U);
}

TEST(Tallies, CarryRareCountsPastAByte) {
  const IndexFile index(fixture("v1/fks.snpdex"));
  Tallies counted(index);
  for (int i = 0; i < 1000; ++i) {
    counted.count({2, 0, 1, 30, false, i % 4 == 0, BaseStatus::kAmbiguous}, false);
    counted.count({2, 0, 1, 30, false, true, BaseStatus::kCertain}, i < 256);
  }
  const Folder folder;
  OutputFile out(folder.path("saved"));
  counted.save(out);
  out.commit();
  counted.add_saved(folder.path("saved"));
  EXPECT_EQ(counted[2].ambiguous, (std::array{500U, 1500U}));
  EXPECT_EQ(counted[2].at_read_end, (std::array{512U, 0U}));
  EXPECT_EQ(counted[3].ambiguous, (std::array{0U, 0U}));
}

std::string simple_record(const PanelSite& site, const SiteCall& call) {
  const bool called = call.filter == Filter::kPass;
  std::string line = concat("c\t", site.snp.position, '\t', site.ids);
  for (std::size_t a = 0; a < site.spelled.size(); ++a)
    append(line, a < 2 ? '\t' : ',', site.spelled[a]);
  append(line, "\t.\t", kFilters[static_cast<int>(call.filter)].id, '\t',
         site.frequencies.empty() ? "." : "PANEL_AF=" + site.frequencies, "\tGT:AD:DP:GQ:PL");
  for (int i = 0; i < call.ploidy; ++i)
    append(line, i == 0 ? '\t' : '/', called ? concat(+call.genotype[i]) : ".");
  for (std::size_t a = 0; a < site.spelled.size(); ++a)
    append(line, a == 0 ? ':' : ',', call.depths[a]);
  append(line, ':', call.depth, called ? concat(':', call.quality) : ":.:.");
  for (std::size_t g = 0; called && g < call.likelihoods.size(); ++g)
    append(line, g == 0 ? ':' : ',', call.likelihoods[g]);
  return line;
}

TEST(CallWriter, WritesWhatEachSiteGivesWhenCalledAlone) {
  Random random(4);
  const auto pick = [&](std::initializer_list<std::string> texts) {
    return texts.begin()[random() % texts.size()];
  };
  std::string genome = random_bases(random, 300'000);
  genome.replace(9000, 3000, genome, 1000, 3000);
  std::string panel =
      "##fileformat=VCFv4.2\n##INFO=<ID=AF,Number=A,Type=Float,Description=\"\">\n" + kVcfColumns;
  for (std::size_t at = 0; at + 9 < genome.size(); at += random() % 100) {
    const std::string id = pick({".", concat("rs", random() % 3'000'000'000), "a;b", "x;.;x",
                                 std::string(random() % 120 + 1, 'i')});
    const bool is_snp = random() % 10 != 0;
    append(panel, "c\t", at + 1, '\t', id, '\t', genome.substr(at, is_snp ? 1 : 9), '\t',
           is_snp ? other_base(random, genome[at]) : genome[at], "\t.\t.\t",
           pick({".", "AF=.", "AF=1", "AF=1.5", "AF=3e-05", concat("AF=0.", random() % 9999)}),
           '\n');
  }
  const Folder folder;
  OutputFile file(folder.path("x"));
  BuildOptions building{{},
                        folder.write("ref.fa", ">c\n" + genome),
                        {folder.write("p.vcf", panel)},
                        {"all"},
                        {},
                        TableKind::kFks};
  building.indels = true;
  build_index(building, file);
  file.commit();
  const IndexFile index(folder.path("x"));
  Tallies tallies(index);
  for (std::uint32_t site = 0; site < index.sites().size(); ++site) {
    const Snp snp = unpack_snp(index.sites()[site]);
    for (std::size_t n = random() % 2 * (random() % (site % 50 == 0 ? 3000 : 20)); n > 0; --n) {
      const unsigned base = random() % 2 == 0 ? snp.ref : std::countr_zero(snp.alts) % 4;
      tallies.count({site, 0, static_cast<std::uint8_t>(base), 30, false, base == snp.ref,
                     site % 9 == 0 ? BaseStatus::kAmbiguous : BaseStatus::kCertain},
                    false);
    }
  }
  for (const int ploidy : {1, 2, kMaxPloidy}) {
    const SampleFit fit = fit_sample(index, tallies, {.ploidy = ploidy, .min_quality = 5});
    const CallSettings& settings = fit.settings;
    VcfWriter writer(folder.path("out"), VcfType::kText);
    write_calls(index, tallies, fit, "s", write_by_site(writer).get(), 3);
    writer.commit();
    const std::string output = read_file(folder.path("out"));
    for (const char* kind : {"PASS", "NoReads", "Repeat", "LowGQ"})
      EXPECT_NE(output.find(concat('\t', kind, '\t')), std::string::npos) << kind;
    std::string_view lines = std::string_view(output).substr(output.find("\nc\t") + 1);
    const PanelSites sites(index);
    for (std::size_t i = 0; i < sites.size(); ++i) {
      call_sites(sites, tallies, settings, i, i + 1,
                 [&](const PanelSite& site, const SiteCall& call) {
                   EXPECT_EQ(cut(lines, '\n'), simple_record(site, call));
                 });
    }
    EXPECT_TRUE(lines.empty());
  }
}

TEST(Tallies, KeepEveryStatusThroughAFile) {
  const IndexFile index(fixture("v1/fks.snpdex"));
  const std::vector<Read> reads(15, {"", nullptr, 0, '!', false});
  std::vector<Observation> seen;
  for (int status = 0; status < 5; ++status) {
    for (int copy = 0; copy <= status; ++copy) {
      seen.push_back({0, static_cast<std::uint32_t>(seen.size()), 1, 30, false, true,
                      static_cast<BaseStatus>(status)});
    }
  }
  Tallies counted(index);
  counted.add(reads, seen);
  const Folder folder;
  OutputFile out(folder.path("saved"));
  counted.save(out);
  out.commit();
  Tallies loaded(index);
  loaded.add_saved(folder.path("saved"));
  EXPECT_EQ(loaded[0].depth(), 1U + 2 + 3);
  EXPECT_EQ(loaded[0].beside_deletion, 2U);
  EXPECT_EQ(loaded[0].alt_if_realigned, 3U + 4);
  EXPECT_EQ(loaded[0].ambiguous, (std::array{5U, 0U}));
}

}  // namespace
}  // namespace snpdex::test
