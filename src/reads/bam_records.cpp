#include "reads/bam_records.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

#include "base/limits.hpp"

namespace snpdex::detail {
namespace {

constexpr std::size_t kReadBytes = buffer_size(256);
constexpr int kMalformed = -2;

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

std::vector<std::uint32_t> cigar_of(const bam1_t& record) {
  std::vector<std::uint32_t> cigar(record.core.n_cigar);
  std::copy_n(record.data + record.core.l_qname, sizeof(std::uint32_t) * cigar.size(),
              reinterpret_cast<std::uint8_t*>(cigar.data()));
  return cigar;
}

BamRecords::BamRecords(Input input) : source_(open_decoder(std::move(input))) {
  skip(4);
  skip(take_number());
  contigs_ = take_number();
  for (std::int64_t i = 0; i < contigs_; ++i) skip(take_number() + std::size_t{4});
}

char* BamRecords::take(std::size_t size) {
  while (end_ - at_ < size) {
    if (at_ > 0) std::memmove(buffer_.data(), buffer_.data() + at_, end_ - at_);
    end_ -= std::exchange(at_, 0);
    if (buffer_.size() < end_ + kReadBytes) buffer_.resize(end_ + kReadBytes);
    const std::size_t got = source_->read(&buffer_[end_], kReadBytes);
    if (got == 0) return nullptr;
    end_ += got;
  }
  at_ += size;
  return buffer_.data() + at_ - size;
}

std::uint32_t BamRecords::take_number() {
  std::uint32_t number = 0;
  if (const char* bytes = take(4)) std::memcpy(&number, bytes, 4);
  return number;
}

void BamRecords::skip(std::size_t size) {
  while (size > 0 && take(std::min(size, kReadBytes)) != nullptr)
    size -= std::min(size, kReadBytes);
}

int BamRecords::next(bam1_t& record) {
  char* bytes = take(4);
  if (bytes == nullptr) return at_ == end_ ? -1 : kMalformed;
  std::int32_t size = 0;
  std::memcpy(&size, bytes, 4);
  FixedFields fixed{};
  if (size < static_cast<int>(sizeof fixed) || (bytes = take(size)) == nullptr) return kMalformed;
  std::memcpy(&fixed, bytes, sizeof fixed);
  bytes += sizeof fixed;
  const auto length = static_cast<std::size_t>(fixed.length);
  const std::size_t rest = std::size_t{4} * fixed.cigar_size + (length + 1) / 2 + length;
  if (fixed.length < 0 || fixed.name_size == 0 ||
      sizeof fixed + fixed.name_size + rest > static_cast<std::size_t>(size) ||
      std::min(fixed.contig, fixed.mate_contig) < -1 ||
      std::max(fixed.contig, fixed.mate_contig) >= contigs_) {
    return kMalformed;
  }
  bam_set_mempolicy(&record, BAM_USER_OWNS_DATA);
  record.data = reinterpret_cast<std::uint8_t*>(bytes);
  record.l_data = static_cast<int>(fixed.name_size + rest);
  bam1_core_t& core = record.core;
  core.tid = fixed.contig;
  core.pos = fixed.position;
  core.flag = fixed.flag;
  core.l_qname = fixed.name_size;
  core.n_cigar = fixed.cigar_size;
  core.l_qseq = fixed.length;
  core.mtid = fixed.mate_contig;
  core.mpos = fixed.mate_position;
  return 0;
}

}  // namespace snpdex::detail
