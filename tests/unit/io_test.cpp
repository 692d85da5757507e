#include <zlib.h>

#include <atomic>
#include <numeric>

#include "base/pipeline.hpp"
#include "reads/fastx_reader.hpp"
#include "reads/lane_group.hpp"
#include "support.hpp"
#include "vcf/vcf_record.hpp"
#include "vcf/vcf_writer.hpp"

namespace snpdex::test {
namespace {

using namespace detail;

std::string gzip(const Folder& folder, std::string_view text) {
  gzFile file = gzopen(folder.path("scratch.gz").c_str(), "wb1");
  gzwrite(file, text.data(), static_cast<unsigned>(text.size()));
  gzclose(file);
  return read_file(folder.path("scratch.gz"));
}

std::string inflate_all(const std::string& path, int helpers = 0) {
  const auto source = open_decoder(Input(path));
  std::vector<std::jthread> threads(helpers);
  for (std::jthread& thread : threads) {
    thread = std::jthread([&](const std::stop_token& stop) {
      for (; !stop.stop_requested(); std::this_thread::yield()) source->read_ahead();
    });
  }
  std::string all;
  std::string block(70'001, '\0');
  while (const std::size_t got = source->read(block.data(), block.size()))
    all.append(block, 0, got);
  return all;
}

TEST(Inflate, ReadsMembersAndRefusesDamage) {
  const Folder folder;
  Random random(1);
  std::string text;
  std::string members;
  for (const std::size_t size : {10, 0, 600'000, 1, 70'000}) {
    const std::string part = random_bases(random, size);
    text += part;
    members += gzip(folder, part);
  }
  std::string flipped = members;
  flipped[members.size() / 2] ^= 4;
  const auto read = [&](const std::string& bytes) { return inflate_all(folder.write("x", bytes)); };
  EXPECT_TRUE(read(members) == text);
  EXPECT_TRUE(read(members + std::string(512, '\0')) == text);
  EXPECT_TRUE(has(error_of([&] { read(flipped); }), "damaged"));
  EXPECT_TRUE(
      has(error_of([&] { read(members + "trailing rubbish, at some length"); }), "damaged"));
  for (std::size_t missing = 1; missing < 12; ++missing) {
    EXPECT_TRUE(
        has(error_of([&] { read(members.substr(0, members.size() - missing)); }), "truncated"));
  }
}

TEST(Inflate, ALongMemberCrossesChunksAndACutInItIsRefused) {
  const Folder folder;
  Random random(3);
  const std::string text = random_bases(random, 8'000'000);
  std::string bytes = gzip(folder, text);
  EXPECT_TRUE(inflate_all(folder.write("x", bytes)) == text);
  bytes.resize(bytes.size() - 200'000);
  EXPECT_TRUE(has(error_of([&] { inflate_all(folder.write("x", bytes)); }), "truncated"));
}

std::string bgzip(const Folder& folder, const std::string& text) {
  TableWriter out(folder.path("scratch.gz"));
  out.write(text);
  out.commit();
  return read_file(folder.path("scratch.gz"));
}

TEST(Inflate, BgzfOnManyThreadsGivesWhatWasCompressed) {
  const Folder folder;
  Random random(4);
  const std::string text = random_bases(random, 3'000'000) + std::string(3'000'000, 'N');
  const std::string whole = bgzip(folder, text);
  constexpr std::size_t kEndBlock = 28;
  std::string flipped = whole;
  flipped[whole.size() / 2] ^= 4;
  for (const int helpers : {0, 3}) {
    const auto read = [&](const std::string& bytes) {
      return inflate_all(folder.write("x", bytes), helpers);
    };
    EXPECT_TRUE(read(whole) == text);
    EXPECT_TRUE(read(concat(whole, gzip(folder, "plain"), whole)) == concat(text, "plain", text));
    EXPECT_TRUE(has(error_of([&] { read(flipped); }), "damaged"));
    for (const std::size_t missing : {std::size_t{1}, kEndBlock, kEndBlock + 1, whole.size() / 2}) {
      EXPECT_TRUE(
          has(error_of([&] { read(whole.substr(0, whole.size() - missing)); }), "truncated"));
    }
  }
}

using Records = std::vector<std::array<std::string, 3>>;

enum class Pace { kBlocks, kCounted, kTwoSteps };

Records parse(const std::string& text, bool fast, Pace pace = Pace::kBlocks) {
  FastxReader reader("reads", open_text(text), fast);
  Records records;
  const auto next = [&](ReadBlock& block) {
    if (pace == Pace::kBlocks) return reader.next(block);
    if (pace == Pace::kCounted) return reader.next_exactly(block, 777), !block.records.empty();
    return reader.inflate(block) && (reader.parse_inflated(block), true);
  };
  for (ReadBlock block; next(block);) {
    EXPECT_TRUE(pace != Pace::kTwoSteps || records.size() % 2 == 0) << "a pair is split";
    for (std::size_t i = 0; i < block.records.size(); ++i) {
      records.push_back({std::string(block.title(i)), std::string(block.bases(i)),
                         std::string(block.qualities(i))});
    }
  }
  return records;
}

TEST(Fastq, FastAndGeneralPathsReadEveryShapeAcrossBlocks) {
  Random random(2);
  Records expected;
  std::string text;
  for (int i = 0; i < 6000; ++i) {
    const std::size_t length = i == 3000 ? 1'200'000 : random() % 3 == 0 ? random() % 200 : 100;
    std::string qualities(length, 'I');
    for (char& quality : qualities) quality = "@+I#"[random() % 4];
    const auto& [title, bases, scores] = expected.emplace_back(
        std::array{concat("read", i, " x"), random_bases(random, length), qualities});
    const std::string ending = random() % 20 == 0 ? "\r\n" : "\n";
    const std::size_t width = random() % 20 == 0 ? 60 : SIZE_MAX / 2;
    const auto lines = [&](const std::string& all) {
      std::string out;
      for (std::size_t at = 0; at == 0 || at < all.size(); at += width)
        out += all.substr(at, width) + ending;
      return out;
    };
    append(text, '@', title, ending, lines(bases), '+', random() % 9 == 0 ? title : "", ending,
           lines(scores));
  }
  for (const bool fast : {true, false}) {
    EXPECT_TRUE(parse(text, fast) == expected);
    EXPECT_TRUE(parse(text + "\n\n", fast, Pace::kCounted) == expected);
    EXPECT_TRUE(parse(text, fast, Pace::kTwoSteps) == expected);
  }
}

TEST(Fastq, ErrorsNameTheRecord) {
  const std::string good = "@a\nACGT\n+\nIIII\n";
  for (const char* bad :
       {"@b\nACGT\n+\nIII\n", "@b\nACGT\n+\nIIIII\n", "@b\nACGT\n", "@b", "b\nACGT\n+\nIIII\n",
        "@b\nACGT\n+c\nIIII\n", "@b\nACGT\nIIII\n@c\nA\n+\nI\n"}) {
    EXPECT_TRUE(has(error_of([&] { parse(good + bad, true); }), "reads: record 2:")) << bad;
  }
}

TEST(Tags, ComeAlikeFromSamBamAndCram) {
  const Folder folder;
  const std::string sam = folder.write(
      "x.sam", "@HD\tVN:1.6\nr\t20\t*\t0\t0\t*\t*\t0\t0\tAACG\tIIII\tNM:i:1\tUB:Z:TT\tCB:Z:AC-1\n");
  for (const std::string mode : {"w", "wb", "wc"}) {
    {
      const HtsFile in(hts_open(sam.c_str(), "r"));
      const HtsFile out(hts_open(folder.path("y").c_str(), mode.c_str()));
      const Handle<sam_hdr_t, sam_hdr_destroy> header(sam_hdr_read(in.get()));
      const Handle<bam1_t, bam_destroy1> record(bam_init1());
      ASSERT_EQ(sam_hdr_write(out.get(), header.get()), 0);
      ASSERT_GE(sam_read1(in.get(), header.get(), record.get()), 0);
      ASSERT_GE(sam_write1(out.get(), header.get(), record.get()), 0);
    }
    ReadOptions options;
    options.tags = {"CB", "XX", "UB"};
    const std::vector<ReadFiles> lanes = {{folder.path("y")}};
    LaneGroup group(lanes, options);
    LaneGroup::Ticket ticket;
    ReadBatch batch;
    ASSERT_TRUE(group.next(ticket) && group.fill(ticket, batch));
    batch.prepare(text_kernels(simd_level()));
    EXPECT_EQ(
        concat(batch.name(0), ' ', batch.tag(0, "CB"), ' ', batch.tag(0, "UB"), batch.tag(0, "XX")),
        "r AC-1 TT")
        << mode;
    EXPECT_TRUE(batch.alignments()[0].is_reverse);
  }
}

TEST(Mates, AreRecognisedByName) {
  for (const auto& [first, second] :
       {std::pair{"a/1", "a/2"}, {"a 1:N:0", "a 2:N:0"}, {"a/1 x", "a/2 y"}, {"a", "a"}}) {
    EXPECT_TRUE(same_fragment(first, second, false)) << first;
  }
  EXPECT_TRUE(same_fragment("SRR1.5.1", "SRR1.5.2", true));
  EXPECT_FALSE(same_fragment("SRR1.1", "SRR1.2", false));
  EXPECT_FALSE(same_fragment("read1", "read2", true));
  EXPECT_FALSE(same_fragment("a/1", "b/2", true));
}

TEST(Numbers, ShortDecimalsReadAsTheCLibraryReadsThem) {
  Random random(5);
  for (int i = 0; i < 20'000; ++i) {
    const std::string text =
        concat(random() % 10, '.', concat(random()).substr(1, 1 + random() % 15));
    ASSERT_EQ(parse_float(text), std::strtod(text.c_str(), nullptr)) << text;
  }
}

TEST(Contigs, ResolveByAnySpellingButPreferTheirOwn) {
  ContigSet contigs;
  for (const char* name : {"chr1", "MT", "X", "2", "chr2"}) contigs.add({name});
  EXPECT_EQ(contigs.find("1"), 0U);
  EXPECT_EQ(contigs.find("NC_000001.11"), 0U);
  EXPECT_EQ(contigs.find("chrM"), 1U);
  EXPECT_EQ(contigs.find("NC_000023.10"), 2U);
  EXPECT_EQ(contigs.find("chr2"), 4U);
  EXPECT_EQ(contigs.find("NC_000002.12"), std::nullopt) << "two contigs could be meant";
  EXPECT_EQ(contigs.find("chr11"), std::nullopt);
}

TEST(Output, AppearsOnlyWhenCommitted) {
  const Folder folder;
  const std::string path = folder.write("out", "old");
  OutputFile(path).write("lost");
  OutputFile out(path);
  out.write("new");
  EXPECT_EQ(read_file(path), "old");
  out.commit();
  EXPECT_EQ(read_file(path), "new");
  const std::filesystem::directory_iterator files(folder.path(""));
  EXPECT_EQ(std::distance(begin(files), end(files)), 1);
}

TEST(Pipeline, KeepsOrderAndReportsTheEarliestError) {
  for (const int threads : {1, 2, 7}) {
    int next = 0;
    int failing = -1;

    std::vector<int> written;
    Stages<int> stages{.read = [&](int& job) { return (job = next++) < 500; },
                       .work =
                           [&](int& job, int) {
                             if (job % 7 == 0) std::this_thread::yield();
                             if (failing >= 0 && job >= failing) fail("job ", job);
                           },
                       .write = [&](int& job) { written.push_back(job); }};

    Pipeline<int>::run(threads, stages);
    std::vector<int> all(500);
    std::iota(all.begin(), all.end(), 0);
    EXPECT_EQ(written, all);

    next = 0;
    failing = 133;
    EXPECT_EQ(error_of([&] { Pipeline<int>::run(threads, stages); }), "job 133");
  }
}

TEST(Pipeline, FinishesEveryJobThatWasReadEvenAfterAnError) {
  struct Job {
    int number;
  };
  for (int round = 0; round < 60; ++round) {
    int read = 0;
    std::atomic<int> turn = 0;
    std::vector<int> written;
    Stages<Job> stages;
    stages.read = [&](Job& job) { return (job.number = read++) < 200; };
    stages.work = [&](Job& job, int) {
      while (turn != job.number) std::this_thread::yield();
      ++turn;
      if (job.number >= round) throw std::runtime_error(std::to_string(job.number));
    };
    stages.write = [&](Job& job) { written.push_back(job.number); };
    try {
      Pipeline<Job>::run(1 + round % 4, stages);
      ADD_FAILURE();
    } catch (const std::runtime_error& error) {
      EXPECT_EQ(error.what(), std::to_string(round));
    }
    std::vector<int> expected(round);
    std::iota(expected.begin(), expected.end(), 0);
    EXPECT_EQ(written, expected);
    EXPECT_EQ(turn, read);
  }
}

TEST(Pipeline, ReadsNoFurtherAheadThanIsWorthIt) {
  std::atomic<int> read = 0;
  std::atomic<int> written = 0;
  int most_ahead = 0;
  Pipeline<int>::run(7, {.read =
                             [&](int& job) {
                               job = read++;
                               if (job > 50) most_ahead = std::max(most_ahead, job + 1 - written);
                               return job < 300;
                             },
                         .work =
                             [](int& job, int) {
                               if (job % 20 == 0)
                                 std::this_thread::sleep_for(std::chrono::milliseconds(1));
                             },
                         .write = [&](int&) { ++written; },
                         .worth_reading = [] { return 2; }});
  EXPECT_EQ(written, 300);
  EXPECT_LE(most_ahead, 2);
}

}  // namespace
}  // namespace snpdex::test
