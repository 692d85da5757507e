#include "inflaters.hpp"
#include "stream/decoders.hpp"
#include "support.hpp"

namespace snpdex::test {
namespace {

using namespace detail;

/// Stretches of reads, noise, runs, short periods, rare bytes and far copies.
std::string mixed_text(Random& random, std::size_t size) {
  std::string text = "@";
  while (text.size() < size) {
    const std::size_t length = 1 + random() % (random() % 8 == 0 ? 30'000 : 300);
    const std::uint64_t kind = random() % 6;
    const std::size_t back =
        1 + random() % std::min<std::size_t>(text.size(), kind == 3 ? 40 : 32768);
    for (std::size_t i = 0; i < length; ++i) {
      text += kind == 0   ? base_letter(random() % 4)
              : kind == 1 ? static_cast<char>(random())
              : kind == 2 ? static_cast<char>(std::countr_zero(random() | 1U << 20))
                          : text[text.size() - (kind == 4 ? 1 : back)];
    }
  }
  return text;
}

/// With each level and strategy in turn, and flushes that leave empty blocks.
std::string deflated(Random& random, std::string text, int window_bits) {
  z_stream stream{};
  deflateInit2(&stream, 1, Z_DEFLATED, window_bits, 1 + static_cast<int>(random() % 9), 0);
  std::string out(2 * text.size() + 1000, '\0');
  stream.next_in = reinterpret_cast<Bytef*>(text.data());
  stream.next_out = reinterpret_cast<Bytef*>(out.data());
  stream.avail_out = static_cast<uInt>(out.size());
  while (stream.total_in < text.size()) {
    deflateParams(&stream, static_cast<int>(random() % 8), static_cast<int>(random() % 5));
    stream.avail_in = std::min<uInt>(random() % 200'000, text.size() - stream.total_in);
    deflate(&stream, random() % 2 == 0 ? Z_BLOCK : Z_SYNC_FLUSH);
  }
  deflate(&stream, Z_FINISH);
  out.resize(stream.total_out);
  deflateEnd(&stream);
  return out;
}

TEST(Deflate, AcceptsAndRefusesWhatZlibDoes) {
  Random random(1);
  int refused = 0;
  for (int round = 0; round < 60; ++round) {
    const auto decoder =
        std::make_unique<DeflateDecoder>(round % 2 == 0 ? simd_level() : Simd::kPortable);
    const std::string text = mixed_text(random, random() % (round % 3 == 0 ? 500 : 150'000));
    const std::string bytes = deflated(random, text, -MAX_WBITS);
    ASSERT_TRUE(by_tracks(*decoder, bytes) == text) << round;
    for (int i = 0; i < 20; ++i) {
      std::string damaged = bytes;
      const std::size_t at = random() % std::min(bytes.size(), i < 8 ? 60 : SIZE_MAX);
      i % 5 == 0 ? damaged.resize(at) : void(damaged[at] ^= static_cast<char>(1 << random() % 8));
      const std::optional<std::string> expected = by_zlib(damaged);
      ASSERT_TRUE(by_tracks(*decoder, damaged) == expected) << round << ' ' << at;
      refused += expected ? 0 : 1;
    }
  }
  EXPECT_GT(refused, 300);
}

TEST(Deflate, FillsBuffersOfAnySize) {
  const Folder folder;
  Random random(2);
  const std::string text = mixed_text(random, 6'000'000);
  const std::string path = folder.write("x", deflated(random, text, 16 + MAX_WBITS));
  for (const std::size_t most : {300, 40'000, 70'000, 900'000}) {
    const auto source = open_decoder(Input(path));
    std::string all;
    for (std::size_t got = 1; got > 0;) {
      std::vector<char> buffer(1 + random() % most);
      got = source->read(buffer.data(), buffer.size());
      all.append(buffer.data(), got);
    }
    EXPECT_TRUE(all == text) << most;
  }
}

}  // namespace
}  // namespace snpdex::test
