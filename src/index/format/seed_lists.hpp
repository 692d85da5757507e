// The loci of the seeds that have several.
#pragma once

#include <span>

#include "base/wire.hpp"
#include "index/format/seed_packing.hpp"

namespace snpdex::detail {

/// Items of so many bits each: a seed_locus, and in the top bit whether it is a near copy.
class LocusList {
 public:
  LocusList() = default;
  explicit LocusList(std::span<const std::uint64_t> items)
      : bytes_(reinterpret_cast<const char*>(items.data())), size_(items.size()) {}
  /// A stored section. It ends with the number of items << 8 | their bits, as a u64.
  LocusList(std::string_view section, std::string_view file) : bytes_(section.data()) {
    const auto trailer = WireReader(last_bytes(section, 8), file).raw<std::uint64_t>();
    size_ = trailer >> 8;
    stride_ = trailer & 255;
    locus_bits_ = stride_ - 1;
    if (locus_bits_ == 0 || locus_bits_ > kMostLocusBits ||
        (size_ * stride_ + 7) / 8 + 8 != section.size())
      fail_damaged(file, "the lists have the wrong size");
  }

  std::uint64_t size() const { return size_; }
  std::uint64_t locus(std::uint64_t i) const {
    return field_at(bytes_, first_bit_ + i * stride_, locus_bits_);
  }
  /// With kNearCopy.
  std::uint64_t item(std::uint64_t i) const {
    const std::uint64_t top = first_bit_ + (i + 1) * stride_ - 1;
    return locus(i) | ((bytes_[top / 8] >> top % 8 & 1) != 0 ? kNearCopy : 0);
  }
  std::string_view bytes() const {
    return {bytes_ + first_bit_ / 8, (first_bit_ % 8 + size_ * stride_ + 7) / 8};
  }
  LocusList part(std::uint64_t first, std::uint64_t size) const {
    LocusList list = *this;
    list.first_bit_ += first * stride_;
    list.size_ = size;
    return list;
  }

 private:
  static constexpr unsigned kMostLocusBits = 41;

  const char* bytes_ = nullptr;
  std::uint64_t first_bit_ = 0;
  std::uint64_t size_ = 0;
  unsigned stride_ = 64;
  unsigned locus_bits_ = kMostLocusBits;
};

/// An index's own lists, and those of its changes.
struct SeedLists {
  LocusList own;
  LocusList changed;

  /// For a seed with no locus or several. Empty if it is out of range.
  LocusList of(SeedValue value) const {
    const std::uint64_t end = value.target() + value.count();
    if (end <= own.size()) return own.part(value.target(), value.count());
    if (value.target() < own.size() || end > own.size() + changed.size()) return {};
    return changed.part(value.target() - own.size(), value.count());
  }
};

}  // namespace snpdex::detail
