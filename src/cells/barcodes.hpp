// The cells of a run, and the labels that tie a read to one of them and to a molecule.
#pragma once

#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "base/containers.hpp"
#include "snpdex/tables/cuckoo.hpp"

namespace snpdex::detail {

/// Where the first read of a pair has the cell barcode and the UMI.
struct BarcodeLayout {
  /// A name such as 10x-v3, or parts in order such as C16U12: C is barcode, U is UMI, X is skipped.
  /// Throws UsageError for anything else.
  explicit BarcodeLayout(const std::string& text);

  struct Part {
    char kind;
    std::size_t begin;
    std::size_t length;
  };
  std::size_t length_of(char kind) const;
  std::size_t length() const { return parts.back().begin + parts.back().length; }
  /// The read must be long enough. `joined` is room for a label in several parts.
  std::string_view take(char kind, std::string_view read, std::string& joined) const;

  std::string name;
  std::vector<Part> parts;
};

class Barcodes {
 public:
  static constexpr std::uint32_t kNone = UINT32_MAX;

  /// One barcode on each line, in the first column that has bases. It may have a suffix such as -1,
  /// and a sample's prefix.
  explicit Barcodes(const std::string& path);

  const std::string& file() const { return file_; }
  /// As the file has them, but sorted. A cell's number is its place here.
  const std::vector<std::string>& names() const { return names_; }

  /// As from `cellranger aggr`, whose suffixes keep the libraries apart.
  bool has_several_wells() const {
    return std::ranges::count(wells_, wells_[0]) < std::ssize(wells_) || marks_.size() > 1;
  }
  /// Throws if the names have the prefixes of several samples.
  void expect_one_sample() const;
  /// Throws unless all are so many bases, and differ in them.
  void expect_bases(const BarcodeLayout& layout) const;
  /// For the bases that a sequencer read.
  std::uint32_t find_exact(std::string_view bases) const;
  /// The same, but also the only barcode that differs in one base.
  std::uint32_t find_corrected(std::string_view bases) const;
  /// For a tag of a BAM file. Only one of it and the list need have a suffix.
  std::uint32_t find_tag(std::string_view tag) const;

 private:
  std::string file_;
  std::vector<std::string> names_;
  std::vector<std::string> wells_;  // by cell
  std::set<std::string> marks_;     // prefixes, and suffixes that are no wells
  StringMap<std::uint32_t> by_name_;
  StringMap<std::uint32_t> by_stem_;  // kNone if several have it
  CuckooTable<std::uint64_t, std::uint32_t> by_bases_;
};

/// Up to 16 bases in two bits each. N reads as G, and so may be corrected as an error.
std::uint32_t pack_umi(std::string_view bases);

}  // namespace snpdex::detail
