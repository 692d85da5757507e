// The two tables that `match` writes.
#pragma once

#include "call/site_calls.hpp"
#include "match/scan.hpp"

namespace snpdex::detail::commands {

/// A row for each read and site that it is counted on, or with `explain`, a row for each read.
class ReadRows {
 public:
  ReadRows(const IndexFile& index, bool explain);

  std::string header() const;
  /// Sets the job's text. Safe on several threads.
  void format(ScanJob& job) const;

 private:
  /// Returns the read's base or allele. An unlisted allele of an indel is "?".
  std::string describe(const Observation& observation, PanelSite& site) const;
  void list_sites(ScanJob& job) const;
  void explain_reads(ScanJob& job) const;
  void append_locus(std::string& out, const std::optional<Alignment>& alignment) const;
  void append_base(std::string& out, const Observation& observation) const;

  const ContigSet& contigs_;
  GenomeAxis axis_;
  PanelSites panel_;
  IndelSites indels_;
  bool explain_;
};

}  // namespace snpdex::detail::commands
