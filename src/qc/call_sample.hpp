// Calling a sample: first what all its sites say together, then each site in that light.
#pragma once

#include <functional>

#include "qc/read_model.hpp"
#include "qc/sex.hpp"
#include "qc/summary.hpp"
#include "vcf/vcf_writer.hpp"

namespace snpdex::detail {

struct CallOptions {
  int ploidy = 2;
  std::vector<std::string> contig_ploidy;  ///< As for PloidyMap. They overrule `sex`.
  SexOption sex = SexOption::kIgnore;
  int min_quality = 0;
  bool split = false;  ///< Write a record for each allele of the panel.
  int threads = 1;
  bool shortcuts = true;  ///< Off: no site is taken as a PlainSite.
};

class SampleCaller {
 public:
  SampleCaller(const IndexFile& index, const Tallies& tallies, const CallOptions& options);

  /// Writes no records if `writer` is null. The caller commits the file.
  CallCounts call_all(const std::string& sample, VcfWriter* writer) const;
  /// Calls the sites from `begin` to before `end`, in order. A position's SNP comes before its
  /// indels. If `visit_plain` is given, it gets most of the SNPs, as by Caller::call_for_record.
  void call_range(
      std::size_t begin, std::size_t end,
      const std::function<void(const PanelSite&, const SiteCall&)>& visit,
      const std::function<void(const PlainSite&, const SiteCall&)>& visit_plain = {}) const;

  const SexFigures& sex() const { return sex_; }
  const ReadModel& model() const { return model_; }
  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  PloidyMap choose_ploidy();
  void fit_model();
  void measure_depths();
  void finish_call(const Snp& snp, const SiteAlleles& alleles, SiteCall& call) const;
  CallCounts write_split(VcfWriter& writer) const;

  const IndexFile& index_;
  const Tallies& tallies_;
  CallOptions options_;
  PanelSites panel_;
  std::vector<std::string> warnings_;
  SexFigures sex_;
  PloidyMap ploidy_;
  ReadModel model_;
  CallerSettings settings_;
  std::vector<double> low_depths_;  // by contig: a depth up to this has lost reads
};

}  // namespace snpdex::detail
