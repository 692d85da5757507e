// Turning a BAM record's bases and qualities into FASTQ's letters.
#pragma once

#include <span>

#include "keys/pack.hpp"

namespace snpdex::detail {

/// Both work in place, and undo the aligner's turning of a read. The packed bases fill the first
/// half of their room.
void decode_bases(std::span<char> bases, bool reverse, Simd simd);
void decode_qualities(std::span<char> qualities, bool reverse);

}  // namespace snpdex::detail
