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
  /// Without `shortcuts`, htslib encodes every line: the reference in the tests.
  BcfEncoder(std::string name, const std::string& header, bool shortcuts = true);
  ~BcfEncoder();
  /// Safe on several threads. False if some line needs `encode_in_order`.
  bool encode(std::string_view lines, std::string& out) const;
  /// For one thread at a time, in the file's order, since it may add to the header.
  void encode_in_order(std::string_view lines, std::string& out);
  /// The bytes that must come before the records.
  std::string header() const;

 private:
  struct Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace snpdex::detail
