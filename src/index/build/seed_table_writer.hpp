// Writing the seed table and its lists.
#pragma once

#include "index/format/container.hpp"
#include "index/format/metadata.hpp"
#include "index/format/packed.hpp"
#include "index/format/seed_packing.hpp"

namespace snpdex::detail {

#pragma pack(push, 2)
struct SeedEntry {
  std::uint64_t hash;
  SeedValue value;
};
#pragma pack(pop)

/// The seeds whose hashes start alike, in order.
struct SeedBin {
  static constexpr std::size_t kCount = 1024;
  static std::size_t of(std::uint64_t hash) { return scale(hash, kCount); }

  std::vector<SeedEntry> entries;
  std::vector<std::uint64_t> lists;  ///< Until they are written, offsets count within these.
};

/// The lists go to the file as they are made, since they take as much memory as the entries.
/// No other section may be written between the constructor and `finish`.
class SeedTableWriter {
 public:
  SeedTableWriter(ContainerWriter& out, const Metadata& meta);

  /// Empties `bin`. A bin may come in several parts.
  void add(std::size_t number, SeedBin& bin);
  void finish();

 private:
  ContainerWriter& out_;
  const Metadata& meta_;
  std::uint64_t loci_;
  std::vector<SeedBin> bins_;
  std::string list_bytes_;
  BitWriter packer_;
  std::uint64_t listed_ = 0;
};

}  // namespace snpdex::detail
