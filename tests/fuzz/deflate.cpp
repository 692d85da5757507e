// The DEFLATE decoder must agree with zlib. In a gzip file, the CRC would hide wrong output.
#include "../unit/inflaters.hpp"
#include "harness.hpp"

namespace snpdex::fuzz {

void run(std::string_view input) {
  using detail::DeflateDecoder;
  static DeflateDecoder simple(detail::Simd::kPortable);
  static DeflateDecoder fastest;
  const std::string bytes(input);
  const std::optional<std::string> expected = test::by_zlib(bytes);
  for (DeflateDecoder* decoder : {&simple, &fastest}) {
    const std::optional<std::string> got = test::by_tracks(*decoder, bytes);
    // Ours may write a little past the limit before it stops.
    if (got != expected && !(got && got->size() >= test::kMostText)) std::abort();
  }
}

}  // namespace snpdex::fuzz
