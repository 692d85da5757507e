// Pointing htslib's CRAM decoder at a local reference, and at nothing else.
#pragma once

#include <htslib/hts.h>

#include <string>

#include "stream/output.hpp"

namespace snpdex::detail {

/// Removes the M5 and UR tags by which htslib would look for a reference on the network. Gives it
/// `reference` instead, or if that is empty, a UR that is a local file. The FASTA index goes in a
/// temporary folder, never beside the user's file, and is always fresh.
class CramReference {
 public:
  CramReference(htsFile& cram, const std::string& cram_name, std::string reference);
  /// What to try when a record cannot be decoded.
  std::string advice() const;

 private:
  void stage(const std::string& reference);
  void write_index(htsFile& cram);

  std::string reference_;
  TemporaryPath folder_;
  TemporaryPath fasta_;
  TemporaryPath index_;
};

}  // namespace snpdex::detail
