#include <htslib/hts_log.h>

#include "harness.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  hts_set_log_level(HTS_LOG_OFF);
  snpdex::fuzz::run({reinterpret_cast<const char*>(data), size});
  return 0;
}
