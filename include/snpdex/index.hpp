#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "snpdex/error.hpp"

namespace snpdex {

namespace detail {
class IndexFile;
}

/// One ALT allele: trimmed, and left-aligned if the index was built with a reference.
struct Variant {
  std::string contig;
  std::uint64_t position = 0;  ///< From 1.
  std::vector<std::string> ids;
  std::string ref;
  std::string alt;
  /// INFO values as the source wrote them, for this allele. A flag's value is empty.
  std::map<std::string, std::string> fields;
  bool operator==(const Variant&) const = default;
};

/// An index file, mapped into memory. Copies share the mapping, and any thread may query it.
/// Every function throws Error if it meets a damaged part of the file.
class Index {
 public:
  /// Takes the same short time for an index of any size.
  explicit Index(const std::string& path);

  /// Contigs may be named in any usual way: 1, chr1 or NC_000001.11.
  std::vector<Variant> find_position(std::string_view contig, std::uint64_t position) const;
  /// The alleles whose positions lie from `first` to `last`, in order.
  std::vector<Variant> find_range(std::string_view contig, std::uint64_t first,
                                  std::uint64_t last) const;
  std::optional<Variant> find_variant(std::string_view contig, std::uint64_t position,
                                      std::string_view ref, std::string_view alt) const;
  std::vector<Variant> find_id(std::string_view id) const;
  /// The SNPs under every exact occurrence of 16 to 160 bases, on either strand, with any known
  /// alleles. Throws Error for a variants-only index, and UsageError for other lengths or letters.
  std::vector<Variant> find_kmer(std::string_view bases) const;

  /// Checks every byte of the file.
  void verify() const;

  /// Not part of the stable interface.
  const detail::IndexFile& detail_file() const { return *file_; }

 private:
  std::shared_ptr<const detail::IndexFile> file_;
};

}  // namespace snpdex
