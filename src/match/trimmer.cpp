#include "match/trimmer.hpp"

#include "snpdex/keys/snp.hpp"

namespace snpdex::detail {

Trimmer::Trimmer(const IndexFile& index, const TrimOptions& options)
    : sites_(index.sites()), ends_(options.ends) {
  if (!options.primers.empty()) primers_.emplace(options.primers, index.meta().contigs);
}

void Trimmer::apply(const ReadBatch& batch, std::vector<Observation>& observations,
                    std::span<Fate> fates) const {
  if (!primers_ && ends_ == 0 && batch.alignments().empty()) return;
  std::erase_if(observations, [&](const Observation& observation) {
    const std::optional<Fate> fate = reason(batch, observation);
    if (fate) advance(fates[observation.read], *fate);
    return fate.has_value();
  });
}

std::optional<Fate> Trimmer::reason(const ReadBatch& batch, const Observation& o) const {
  const std::uint32_t to_end = batch.reads()[o.read].length - 1 - o.offset;
  if (std::min(o.offset, to_end) < ends_) return Fate::kTrimmed;
  if (!batch.alignments().empty()) {
    const auto [at_start, at_end] = batch.alignments()[o.read].clipped;
    if (o.offset < at_start || to_end < at_end) return Fate::kPrimer;
  }
  if (primers_ && o.site < sites_.size()) {
    const Snp snp = unpack_snp(sites_[o.site]);
    if (primers_->may_cover(snp.contig, snp.position, o.before, o.after)) return Fate::kPrimer;
  }
  return std::nullopt;
}

}  // namespace snpdex::detail
