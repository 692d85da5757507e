// Telling, from a lane's first reads, whether they have the listed barcodes where they should.
#pragma once

#include "cells/barcodes.hpp"
#include "reads/lanes.hpp"
#include "reads/read_stream.hpp"

namespace snpdex::detail {

class BarcodeCheck {
 public:
  /// `layout` is null for alignments, whose barcodes are in the tag `cell_tag`.
  BarcodeCheck(const Barcodes& barcodes, const BarcodeLayout* layout, std::string cell_tag,
               ReadFiles lane, bool is_sorted, Warn warn);

  /// Throws once enough reads show a fault, and does nothing after that many.
  void add(const ReadBatch& batch);
  /// For a lane that ended sooner.
  void finish();

 private:
  void add_pair(std::string_view first, std::string_view second);
  [[noreturn]] void explain() const;

  const Barcodes& barcodes_;
  const BarcodeLayout* layout_;
  std::string cell_tag_;
  ReadFiles lane_;
  Warn warn_;
  std::uint64_t enough_;
  bool done_ = false;
  std::uint64_t reads_ = 0;
  std::uint64_t labelled_ = 0;  // with the tag, or long enough for the layout
  std::uint64_t listed_ = 0;
  std::vector<bool> seen_;
  std::size_t longest_ = 0;
  std::uint64_t longer_umis_ = 0;
  std::vector<std::pair<std::string, std::string>> first_pairs_;
};

}  // namespace snpdex::detail
