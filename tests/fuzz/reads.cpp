// FASTQ and FASTA: the fast parser must agree with the general one, and matching must survive.
#include "harness.hpp"
#include "match/matcher.hpp"

namespace snpdex::fuzz {

using namespace detail;

namespace {

/// Empty if the input is refused.
std::string parse(std::string_view input, bool fast) {
  std::string all = "accepted\n";
  bool clean = true;
  const bool whole = accepted([&] {
    FastxReader reader("input", open_text(std::string(input)), fast);
    for (ReadBlock block; fast ? reader.inflate(block) : reader.next(block);) {
      if (fast) reader.parse_inflated(block);
      for (std::size_t i = 0; i < block.records.size(); ++i) {
        const std::string_view bases = block.bases(i);
        clean &= is_printable(bases) && is_printable(block.qualities(i)) &&  // a later step's check
                 bases.find('@') == std::string_view::npos &&
                 block.title(i).find('\r') == std::string_view::npos;
        append(all, block.title(i), '\n', bases, '\n', block.qualities(i), '\n');
      }
    }
  });
  return whole && clean ? all : "";
}

}  // namespace

void run(std::string_view input) {
  if (parse(input, true) != parse(input, false)) std::abort();
  static const IndexFile kIndex(fixture("v1/fks.snpdex"));
  static const SeedIndex kSeeds(kIndex, 1);
  static const KeyFilter kFilter = make_seed_filter(kSeeds.table());
  static ReadBatch batch;
  const Content content = content_of(input);
  if (content != Content::kFastq && content != Content::kFasta) return;
  const MemoryFile file(input);
  accepted([&] {
    ReadStream stream(file.path(), "", {});
    Matcher matcher(kSeeds, kFilter, {});
    for (MatchResult result; stream.read(batch);) {
      stream.complete(batch);
      matcher.match(batch, result);
    }
  });
}

}  // namespace snpdex::fuzz
