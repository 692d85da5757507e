// The Huffman codes of one DEFLATE block (RFC 1951), and decoding one token with them.
#pragma once

#include <array>
#include <cstdint>
#include <cstring>
#include <span>

#include "keys/bits.hpp"

namespace snpdex::detail {

/// Up to two literals, and then a match or none. One shape for both spares the decoder a branch
/// that reads make unpredictable.
struct DeflateToken {
  static constexpr std::uint8_t kSpecial = 255;  ///< As `length`: see `literals`.
  static constexpr std::uint16_t kEndOfBlock = 0;
  static constexpr std::uint16_t kInvalid = 1;
  static constexpr unsigned kMaxBits = 48;

  std::uint8_t head;       ///< The number of literals << 6 | the bits before the distance.
  std::uint8_t length;     ///< Of the match; 0 for none.
  std::uint16_t literals;  ///< If special: kEndOfBlock, kInvalid, or a match's length.
  std::uint16_t distance;
  std::uint16_t end;  ///< The low bits of the position after it.

  bool stops() const { return length == kSpecial && literals <= kInvalid; }
};

/// A canonical code, decoded bit by bit.
class HuffmanCode {
 public:
  static constexpr unsigned kMaxLength = 15;
  static constexpr unsigned kNoSymbol = 0xffff;

  /// False if the lengths make no code. A lone one-bit code, or none, passes if `may_be_short`.
  bool assign(std::span<const std::uint8_t> lengths, bool may_be_short);
  /// Moves `position` past the code that starts the bits.
  unsigned decode(std::uint64_t bits, std::uint64_t& position) const;
  /// Calls `visit(symbol, code, length)` for codes of up to `longest` bits, the shortest first.
  template <class Visit>
  void for_each(unsigned longest, Visit&& visit) const;

 private:
  std::array<std::uint16_t, kMaxLength + 1> counts_{};
  std::array<std::uint16_t, 288> symbols_{};
};

class DeflateCodes {
 public:
  /// No header is longer.
  static constexpr std::size_t kMaxHeaderBytes = 600;

  void use_fixed();
  /// Reads the header of a dynamic block, after its first three bits. False if it is invalid.
  bool read_dynamic(const char* bytes, std::uint64_t& position);

  /// Returns the position after the token. Sets `stopped` if that ends the block or is invalid.
  [[gnu::always_inline]] std::uint64_t decode(const char* bytes, std::uint64_t position,
                                              DeflateToken& token, bool& stopped) const {
    const std::uint64_t bits = bits_at(bytes, position);
    return decode(bytes, position, bits, start_of(bits), token, stopped);
  }

  /// The same in two steps.
  std::uint32_t start_of(std::uint64_t bits) const { return starts_[bits % starts_.size()]; }
  [[gnu::always_inline]] std::uint64_t decode(const char* bytes, std::uint64_t position,
                                              std::uint64_t bits, std::uint32_t start,
                                              DeflateToken& token, bool& stopped) const {
    bits >>= start & 63;
    std::uint32_t far = distances_[bits % distances_.size()];
    asm("" : "+r"(far));  // or the compiler would load it behind a branch
    far = (start & 0xff00) != 0 ? far : kNoDistance;
    const std::uint32_t used = (start + far) & 63;
    if (used >= kNotInTable) [[unlikely]]
      return decode_slowly(bytes, position, token, stopped);
    const std::uint64_t code = bits & ((std::uint64_t{1} << static_cast<std::uint8_t>(far)) - 1);
    position += used;
    std::memcpy(&token, &start, sizeof start);
    token.distance = static_cast<std::uint16_t>((far >> 16) + (code >> (far >> 8 & 63)));
    token.end = static_cast<std::uint16_t>(position);
    return position;
  }

 private:
  static constexpr unsigned kStartBits = 12;
  static constexpr unsigned kDistanceBits = 10;
  static constexpr std::uint32_t kNotInTable = 48;  ///< As bits: more than any token in the tables.
  /// A token without a match copies nothing, from where no store is still under way.
  static constexpr std::uint32_t kNoDistance = 1024 << 16;

  /// What a run of bits stands for: the first four bytes of a token.
  struct Start {
    std::uint32_t code;
    std::uint32_t entry;
  };
  /// Starts in order of their bits.
  struct Starts {
    std::array<Start, 1 << kStartBits> items;
    std::array<std::uint32_t, kStartBits + 2> begin;

    std::span<const Start> with_bits(unsigned bits) const {
      return {items.data() + begin[bits], items.data() + begin[bits + 1]};
    }
  };

  bool assign(std::span<const std::uint8_t> lengths, std::size_t literal_codes);
  void list_starts();
  void fill_starts();
  void fill_distances();
  [[gnu::noinline, gnu::cold]] std::uint64_t decode_slowly(const char* bytes,
                                                           std::uint64_t position,
                                                           DeflateToken& token,
                                                           bool& stopped) const;

  std::array<std::uint32_t, 1 << kStartBits> starts_;
  /// The least distance << 16 | the code's bits << 8 | those with the extra ones.
  std::array<std::uint32_t, 1 << kDistanceBits> distances_;
  HuffmanCode literal_code_;
  HuffmanCode distance_code_;
  Starts literals_;
  Starts matches_;
  Starts pairs_;
};

}  // namespace snpdex::detail
