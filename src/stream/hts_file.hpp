// htslib's binary formats, opened so that htslib can neither reach the network nor lose data.
#pragma once

#include <htslib/hts.h>

#include <memory>
#include <string>

#include "stream/input.hpp"

namespace snpdex::detail {

template <auto Destroy>
struct Deleter {
  template <class T>
  void operator()(T* handle) const {
    Destroy(handle);
  }
};
/// A C handle and the function that frees it.
template <class T, auto Destroy>
using Handle = std::unique_ptr<T, Deleter<Destroy>>;

using HtsFile = Handle<htsFile, hts_close>;

/// Throws unless htslib, too, takes the file for `expected`; an htsget redirect never gets by.
HtsFile open_hts(Input input, Content expected);

/// Throws if reading stopped for any reason but a proper end of file.
void check_hts_end(htsFile& file, const std::string& name);

}  // namespace snpdex::detail
