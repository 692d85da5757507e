// The one reader of genotypes: a file of any format, as sites in its own order.
#pragma once

#include "genotypes/measures.hpp"
#include "genotypes/site.hpp"

namespace snpdex::detail {

class GenotypeReader {
 public:
  /// As open_genotypes.
  explicit GenotypeReader(const std::string& path, int threads = 1);

  const std::string& name() const { return source_->name; }
  const VcfHeader& header() const { return source_->header; }
  const std::vector<std::string>& samples() const { return header().samples; }
  bool is_from_snpdex() const { return is_from_snpdex_; }
  /// The human build that its contigs' lengths or its header show, or empty.
  std::string_view build() const;
  /// Those declared and those seen so far.
  const ContigSet& contigs() const { return contigs_; }
  /// Whether 23 to 26 are PLINK's codes here. It is sure once one of them has been seen.
  bool has_codes() const { return !is_from_snpdex_ && contigs_.allows_codes(); }

  /// The records of one position that list its SNPs are one site, and those of its indels another.
  /// A gVCF's blocks come as stretches in which no sample changes. They leave out the positions
  /// that have a SNP record, and come after the position's other sites.
  void for_each_site(const std::function<void(Site&)>& visit);
  /// Or else the records as they stand.
  void for_each_record(const std::function<void(SourceRecord&)>& visit);

 private:
  struct Slot {
    std::unique_ptr<SourceRecord> record;
    Site site;
  };
  using Visit = std::function<void(Site&)>;

  bool read(SourceRecord& record);
  void note_contig(std::string_view contig);
  void visit_position(std::span<const std::unique_ptr<Slot>> slots, const Visit& visit);
  void open_blocks(Site& site);
  void visit_blocks(std::uint64_t last, const Visit& visit);

  std::string path_;
  std::unique_ptr<GenotypeSource> source_;
  bool is_from_snpdex_ = false;
  ContigSet contigs_;
  bool has_all_contigs_ = false;
  std::string contig_;
  const SourceRecord* current_ = nullptr;  // for messages

  std::vector<Slot*> left_;                  // of the position
  std::vector<Site*> parts_;                 // of the site
  Site made_;                                // by joining, or from blocks
  std::vector<Site::ReferenceCall> blocks_;  // by sample
  std::string block_contig_;
  std::uint64_t next_position_ = 0;  // that no site has covered yet
  std::uint64_t last_position_ = 0;  // of any block
  std::pair<std::uint64_t, std::string> known_base_;
};

}  // namespace snpdex::detail
