// Weights, and genotypes in every text format, as `score` reads them.
#include "commands/commands.hpp"
#include "harness.hpp"

namespace snpdex::fuzz {

void run(std::string_view input) {
  using namespace detail;
  static const MemoryFile kWeights("chr pos effect_allele other_allele beta\nchr1 100 C A 1\n");
  if (content_of(input) == Content::kBcf || input.starts_with("\x1f\x8b")) return;  // htslib's part
  const MemoryFile file(input);
  commands::ScoreOptions options;
  options.min_overlap = 0;
  options.log = "/dev/null";
  options.inputs = {fixture("v1/calls.vcf")};
  options.weights = {file.path()};
  accepted([&] { commands::score(options, {1}); });
  options.inputs = {file.path()};
  options.weights = {kWeights.path()};
  accepted([&] { commands::score(options, {1}); });
}

}  // namespace snpdex::fuzz
