// One body of portable code, compiled both for any CPU and for those with AVX2.
#pragma once

#include "keys/pack.hpp"

namespace snpdex::detail {

#if defined(__x86_64__)
/// `flatten` inlines all that the body calls, and so compiles that too for this target. Bit-plane
/// code gains most from the scalar additions: popcnt, lzcnt, and shifts that need no flags.
/// It is never inlined itself, or a body that calls another would hold a copy of that.
template <class Body>
[[gnu::target("avx2,bmi,bmi2,popcnt,lzcnt"), gnu::flatten, gnu::noinline]] auto run_with_avx2(
    Body& body) {
  return body();
}
#endif

template <class Body>
auto run_compiled_for([[maybe_unused]] Simd level, Body&& body) {
#if defined(__x86_64__)
  if (level != Simd::kPortable) return run_with_avx2(body);
#endif
  return body();
}

}  // namespace snpdex::detail
