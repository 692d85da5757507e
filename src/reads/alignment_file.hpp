// The records of a SAM, BAM or CRAM file, as htslib holds them.
#pragma once

#include <htslib/sam.h>

#include <map>
#include <memory>
#include <string>

#include "stream/hts_file.hpp"
#include "stream/line_reader.hpp"
#include "stream/pieces.hpp"

namespace snpdex::detail {

enum class NextRecord { kFound, kEndOfPiece, kEndOfFile, kMalformed };

class RecordPieces : public Pieces {
 public:
  /// A record of the earliest piece that has not ended. One thread at a time, in the order of the
  /// claims.
  virtual NextRecord next(bam1_t& record) = 0;
};

struct SeekTargets;

struct AlignmentOptions {
  std::string reference;  ///< For CRAM, and for bases written as '='.
  bool keep_duplicates = false;
  std::string keep_duplicates_with;  ///< A tag, or empty. Duplicates that have it are kept too.
  bool keep_qc_failed = false;
  std::vector<std::string> tags;      ///< Text tags for ReadBatch::tag, such as CB.
  const SeekTargets* seek = nullptr;  ///< Read only the records near these sites.
  int threads = 1;                    ///< That may share the work on this file.
  bool is_only_thread = true;         ///< Of the whole run, whose lanes any thread may read.
};

class AlignmentFile {
 public:
  explicit AlignmentFile(std::string name) : name_(std::move(name)) {}
  virtual ~AlignmentFile() = default;

  const std::string& name() const { return name_; }
  sam_hdr_t& header() const { return *header_; }
  /// A value of the header's n-th line of a type; empty if it has none.
  std::string tag(const char* type, int line, const char* key) const;
  int count_lines(const char* type) const;

  bool is_sorted() const { return tag("HD", 0, "SO") == "coordinate"; }

  /// Null unless the file is read in pieces, which must then be claimed and unpacked.
  virtual RecordPieces* pieces() { return nullptr; }
  /// Throws for a damaged or truncated file.
  virtual NextRecord next(bam1_t& record) = 0;

 protected:
  /// Throws for null.
  void take_header(sam_hdr_t* header);

  std::string name_;
  Handle<sam_hdr_t, sam_hdr_destroy> header_;

 private:
  // By type. htslib gives no line at all if one is malformed.
  std::map<std::string, std::vector<std::string>, std::less<>> lines_of_type_;
};

/// With or without a header.
std::unique_ptr<AlignmentFile> open_sam(LineReader lines);
std::unique_ptr<AlignmentFile> open_binary_alignments(Input input, Content content,
                                                      const AlignmentOptions& options);

}  // namespace snpdex::detail
