// How changes are appended to an index file, so that neither a crash nor a reader sees half of
// them.
//
// The changes are a container of their own, followed by a link that says where they and the index
// lie. Each update appends all changes so far. One word in the file's header says where the last
// link ends. It is rewritten only when all before that is on disk, and what lies beyond is ignored.
// A file that was never updated has 0 there.
#pragma once

#include "index/format/container.hpp"

namespace snpdex::detail {

struct IndexParts {
  Extent base;
  Extent changes;  ///< Empty if there are none.
  std::uint64_t end = 0;
};

IndexParts find_parts(int fd, const std::string& name);

/// Appends to a file that is open for writing, and that no one else is changing. If that fails,
/// the file is left as it was.
void append_changes(int fd, const std::string& name, std::string_view changes);

/// Writes a file of an index and its changes.
void write_with_changes(OutputFile& out, std::string_view base, std::string_view changes);

}  // namespace snpdex::detail
