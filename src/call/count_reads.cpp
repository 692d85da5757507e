#include "call/count_reads.hpp"

namespace snpdex::detail {

ScanTotals count_reads(const IndexFile& index, const ScanOptions& options, Tallies& tallies) {
  const bool named = !tallies.sample.empty();
  std::string seen;
  const auto on_lane = [&](const ReadFiles& lane, const std::vector<std::string>& samples) {
    for (const std::string& sample : samples) {
      if (seen.empty()) seen = sample;
      if (sample == seen) continue;
      const std::string mixed =
          concat(display_name(lane.first), ": the read groups name more than one sample (",
                 quote(seen), " and ", quote(sample), ')');
      if (!named) fail(mixed, ". Split them, or pool them on purpose by giving a name with -s.");
      if (options.warn) options.warn(mixed + ", which are pooled");
    }
  };
  const auto molecules = options.deduplicate ? std::make_unique<Molecules>() : nullptr;
  const auto work = [&](ScanJob& job) {
    tallies.add(job.batch.reads(), job.result.observations, molecules.get());
  };
  const ScanTotals totals = scan_reads(index, options, {.on_lane = on_lane, .work = work});
  if (molecules) {
    molecules->finish(options.threads, [&](const Observation& observation, bool at_read_end) {
      tallies.count(observation, at_read_end);
    });
  }
  if (!named) tallies.sample = seen;
  tallies.reads += totals.reads;
  tallies.matched_reads += totals.matched_reads;
  for (std::size_t i = 0; i < totals.fates.size(); ++i) tallies.fates[i] += totals.fates[i];
  return totals;
}

}  // namespace snpdex::detail
