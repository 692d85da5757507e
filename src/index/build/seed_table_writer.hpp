// Writing the seed table and its lists.
#pragma once

#include "index/format/container.hpp"
#include "index/format/metadata.hpp"
#include "index/format/seed_packing.hpp"

namespace snpdex::detail {

#pragma pack(push, 2)
struct SeedEntry {
  std::uint64_t hash;
  SeedValue value;
};
#pragma pack(pop)

/// The seeds whose hashes start alike, in order. Their lists' offsets count within the bin.
struct SeedBin {
  static constexpr std::size_t kCount = 1024;
  static std::size_t of(std::uint64_t hash) { return scale(hash, kCount); }

  std::vector<SeedEntry> entries;
  std::vector<std::uint64_t> lists;
};

void write_seed_table(ContainerWriter& out, const Metadata& meta, std::span<SeedBin> bins);

}  // namespace snpdex::detail
