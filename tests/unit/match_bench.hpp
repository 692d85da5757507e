// A small index, and reads matched against it.
#pragma once

#include "match/matcher.hpp"
#include "support.hpp"

namespace snpdex::test {

using namespace detail;

/// A one-contig genome with sites, and reads matched against it.
class Bench {
 public:
  /// The ALTs are random, unless given.
  Bench(std::string bases, const std::vector<std::size_t>& offsets, char alt = 0)
      : genome(std::move(bases)), other(genome) {
    Random random(99);
    std::string panel = "##fileformat=VCFv4.2\n" + kVcfColumns;
    for (const std::size_t at : offsets) {
      other[at] = alt != 0 ? alt : other_base(random, genome[at]);
      append(panel, "c\t", at + 1, "\t.\t", genome[at], '\t', other[at], "\t.\t.\t.\n");
    }
    index_ = std::make_unique<IndexFile>(build(folder_.write("ref.fa", ">c\n" + genome),
                                               folder_.write("p.vcf", panel), folder_.path("x")));
    seeds_ = std::make_unique<SeedIndex>(*index_, 1);
  }

  const SeedIndex& seeds() const { return *seeds_; }

  std::vector<Observation> match(const std::vector<std::string>& reads, bool paired = false) {
    return run(reads, paired, {}).observations;
  }

  /// With `paired`, reads 2i and 2i + 1 are mates.
  MatchResult run(const std::vector<std::string>& reads, bool paired, const MatchOptions& options) {
    std::string text;
    for (std::size_t i = 0; i < reads.size(); ++i) {
      append(text, "@r", paired ? i / 2 : i, '\n', reads[i], "\n+\n",
             std::string(reads[i].size(), 'F'), '\n');
    }
    ReadStream stream(folder_.write("reads.fq", text), "", {{}, paired});
    ReadBatch batch;
    MatchResult result;
    const KeyFilter filter = options.shortcuts ? make_seed_filter(seeds_->table()) : KeyFilter();
    EXPECT_TRUE(stream.read(batch));
    stream.complete(batch);
    Matcher(*seeds_, filter, options).match(batch, result);
    EXPECT_EQ(result.fates.size(), reads.size());
    return result;
  }

  /// "R" or "A" for each certain observation, "?" for an ambiguous one, "r" for a REF and "a" for a
  /// gap that could be aligned as the ALT. The same on both strands.
  std::string alleles(const std::string& read) {
    std::array<std::string, 2> seen;
    for (const Observation& o : match({read, reverse_complement(read)})) {
      seen[o.read] += o.status == BaseStatus::kAmbiguous      ? '?'
                      : o.status == BaseStatus::kDeletedOrAlt ? 'a'
                      : o.status == BaseStatus::kRefOrAlt     ? 'r'
                      : o.is_ref                              ? 'R'
                                                              : 'A';
    }
    return seen[0] == seen[1] ? seen[0] : concat(seen[0], " but reversed ", seen[1]);
  }

  std::string genome;
  std::string other;  // with every ALT

 private:
  Folder folder_;
  std::unique_ptr<IndexFile> index_;
  std::unique_ptr<SeedIndex> seeds_;
};

}  // namespace snpdex::test
