#include "match/trimmer.hpp"

#include "snpdex/keys/snp.hpp"

namespace snpdex::detail {

Trimmer::Trimmer(const IndexFile& index, const IndelSites& indels, const TrimOptions& options)
    : sites_(index.sites()), indels_(indels), ends_(options.ends) {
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

std::optional<Fate> Trimmer::reason(const ReadBatch& batch, Observation o) const {
  const std::uint32_t length = batch.reads()[o.read].length;
  if (o.site >= sites_.size() + indels_.all().size()) return std::nullopt;
  int step = 0;  // an indel's own base is the one before it, and may well be a primer's last
  if (o.site >= sites_.size()) {
    const IndelSite& site = indels_.all()[o.site - sites_.size()];
    step = std::ranges::all_of(indels_.alts(site),
                               [](const Allele& alt) { return alt.ref[0] == alt.alt[0]; })
               ? 1
               : 0;
    o.site = site.site;
    o.offset = std::clamp<std::int64_t>(std::int64_t{o.offset} + (o.reverse ? -step : step), 0,
                                        length - 1);
  }
  const std::uint32_t to_end = length - 1 - o.offset;
  if (std::min(o.offset, to_end) < ends_) return Fate::kTrimmed;
  if (!batch.alignments().empty()) {
    const auto [at_start, at_end] = batch.alignments()[o.read].clipped;
    if (o.offset < at_start || to_end < at_end) return Fate::kPrimer;
  }
  if (primers_) {
    const Snp snp = unpack_snp(sites_[o.site]);
    const auto is_covered = [&](int by) {
      return primers_->may_cover(snp.contig, snp.position + by, o.before + by, o.after - by);
    };
    if (is_covered(step) && is_covered(step + o.slide)) return Fate::kPrimer;
  }
  return std::nullopt;
}

}  // namespace snpdex::detail
