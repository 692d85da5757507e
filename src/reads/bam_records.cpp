#include "reads/bam_records.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

namespace snpdex::detail {
namespace {

/// What follows a record's size, as the SAM specification lays it out.
struct FixedFields {
  std::int32_t contig;
  std::int32_t position;
  std::uint8_t name_size;
  std::uint8_t mapping_quality;
  std::uint16_t bin;
  std::uint16_t cigar_size;
  std::uint16_t flag;
  std::int32_t length;
  std::int32_t mate_contig;
  std::int32_t mate_position;
  std::int32_t fragment_length;
};

}  // namespace

void copy_cigar(const bam1_t& record, std::vector<std::uint32_t>& cigar) {
  const auto copy = [&](const std::uint8_t* from, std::size_t operations) {
    cigar.resize(operations);
    std::copy_n(from, sizeof(std::uint32_t) * operations,
                reinterpret_cast<std::uint8_t*>(cigar.data()));
  };
  copy(record.data + record.core.l_qname, record.core.n_cigar);
  // A CIGAR of over 65,535 operations is in CG, and a clip of the whole read stands in for it.
  const auto whole_clip =
      bam_cigar_gen(static_cast<std::uint32_t>(record.core.l_qseq), BAM_CSOFT_CLIP);
  if (cigar.empty() || cigar[0] != whole_clip) return;
  const std::uint8_t* const tag = bam_aux_get(&record, "CG");
  if (tag != nullptr && tag[0] == 'B' && (tag[1] | 0x20) == 'i' &&
      bam_auxB_len(tag) >= cigar.size())
    copy(tag + 2 + sizeof(std::uint32_t), bam_auxB_len(tag));
}

BamRecords::BamRecords(Input input, std::uint64_t start, int contigs)
    : pieces_(std::move(input), BgzfReader::Use::kBatches, start >> 16),
      header_left_(start & 0xffff),
      contigs_(contigs) {}

char* BamRecords::peek(std::size_t size) {
  std::span<char>& unread = current_->unread;
  if (held_ == 0 && unread.size() >= size) return unread.data();
  const std::size_t moved = std::min(size - std::min(size, held_), unread.size());
  joined_.resize(held_);
  joined_.insert(joined_.end(), unread.data(), unread.data() + moved);
  unread = unread.subspan(moved);
  held_ += moved;
  return held_ >= size ? joined_.data() : nullptr;
}

NextRecord BamRecords::end_piece() {
  const bool is_last = std::exchange(current_, nullptr)->is_last;
  pieces_.release_first();
  if (!is_last) return NextRecord::kEndOfPiece;
  return held_ == 0 ? NextRecord::kEndOfFile : NextRecord::kMalformed;
}

NextRecord BamRecords::next(bam1_t& record) {
  if (current_ == nullptr) {
    current_ = &pieces_.first();
    const std::size_t skipped = std::min(header_left_, current_->unread.size());
    current_->unread = current_->unread.subspan(skipped);
    header_left_ -= skipped;
  }
  std::int32_t size = 0;
  char* bytes = peek(sizeof size);
  if (bytes == nullptr) return end_piece();
  std::memcpy(&size, bytes, sizeof size);
  if (size < static_cast<int>(sizeof(FixedFields))) return NextRecord::kMalformed;
  if ((bytes = peek(sizeof size + size)) == nullptr) return end_piece();
  if (std::exchange(held_, 0) == 0) current_->unread = current_->unread.subspan(sizeof size + size);
  return parse({bytes + sizeof size, static_cast<std::size_t>(size)}, record)
             ? NextRecord::kFound
             : NextRecord::kMalformed;
}

bool BamRecords::parse(std::span<char> bytes, bam1_t& record) const {
  FixedFields fixed{};
  std::memcpy(&fixed, bytes.data(), sizeof fixed);
  const auto length = static_cast<std::size_t>(fixed.length);
  const std::size_t rest = std::size_t{4} * fixed.cigar_size + (length + 1) / 2 + length;
  if (fixed.length < 0 || fixed.name_size == 0 ||
      sizeof fixed + fixed.name_size + rest > bytes.size() ||
      std::min(fixed.contig, fixed.mate_contig) < -1 ||
      std::max(fixed.contig, fixed.mate_contig) >= contigs_) {
    return false;
  }
  bam_set_mempolicy(&record, BAM_USER_OWNS_DATA);
  record.data = reinterpret_cast<std::uint8_t*>(bytes.data() + sizeof fixed);
  record.l_data = static_cast<int>(bytes.size() - sizeof fixed);
  bam1_core_t& core = record.core;
  core.tid = fixed.contig;
  core.pos = fixed.position;
  core.flag = fixed.flag;
  core.l_qname = fixed.name_size;
  core.n_cigar = fixed.cigar_size;
  core.l_qseq = fixed.length;
  core.mtid = fixed.mate_contig;
  core.mpos = fixed.mate_position;
  return true;
}

}  // namespace snpdex::detail
