#include "commands/read_rows.hpp"

#include "snpdex/keys/kmer.hpp"
#include "stream/delimited.hpp"

namespace snpdex::detail::commands {

ReadRows::ReadRows(const IndexFile& index, bool explain)
    : contigs_(index.meta().contigs),
      axis_(contigs_),
      panel_(index),
      indels_(index),
      explain_(explain) {}

std::string ReadRows::header() const {
  return explain_ ? "#read\tfate\tmate\tbest_locus\tbest_score\tsecond_locus\tsecond_"
                    "score\tcigar\tsites\n"
                  : "#read\tcontig\tposition\tid\tallele\tquality\tstrand\n";
}

void ReadRows::format(ScanJob& job) const {
  job.text.clear();
  std::vector<Observation>& found = job.result.observations;
  if (!explain_) std::erase_if(found, [](const Observation& o) { return !o.is_counted(); });
  const auto key = [](const Observation& o) { return std::pair(o.read, o.site); };
  std::stable_sort(found.begin(), found.end(), [&](auto& a, auto& b) { return key(a) < key(b); });
  found.erase(
      std::unique(found.begin(), found.end(), [&](auto& a, auto& b) { return key(a) == key(b); }),
      found.end());
  explain_ ? explain_reads(job) : list_sites(job);
}

std::string ReadRows::describe(const Observation& o, PanelSite& site) const {
  if (o.site < panel_.size() || o.site - panel_.size() >= indels_.all().size()) {
    panel_.describe(o.site, site);
    return {base_letter(o.base)};
  }
  panel_.describe(indels_.all()[o.site - panel_.size()], site);
  return o.base < site.spelled.size() ? site.spelled[o.base] : "?";
}

void ReadRows::list_sites(ScanJob& job) const {
  PanelSite site;
  for (const Observation& o : job.result.observations) {
    const std::string allele = describe(o, site);
    append(job.text, safe_cell(job.batch.name(o.read)), '\t', contigs_[site.snp.contig].name, '\t',
           site.snp.position, '\t', safe_cell(site.ids), '\t', allele, '\t', int{o.quality}, '\t',
           o.reverse ? '-' : '+', '\n');
  }
}

void ReadRows::explain_reads(ScanJob& job) const {
  const std::vector<Read>& reads = job.batch.reads();
  std::span<const Observation> rest = job.result.observations;
  std::string& out = job.text;
  for (std::size_t i = 0; i < reads.size(); ++i) {
    const bool has_mate = i + 1 < reads.size() && reads[i + 1].is_mate;
    append(out, safe_cell(job.batch.name(i)), '\t',
           kFateNames[static_cast<int>(job.result.fates[i])], '\t',
           reads[i].is_mate ? '2'
           : has_mate       ? '1'
                            : '.');
    const auto& [best, length] = job.result.loci[i];
    for (const std::optional<Alignment>& alignment : best) append_locus(out, alignment);
    const std::optional<Alignment>& first = best[0];
    append(out, '\t', first ? cigar(*first, length) : ".");
    char separator = '\t';
    for (; !rest.empty() && rest[0].read == i; rest = rest.subspan(1)) {
      out += std::exchange(separator, ';');
      append_base(out, rest[0]);
    }
    out += separator == '\t' ? "\t.\n" : "\n";
  }
}

void ReadRows::append_locus(std::string& out, const std::optional<Alignment>& alignment) const {
  if (!alignment) {
    out += "\t.\t.";
    return;
  }
  const AlignedBlock& first = alignment->ungapped_blocks().front();
  const auto [contig, position] = axis_.position(alignment->coordinate(first.begin + first.shift));
  append(out, '\t', contigs_[contig].name, ':', position, alignment->diagonal.reverse ? ":-" : ":+",
         '\t', -alignment->cost);
}

void ReadRows::append_base(std::string& out, const Observation& observation) const {
  static constexpr std::array kNotes = {"", ",beside_deletion", ",alt_if_realigned",
                                        ",deleted_or_alt", ",ambiguous"};
  PanelSite site;
  const std::string allele = describe(observation, site);
  if (observation.site >= panel_.size()) out += "indel:";
  append(out, contigs_[site.snp.contig].name, ':', site.snp.position, '=', allele, ",Q",
         int{observation.quality}, kNotes[static_cast<int>(observation.status)]);
}

}  // namespace snpdex::detail::commands
