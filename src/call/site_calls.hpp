// Calling a panel's sites in order, each with its IDs, frequencies and ploidy.
#pragma once

#include <string>
#include <vector>

#include "call/caller.hpp"
#include "index/format/stored_seeds.hpp"
#include "snpdex/keys/snp.hpp"

namespace snpdex::detail {

class PloidyMap {
 public:
  /// A rule is CONTIG=N or CONTIG:START-END=N; later ones win. A rule for a contig that the index
  /// lacks is listed in `unmatched`.
  PloidyMap(int ploidy, const std::vector<std::string>& rules, const ContigSet& contigs);
  int at(std::uint32_t contig, std::uint64_t position) const;
  std::vector<std::string> unmatched;

 private:
  struct Rule {
    std::uint32_t contig;
    std::uint64_t first;
    std::uint64_t last;
    int ploidy;
  };
  int ploidy_;
  std::vector<Rule> rules_;
};

/// What the panel says of one site.
struct PanelSite {
  Snp snp;
  SiteAlleles alleles;  ///< Of a SNP site.
  /// The alleles as the record has them, REF first. A SNP under a deletion has "*" last.
  std::vector<std::string> spelled;
  std::vector<double> indel_frequencies;  ///< By allele; negative if unknown.
  int homopolymer = 0;  ///< Of an indel site: the length of the one that follows its first base.
  std::string ids;      ///< "." if none.
  std::string frequencies;  ///< Of the ALTs, as the panel wrote them; empty if it gave none.

  /// An ALT alone, as the panel wrote it.
  struct Written {
    std::uint64_t position;
    std::array<std::string, 2> alleles;
    std::string ids;
    std::string frequency;
  };
  std::vector<Written> written;  ///< By ALT, if PanelSites was asked for them.
  Trail trail;  ///< Speeds up describing the next site, so one PanelSite serves one index.
};

/// Safe on several threads.
class PanelSites {
 public:
  explicit PanelSites(const IndexFile& index, bool as_written = false);
  std::size_t size() const { return sites_.size(); }
  Snp snp(std::size_t site) const;
  bool in_repeat(std::size_t site) const { return (flags_[site] & kInRepeat) != 0; }
  /// The site must have a SNP.
  void describe(std::size_t site, PanelSite& out) const;
  void describe(const IndelSite& site, PanelSite& out) const;

 private:
  void start(std::size_t site, PanelSite& out) const;
  /// Returns the ALT's frequency, or -1.
  double add_alt(const RecordCursor& record, std::size_t number, PanelSite& out) const;

  const IndexFile& index_;
  std::span<const std::uint64_t> sites_;
  std::span<const std::uint8_t> flags_;
  std::optional<std::size_t> frequency_field_;
  std::optional<std::size_t> spelling_field_;
  bool as_written_;
  std::optional<StoredSeeds> flanks_;  // if it has indels
};

}  // namespace snpdex::detail
