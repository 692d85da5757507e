#include "stream/deflate_codes.hpp"

#include <algorithm>

namespace snpdex::detail {
namespace {

constexpr unsigned kEndSymbol = 256;
constexpr unsigned kLiteralSymbols = 286;
constexpr unsigned kDistanceSymbols = 30;

/// The values that a symbol stands for.
struct SymbolRange {
  unsigned least;
  unsigned extra_bits;
};

constexpr SymbolRange length_range(unsigned symbol) {
  const unsigned i = symbol - (kEndSymbol + 1);
  if (i == 28) return {258, 0};
  return i < 4 ? SymbolRange{3 + i, 0} : SymbolRange{3 + ((4 + i % 4) << (i / 4 - 1)), i / 4 - 1};
}

constexpr SymbolRange distance_range(unsigned i) {
  return i < 2 ? SymbolRange{1 + i, 0} : SymbolRange{1 + ((2 + i % 2) << (i / 2 - 1)), i / 2 - 1};
}

unsigned take_bits(const char* bytes, std::uint64_t& position, unsigned count) {
  position += count;
  return static_cast<unsigned>(bits_at(bytes, position - count)) & ((1U << count) - 1);
}

/// Makes a table of `bits` bits out of one of a bit less.
void widen(std::span<std::uint32_t> table, unsigned bits) {
  const std::size_t half = std::size_t{1} << (bits - 1);
  std::copy_n(table.begin(), half, &table[half]);
}

}  // namespace

bool HuffmanCode::assign(std::span<const std::uint8_t> lengths, bool may_be_short) {
  counts_ = {};
  for (const std::uint8_t length : lengths) counts_[length] += length != 0 ? 1 : 0;
  std::array<std::uint16_t, kMaxLength + 2> next{};
  int unused = 1;
  for (unsigned length = 1; length <= kMaxLength; ++length) {
    unused = 2 * unused - counts_[length];
    if (unused < 0) return false;
    next[length + 1] = next[length] + counts_[length];
  }
  if (unused > 0 && !(may_be_short && next.back() == counts_[1])) return false;
  for (std::size_t symbol = 0; symbol < lengths.size(); ++symbol) {
    if (lengths[symbol] != 0)
      symbols_[next[lengths[symbol]]++] = static_cast<std::uint16_t>(symbol);
  }
  return true;
}

unsigned HuffmanCode::decode(std::uint64_t bits, std::uint64_t& position) const {
  unsigned rank = 0;  // among the codes of this length, and the starts of longer ones
  unsigned shorter = 0;
  for (unsigned length = 1; length <= kMaxLength; ++length, bits >>= 1) {
    rank = 2 * rank + (bits & 1);
    if (rank < counts_[length]) {
      position += length;
      return symbols_[shorter + rank];
    }
    rank -= counts_[length];
    shorter += counts_[length];
  }
  position += kMaxLength;
  return kNoSymbol;
}

template <class Visit>
void HuffmanCode::for_each(unsigned longest, Visit&& visit) const {
  for (unsigned length = 1, code = 0, i = 0; length <= longest; ++length, code *= 2) {
    for (unsigned left = counts_[length]; left > 0; --left)
      visit(symbols_[i++], static_cast<unsigned>(reverse_bits(code++) >> (64 - length)), length);
  }
}

void DeflateCodes::use_fixed() {
  std::array<std::uint8_t, 288 + 32> lengths{};
  for (unsigned i = 0; i < lengths.size(); ++i)
    lengths[i] = i < 144 ? 8 : i < 256 ? 9 : i < 280 ? 7 : i < 288 ? 8 : 5;
  assign(lengths, 288);
}

bool DeflateCodes::read_dynamic(const char* bytes, std::uint64_t& position) {
  static constexpr std::array<std::uint8_t, 19> kOrder = {16, 17, 18, 0, 8,  7, 9,  6, 10, 5,
                                                          11, 4,  12, 3, 13, 2, 14, 1, 15};
  const unsigned literal_codes = 257 + take_bits(bytes, position, 5);
  const unsigned distance_codes = 1 + take_bits(bytes, position, 5);
  std::array<std::uint8_t, kOrder.size()> length_lengths{};
  for (const unsigned symbol : std::span(kOrder).first(4 + take_bits(bytes, position, 4)))
    length_lengths[symbol] = static_cast<std::uint8_t>(take_bits(bytes, position, 3));
  HuffmanCode length_code;
  if (literal_codes > kLiteralSymbols || distance_codes > kDistanceSymbols ||
      !length_code.assign(length_lengths, false)) {
    return false;
  }
  std::array<std::uint8_t, kLiteralSymbols + kDistanceSymbols> all{};
  const auto lengths = std::span(all).first(literal_codes + distance_codes);
  for (std::size_t i = 0; i < lengths.size();) {
    const unsigned symbol = length_code.decode(bits_at(bytes, position), position);
    const unsigned count = symbol < 16    ? 1
                           : symbol == 16 ? 3 + take_bits(bytes, position, 2)
                           : symbol == 17 ? 3 + take_bits(bytes, position, 3)
                                          : 11 + take_bits(bytes, position, 7);
    if (i + count > lengths.size() || (symbol == 16 && i == 0)) return false;
    std::fill_n(&lengths[i], count, symbol < 16 ? symbol : symbol == 16 ? lengths[i - 1] : 0);
    i += count;
  }
  return lengths[kEndSymbol] != 0 && assign(lengths, literal_codes);
}

bool DeflateCodes::assign(std::span<const std::uint8_t> lengths, std::size_t literal_codes) {
  if (!literal_code_.assign(lengths.first(literal_codes), true) ||
      !distance_code_.assign(lengths.subspan(literal_codes), true)) {
    return false;
  }
  list_starts();
  fill_starts();
  fill_distances();
  return true;
}

/// The single literals, and the matches' lengths with each value of their extra bits.
void DeflateCodes::list_starts() {
  struct LengthCode {
    unsigned code;
    unsigned bits;
    SymbolRange range;
  };
  std::array<LengthCode, 32> lengths{};
  std::size_t length_codes = 0;
  std::uint32_t count = 0;
  literals_.begin = {};
  literal_code_.for_each(kStartBits, [&](unsigned symbol, unsigned code, unsigned bits) {
    if (symbol < kEndSymbol) {
      literals_.items[count++] = {code, symbol << 16 | 1 << 6 | bits};
      ++literals_.begin[bits + 1];
    } else if (symbol > kEndSymbol && symbol < kLiteralSymbols) {
      lengths[length_codes++] = {code, bits, length_range(symbol)};
    }
  });
  count = 0;
  for (unsigned bits = 0; bits <= kStartBits; ++bits) {
    literals_.begin[bits + 1] += literals_.begin[bits];
    matches_.begin[bits] = count;
    for (const auto& [code, code_bits, range] : std::span(lengths).first(length_codes)) {
      if (code_bits + range.extra_bits != bits) continue;
      for (unsigned extra = 0;
           extra >> range.extra_bits == 0 && range.least + extra < DeflateToken::kSpecial; ++extra)
        matches_.items[count++] = {code | extra << code_bits, (range.least + extra) << 8 | bits};
    }
  }
  matches_.begin.back() = count;
}

/// The table grows a bit at a time, so a start of more symbols overwrites its own beginning.
void DeflateCodes::fill_starts() {
  starts_[0] = kNotInTable;
  std::uint32_t pairs = 0;
  for (unsigned bits = 1; bits <= kStartBits; ++bits) {
    widen(starts_, bits);
    pairs_.begin[bits] = pairs;
    for (const Starts* single : {&literals_, &matches_}) {
      for (const Start& start : single->with_bits(bits)) starts_[start.code] = start.entry;
    }
    for (unsigned first_bits = 1; first_bits < bits; ++first_bits) {
      for (const Start& second : literals_.with_bits(bits - first_bits)) {
        const std::uint32_t moved = (second.entry & 0xff) | second.entry >> 16 << 24;
        for (const Start& first : literals_.with_bits(first_bits)) {
          const Start pair{first.code | second.code << first_bits, first.entry + moved};
          pairs_.items[pairs++] = pair;
          starts_[pair.code] = pair.entry;
        }
      }
      for (const Start& match : matches_.with_bits(bits - first_bits)) {
        for (const Starts* before : {&literals_, &pairs_}) {
          for (const Start& first : before->with_bits(first_bits))
            starts_[first.code | match.code << first_bits] = first.entry + match.entry;
        }
      }
    }
  }
}

void DeflateCodes::fill_distances() {
  distances_[0] = kNotInTable;
  unsigned width = 0;
  distance_code_.for_each(kDistanceBits, [&](unsigned symbol, unsigned code, unsigned bits) {
    while (width < bits) widen(distances_, ++width);
    if (symbol >= kDistanceSymbols) return;
    const SymbolRange range = distance_range(symbol);
    distances_[code] = range.least << 16 | bits << 8 | (bits + range.extra_bits);
  });
  while (width < kDistanceBits) widen(distances_, ++width);
}

std::uint64_t DeflateCodes::decode_slowly(const char* bytes, std::uint64_t position,
                                          DeflateToken& token, bool& stopped) const {
  const auto value_in = [&](SymbolRange range) {
    return static_cast<std::uint16_t>(range.least + take_bits(bytes, position, range.extra_bits));
  };
  const unsigned symbol = literal_code_.decode(bits_at(bytes, position), position);
  token = {0, DeflateToken::kSpecial, DeflateToken::kInvalid, kNoDistance >> 16, 0};
  if (symbol < kEndSymbol) {
    token = {1 << 6, 0, static_cast<std::uint16_t>(symbol), token.distance, 0};
  } else if (symbol == kEndSymbol) {
    token.literals = DeflateToken::kEndOfBlock;
  } else if (symbol < kLiteralSymbols) {
    const std::uint16_t length = value_in(length_range(symbol));
    const unsigned far = distance_code_.decode(bits_at(bytes, position), position);
    if (far < kDistanceSymbols) {
      token.literals = length;
      token.distance = value_in(distance_range(far));
    }
  }
  stopped |= token.stops();
  token.end = static_cast<std::uint16_t>(position);
  return position;
}

}  // namespace snpdex::detail
