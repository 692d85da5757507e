// One bit for each base of the genome, or for each page.
#pragma once

#include "index/build/seed_rules.hpp"
#include "snpdex/tables/detail/storage.hpp"

namespace snpdex::detail {

class Bitmap {
 public:
  explicit Bitmap(std::uint64_t size = 0) : words_(size / 64 + 2) {}

  bool test(std::uint64_t i) const { return (words_[i / 64] >> i % 64 & 1) != 0; }
  std::uint64_t word(std::size_t i) const { return words_[i]; }
  void request(std::uint64_t i) const { prefetch(&words_[i / 64]); }
  /// Safe on several threads.
  void set(std::uint64_t i) { set({i, i + 1}); }
  void set(Stretch stretch) {
    for (std::uint64_t w = stretch.begin / 64; 64 * w < stretch.end; ++w) {
      const std::uint64_t bits = bits_within(w, stretch);
      if ((__atomic_load_n(&words_[w], __ATOMIC_RELAXED) & bits) != bits)
        __atomic_fetch_or(&words_[w], bits, __ATOMIC_RELAXED);
    }
  }
  std::uint64_t count(std::uint64_t begin, std::uint64_t end) const {
    std::uint64_t total = 0;
    for (std::uint64_t w = begin / 64; 64 * w < end; ++w)
      total += std::popcount(words_[w] & bits_within(w, {begin, end}));
    return total;
  }
  /// Calls `visit` with each set bit's number, in order.
  template <class Visit>
  void for_each(Visit&& visit) const {
    for (std::size_t w = 0; w < words_.size(); ++w) {
      for (std::uint64_t rest = words_[w]; rest != 0; rest &= rest - 1)
        visit(64 * w + std::countr_zero(rest));
    }
  }

  /// The bits of word `w` that lie in a stretch.
  static std::uint64_t bits_within(std::uint64_t w, Stretch stretch) {
    const auto below = [&](std::uint64_t end) {
      return low_bits(static_cast<int>(std::clamp(end, 64 * w, 64 * w + 64) - 64 * w));
    };
    return below(stretch.end) & ~below(stretch.begin);
  }

 private:
  FlatArray<std::uint64_t> words_;
};

}  // namespace snpdex::detail
