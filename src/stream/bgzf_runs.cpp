#include "stream/bgzf_runs.hpp"

#include <cstring>

#include "stream/gzip_member.hpp"

namespace snpdex::detail {
namespace {

constexpr std::size_t kHeaderBytes = 18;
constexpr std::size_t kTrailerBytes = 8;

template <class Number>
Number number_at(const char* bytes) {
  Number number;
  std::memcpy(&number, bytes, sizeof number);
  return number;
}

/// Of the block that `raw` starts with. 0 unless that is whole, and of the usual shape.
std::size_t block_size(std::string_view raw) {
  if (raw.size() < kHeaderBytes || !raw.starts_with("\x1f\x8b\x08\x04") ||
      raw.substr(10, 6) != std::string_view("\6\0BC\2\0", 6)) {
    return 0;
  }
  const std::size_t size = number_at<std::uint16_t>(&raw[16]) + std::size_t{1};
  const bool whole = size >= kHeaderBytes + kTrailerBytes && size <= raw.size();
  return whole && number_at<std::uint32_t>(&raw[size - 4]) <= BgzfRun::kMaxBlock ? size : 0;
}

/// Whether the block fills `out` exactly, with the right checksum. It needs the decoder's slack.
bool inflate_block(std::span<const char> block, std::span<char> out) {
  // Matches are copied in a buffer that stays in cache, which more than pays for a second copy.
  struct Scratch {
    DeflateDecoder decoder;
    std::array<char, BgzfRun::kMaxBlock + DeflateDecoder::kOutputSlack> text;
  };
  thread_local const auto scratch = std::make_unique<Scratch>();
  auto in = block.subspan(kHeaderBytes, block.size() - kHeaderBytes - kTrailerBytes);
  char* const text = scratch->text.data();
  char* end = text;
  scratch->decoder.restart(true);
  if (scratch->decoder.inflate(in, text, end, text + out.size()) != DeflateDecoder::Status::kEnd ||
      !in.empty() || end != text + out.size())
    return false;
  std::copy(text, end, out.begin());
  return gzip_crc(0, {text, end}) == number_at<std::uint32_t>(in.data());
}

}  // namespace

BgzfRun::BgzfRun(std::size_t raw_bytes, std::size_t text_bytes)
    : most_text(text_bytes),
      raw(raw_bytes + DeflateDecoder::kInputSlack),
      text(text_bytes + kMaxBlock) {}

void BgzfRun::inflate(std::span<char>& out) {
  std::size_t kept = 0;
  for (const std::span<char> block : blocks) {
    const std::size_t length = number_at<std::uint32_t>(&block[block.size() - 4]);
    const bool direct = kept == 0 && length <= out.size();
    if (!inflate_block(block, direct ? out.first(length) : std::span(&text[kept], length))) {
      damage = offset + (block.data() - raw.data());
      return;
    }
    if (direct) out = out.subspan(length);
    if (!direct) kept += length;
  }
  unread = {text.data(), kept};
}

BgzfRuns::BgzfRuns(Input input, std::uint64_t offset)
    : input_(std::move(input)), name_(input_.name()), offset_(offset) {
  if (offset > 0) input_.seek(offset);
}

bool BgzfRuns::fetch(BgzfRun& run) {
  if (exhausted_) return false;
  const std::size_t room = run.raw.size() - DeflateDecoder::kInputSlack;
  const std::size_t had = carried_.copy(run.raw.data(), room);
  const std::string_view raw(run.raw.data(), had + input_.read(&run.raw[had], room - had));
  run.blocks.clear();
  run.offset = offset_;
  run.size = 0;
  run.damage.reset();
  run.unread = {};
  std::size_t at = 0;
  for (std::size_t size = 0; run.size < run.most_text && (size = block_size(raw.substr(at))) > 0;
       at += size) {
    run.blocks.emplace_back(&run.raw[at], size);
    const std::size_t length = number_at<std::uint32_t>(&raw[at + size - 4]);
    run.size += length;
    ends_with_marker_ = length == 0;
  }
  carried_ = raw.substr(at);
  offset_ += at;
  exhausted_ = at == 0;
  return !exhausted_;
}

std::size_t BgzfRuns::read_rest(std::span<char> out) {
  if (carried_.empty()) {
    if (needs_end_block_ && !ends_with_marker_)
      refuse_stream(name_, offset_, "gzip", "is truncated: the BGZF end marker is missing");
    return 0;
  }
  if (!rest_) {
    input_.seek(offset_);
    rest_ = open_gzip(std::move(input_));
  }
  if (!needs_end_block_) rest_->allow_missing_end_block();
  return rest_->read(out.data(), out.size());
}

void BgzfRuns::check(const BgzfRun& run) const {
  if (run.damage) refuse_stream(name_, *run.damage, "gzip", "is damaged");
}

}  // namespace snpdex::detail
