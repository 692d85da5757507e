#include "cells/barcode_check.hpp"

#include "base/text.hpp"

namespace snpdex::detail {
namespace {

// After these, nearly every called cell has had a read.
constexpr std::uint64_t kLeastChecked = 200'000;
constexpr std::uint64_t kCheckedPerCell = 20;
constexpr std::uint64_t kMostChecked = 2'000'000;
// Two runs of one kit share up to 2% of their cells' barcodes, and a tenth turn up in empty
// droplets. A list of a few of the run's own cells has few of the reads, but all of them are seen.
constexpr std::uint64_t kListedReadOneIn = 20;
constexpr std::uint64_t kSeenCellOneIn = 4;
constexpr std::size_t kPairsKept = 5000;

}  // namespace

BarcodeCheck::BarcodeCheck(const Barcodes& barcodes, const BarcodeLayout* layout,
                           std::string cell_tag, ReadFiles lane, bool is_sorted, Warn warn)
    : barcodes_(barcodes),
      layout_(layout),
      cell_tag_(std::move(cell_tag)),
      lane_(std::move(lane)),
      warn_(std::move(warn)),
      // Alignments in any other order than by position may be grouped by barcode.
      enough_(
          layout == nullptr && !is_sorted
              ? UINT64_MAX
              : std::clamp(kCheckedPerCell * barcodes.names().size(), kLeastChecked, kMostChecked)),
      seen_(barcodes.names().size()) {}

void BarcodeCheck::add(const ReadBatch& batch) {
  std::string joined;
  for (std::size_t i = 0; i < batch.reads().size() && !done_; ++i) {
    std::uint32_t cell = Barcodes::kNone;
    if (layout_ == nullptr) {
      const std::string_view tag = batch.tag(i, cell_tag_);
      labelled_ += !tag.empty();
      cell = barcodes_.find_tag(tag);
    } else {
      const std::string_view first = batch.barcode_read(i);
      add_pair(first, {batch.reads()[i].bases, batch.reads()[i].length});
      if (first.size() >= layout_->length())
        cell = barcodes_.find_exact(layout_->take('C', first, joined));
    }
    if (cell != Barcodes::kNone) ++listed_, seen_[cell] = true;
    if (++reads_ == enough_) finish();
  }
  done_ |= reads_ >= kLeastChecked && kListedReadOneIn * listed_ >= reads_ && layout_ == nullptr;
}

void BarcodeCheck::add_pair(std::string_view first, std::string_view second) {
  labelled_ += first.size() >= layout_->length();
  longest_ = std::max(longest_, first.size());
  if (first_pairs_.size() < kPairsKept) first_pairs_.emplace_back(first, second);
  // Poly-T or the switch oligo follows a UMI of 10x, and both start with TT.
  longer_umis_ +=
      first.size() >= layout_->length() + 2 && first.substr(layout_->length(), 2) != "TT";
}

void BarcodeCheck::finish() {
  if (std::exchange(done_, true) || reads_ == 0) return;
  const std::uint64_t seen = std::count(seen_.begin(), seen_.end(), true);
  if ((kListedReadOneIn * listed_ < reads_ && kSeenCellOneIn * seen < seen_.size()) ||
      (layout_ != nullptr && 2 * labelled_ < reads_))
    explain();
  if (layout_ != nullptr && lower_case(layout_->name).ends_with("v2") &&
      4 * longer_umis_ > 3 * reads_)
    warn_({"longer_umis", concat(display_name(lane_.first), ": the UMIs seem longer than those of ",
                                 layout_->name, ". Is the layout 10x-v3?")});
}

void BarcodeCheck::explain() const {
  const std::string file = display_name(lane_.first);
  if (layout_ == nullptr && labelled_ == 0) {
    fail(file, ": none of ", with_commas(reads_), " reads has the tag ", cell_tag_,
         ". Name the barcodes' tag with --cell-tag (XC for Drop-seq), or give FASTQ with --layout, "
         "-1 and -2.");
  }
  if (layout_ != nullptr) {
    const auto has_barcodes = [&](bool in_second, std::size_t skipped) {
      std::string joined;
      const auto found = std::ranges::count_if(first_pairs_, [&](const auto& pair) {
        std::string read = in_second ? pair.second : pair.first;
        read.resize(skipped + layout_->length(), 'N');
        return barcodes_.find_exact(layout_->take('C', std::string_view(read).substr(skipped),
                                                  joined)) != Barcodes::kNone;
      });
      return kListedReadOneIn * found >= first_pairs_.size();
    };
    if (has_barcodes(true, 0))
      fail(display_name(lane_.second),
           ": has the barcodes, so R1 and R2 are exchanged. Give it as -1, and ", file, " as -2.");
    if (2 * labelled_ < reads_) {
      fail(file, ": the reads have up to ", longest_, " bases, but --layout ", layout_->name,
           " needs ", layout_->length(), ". Is the layout wrong?");
    }
    for (std::size_t skipped = 1;
         skipped + layout_->length_of('C') <= std::min<std::size_t>(longest_, 100); ++skipped) {
      if (has_barcodes(false, skipped))
        fail(file, ": the barcodes lie ", skipped, " bases later than --layout ", layout_->name,
             " has them, so the layout is wrong");
    }
  }
  barcodes_.expect_one_sample();
  fail(barcodes_.file(), ": only ", with_commas(listed_), " of the first ", with_commas(reads_),
       " reads of ", file, " have one of its barcodes. Are the barcodes from another run?");
}

}  // namespace snpdex::detail
