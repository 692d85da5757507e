#include "stream/gzip_member.hpp"

#include <zlib.h>
#ifdef SNPDEX_HAVE_ISAL
#include <isa-l/crc.h>
#endif

namespace snpdex::detail {

std::uint32_t gzip_crc(std::uint32_t crc, std::string_view bytes) {
  const auto* const data = reinterpret_cast<const unsigned char*>(bytes.data());
#ifdef SNPDEX_HAVE_ISAL
  return crc32_gzip_refl(crc, data, bytes.size());
#else
  return static_cast<std::uint32_t>(crc32_z(crc, data, bytes.size()));
#endif
}

void GzipBody::restart() {
  decoder_->restart(false);
  status_ = DeflateDecoder::Status::kOutputFull;
  filled_ = 0;
  crc_ = 0;
  size_ = 0;
}

std::string_view GzipBody::inflate(std::span<char>& in, const char* history, char* to,
                                   std::size_t most) {
  std::span<const char> rest = in;
  const char* const start = to;
  status_ = decoder_->inflate(rest, history, to, start + most);
  in = in.last(rest.size());
  const std::string_view text(start, to);
  crc_ = gzip_crc(crc_, text);
  size_ += static_cast<std::uint32_t>(text.size());
  return text;
}

Step GzipBody::check_trailer(std::span<char>& in) const {
  const std::array expected = {crc_, size_};
  if (in.size() < sizeof expected) return Step::kMore;
  const bool same = std::memcmp(in.data(), expected.data(), sizeof expected) == 0;
  in = in.subspan(sizeof expected);
  return same ? Step::kEnd : Step::kDamaged;
}

Step GzipBody::step(std::span<char>& in, std::span<char>& out) {
  using Status = DeflateDecoder::Status;
  if (status_ == Status::kNeedsInput) status_ = Status::kOutputFull;
  for (const std::size_t room = out.size();;) {
    const std::size_t copied = unread_.copy(out.data(), out.size());
    unread_.remove_prefix(copied);
    out = out.subspan(copied);
    if (out.empty() || status_ == Status::kNeedsInput) return Step::kMore;
    if (status_ == Status::kDamaged) return Step::kDamaged;
    if (status_ == Status::kEnd) return check_trailer(in);
    if (room - out.size() >= kHistory && out.size() > kHistory) {
      const std::size_t most = out.size() - DeflateDecoder::kOutputSlack;
      out = out.subspan(inflate(in, out.data() - kHistory, out.data(), most).size());
      std::memcpy(window_.get(), out.data() - kHistory, filled_ = kHistory);
      continue;
    }
    if (filled_ + kHistory > kWindow) {
      std::memcpy(window_.get(), &window_[filled_ - kHistory], kHistory);
      filled_ = kHistory;
    }
    unread_ = inflate(in, window_.get(), &window_[filled_], std::min(out.size(), kHistory));
    filled_ += unread_.size();
  }
}

}  // namespace snpdex::detail
