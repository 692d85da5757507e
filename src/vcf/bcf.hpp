// From VCF text to BCF, without the losses of htslib's own conversion.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "stream/decoders.hpp"

namespace snpdex::detail {

/// Turns VCF lines into the records of a BCF file. Contigs and tags that the header lacks are
/// added to it as they appear, so the header must be fetched last.
class BcfEncoder {
 public:
  /// The records go to a copy of `fd`, and end with BGZF's end marker if they are compressed.
  BcfEncoder(std::string name, const std::string& header, int fd, bool compressed);
  ~BcfEncoder();
  void write(std::string_view lines);
  /// Closes the records, and returns the uncompressed bytes that must come before them.
  std::string finish();

 private:
  struct Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace snpdex::detail
