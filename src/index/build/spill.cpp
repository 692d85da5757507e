#include "index/build/spill.hpp"

namespace snpdex::detail {

void Spill::add(std::uint64_t bin, std::string_view bytes) {
  bins_[bin].held += bytes;
  held_ += bytes.size();
  shrink_to(memory_);
}

void Spill::flush() {
  if (!file_) file_ = OutputFile::scratch(folder_);
  for (auto& [key, bin] : bins_) {
    if (bin.held.empty()) continue;
    bin.extents.emplace_back(file_->size(), bin.held.size());
    file_->write(bin.held);
    std::string().swap(bin.held);
  }
  held_ = 0;
}

std::vector<std::uint64_t> Spill::bins() const {
  std::vector<std::uint64_t> keys;
  keys.reserve(bins_.size());
  for (const auto& [key, bin] : bins_) keys.push_back(key);
  return keys;
}

std::string Spill::read(std::uint64_t bin) const {
  const Bin& from = bins_.at(bin);
  std::string bytes;
  for (const auto& [offset, size] : from.extents) {
    bytes.resize(bytes.size() + size);
    file_->read_at(offset, std::span(bytes).last(size));
  }
  bytes += from.held;
  return bytes;
}

}  // namespace snpdex::detail
