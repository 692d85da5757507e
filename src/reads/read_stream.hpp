// One lane of reads, in any format, as batches of fragments.
#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <string>
#include <vector>

#include "keys/pack.hpp"
#include "reads/alignment_reader.hpp"
#include "reads/fastx_reader.hpp"

namespace snpdex::detail {

struct Read {
  const char* bases;
  const char* qualities;  ///< Null if the read has none.
  std::uint32_t length;
  char zero;     ///< The character for quality 0.
  bool is_mate;  ///< Of the read before it.

  int quality(std::size_t i) const {
    return qualities == nullptr ? QualityScale::kAssumed : std::max(qualities[i] - zero, 0);
  }
};

class ReadBatch {
 public:
  /// Pairs the reads and checks their names and qualities. Any thread may do this.
  void prepare(const TextKernels& kernels);
  /// After that: see cdna_clipping.hpp.
  void clip_cdna_ends();

  const std::vector<Read>& reads() const { return reads_; }
  std::string_view title(std::size_t i) const;
  std::string_view name(std::size_t i) const { return read_name(title(i)); }
  /// A text tag of AlignmentOptions::tags, or one in a FASTQ title. Empty if the read lacks it.
  std::string_view tag(std::size_t i, std::string_view key) const;
  /// With ReadOptions::barcodes_first: the bases of a read's mate in the first file.
  std::string_view barcode_read(std::size_t i) const { return blocks_[0].bases(i); }
  /// By read, for SAM, BAM and CRAM. Otherwise empty.
  std::span<const AlignedRead> alignments() const { return marked_; }
  /// Throws unless the read's odd characters are letters or gap marks, which read as N.
  void check_bases(std::size_t i, std::size_t start = 0, std::size_t length = SIZE_MAX) const;
  /// What the user should know of how the qualities are read. Usually empty.
  std::string quality_notice() const;

 private:
  friend class ReadStream;
  enum class Pairing { kNone, kTwoFiles, kInterleaved, kByName, kByLooseName, kMarked, kBarcoded };

  std::pair<const ReadBlock&, std::size_t> locate(std::size_t i) const;
  bool is_mate(std::size_t i) const;

  std::array<ReadBlock, 2> blocks_;
  Pairing pairing_ = Pairing::kNone;
  std::vector<AlignedRead> marked_;
  std::vector<Read> reads_;
};

struct ReadOptions : AlignmentOptions {
  /// Interleaved pairs are recognised by their names; this makes a read without its mate an error.
  bool interleaved = false;
  /// The first of two files has barcodes, and only the second has reads to match.
  bool barcodes_first = false;
  int quality_offset = 0;  ///< Of FASTQ: 33 or 64, or 0 to tell from the reads.
};

class ReadStream {
 public:
  /// `second` is the mates' file, or empty.
  ReadStream(const std::string& first, const std::string& second, const ReadOptions& options);

  /// The distinct SM values of the header's @RG lines.
  std::vector<std::string> samples() const;

  /// Whether the header says that the reads are in order of position.
  bool is_sorted() const { return alignments_ && alignments_->file().is_sorted(); }

  /// If not null, the thread that calls `read` must first claim a piece and unpack it.
  Pieces* pieces() { return alignments_ ? alignments_->file().pieces() : first_->pieces(); }
  /// False at the end.
  bool read(ReadBatch& batch);
  /// Completes a batch, in the same order: reads its mates, or turns it into reads. May run while
  /// `read` fills the next one.
  void complete(ReadBatch& batch);
  /// Takes work off the next `read`. Any thread may call this, at any time.
  void read_ahead();
  /// After the last batch: throws if the second file has reads left.
  void finish();

 private:
  using Pairing = ReadBatch::Pairing;
  [[noreturn]] void refuse_lengths(const FastxReader& shorter, const FastxReader& longer) const;

  int threads_;
  std::optional<FastxReader> first_;
  std::optional<FastxReader> second_;
  std::unique_ptr<AlignmentReader> alignments_;
  std::optional<ReadBatch::Pairing> pairing_;
};

}  // namespace snpdex::detail
