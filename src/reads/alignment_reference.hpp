// The FASTA file that aligned reads were stored against, for CRAM and for bases written as '='.
#pragma once

#include <htslib/faidx.h>

#include <string>
#include <vector>

#include "genome/contigs.hpp"
#include "reads/alignment_file.hpp"
#include "stream/output.hpp"

namespace snpdex::detail {

/// Links the file into a temporary folder, with an index that has the alignments' contig names.
/// A .fai and a .gzi beside the file are used if they fit it; nothing is ever written there.
class AlignmentReference {
 public:
  AlignmentReference(std::string path, const AlignmentFile& alignments);

  const std::string& name() const { return path_; }
  const std::string& staged_path() const { return fasta_.path(); }
  /// Throws unless the contig has the length and the checksum that the alignments' header gives.
  /// Does its work once for each contig.
  void verify(int contig);
  /// Writes the reference's base in place of each '='.
  void restore_bases(bam1_t& record);

 private:
  void stage();
  bool adopt_index();
  void add_aliases();
  std::string fetch(const std::string& name, std::int64_t begin, std::int64_t end) const;
  std::string name_in_fasta(int contig) const;

  std::string path_;
  const AlignmentFile& alignments_;
  TemporaryPath folder_;
  TemporaryPath fasta_;
  TemporaryPath index_;
  TemporaryPath block_index_;
  ContigSet contigs_;  // of the FASTA file
  Handle<faidx_t, fai_destroy> reader_;
  std::vector<bool> verified_;
};

}  // namespace snpdex::detail
