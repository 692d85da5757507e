// The records of a SAM, BAM or CRAM file, as htslib holds them.
#pragma once

#include <htslib/sam.h>

#include <memory>
#include <string>

#include "stream/hts_file.hpp"
#include "stream/line_reader.hpp"

namespace snpdex::detail {

class AlignmentFile {
 public:
  explicit AlignmentFile(std::string name) : name_(std::move(name)) {}
  virtual ~AlignmentFile() = default;

  const std::string& name() const { return name_; }
  sam_hdr_t& header() const { return *header_; }
  /// A value of the header's n-th line of a type; empty if it has none.
  std::string tag(const char* type, int line, const char* key) const;

  /// Names the FASTA file to decode with, which may be empty. Must come before `next`.
  virtual void use_reference(const std::string& /*path*/) {}
  /// False at the end. Throws for a damaged or truncated file.
  virtual bool next(bam1_t& record) = 0;

 protected:
  std::string name_;
  Handle<sam_hdr_t, sam_hdr_destroy> header_;
};

/// With or without a header.
std::unique_ptr<AlignmentFile> open_sam(LineReader lines);
std::unique_ptr<AlignmentFile> open_binary_alignments(Input input, Content content);

}  // namespace snpdex::detail
