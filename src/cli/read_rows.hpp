// The two tables that `match` writes.
#pragma once

#include "call/site_calls.hpp"
#include "match/scan.hpp"

namespace snpdex::cli {

/// A row for each read and site that it is counted on, or with `explain`, a row for each read.
class ReadRows {
 public:
  ReadRows(const detail::IndexFile& index, bool explain);

  std::string header() const;
  /// Sets the job's text. Safe on several threads.
  void format(detail::ScanJob& job) const;

 private:
  /// Returns the read's base or allele. An unlisted allele of an indel is "?".
  std::string describe(const detail::Observation& observation, detail::PanelSite& site) const;
  void list_sites(detail::ScanJob& job) const;
  void explain_reads(detail::ScanJob& job) const;
  void append_locus(std::string& out, const std::optional<detail::Alignment>& alignment) const;
  void append_base(std::string& out, const detail::Observation& observation) const;

  const detail::ContigSet& contigs_;
  detail::GenomeAxis axis_;
  detail::PanelSites panel_;
  detail::IndelSites indels_;
  bool explain_;
};

}  // namespace snpdex::cli
