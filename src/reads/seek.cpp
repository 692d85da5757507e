#include "reads/seek.hpp"

#include <htslib/bgzf.h>

#include <filesystem>
#include <map>

#include "base/parameters.hpp"
#include "base/text.hpp"
#include "snpdex/keys/snp.hpp"
#include "stream/line_reader.hpp"

namespace snpdex::detail {
namespace {

namespace fs = std::filesystem;

// An index finds reads to within 16 kb, and a CRAM slice may span 50.
constexpr std::uint64_t kBasesReadPerSeek = 20'000;
constexpr std::uint64_t kReach = kMateReach;
constexpr std::uintmax_t kLargeFile = 16 << 20;

/// Stretches that hold the sites' reads and their mates, as htslib spells regions.
std::vector<std::string> regions_of(const SeekTargets& targets, sam_hdr_t& header,
                                    const std::string& path) {
  ContigSet theirs;
  for (int i = 0; i < sam_hdr_nref(&header); ++i) {
    if (const char* name = sam_hdr_tid2name(&header, i); !theirs.find_exact(name))
      theirs.add({name, static_cast<std::uint64_t>(sam_hdr_tid2len(&header, i))});
  }
  std::vector<std::string> regions;
  for (std::size_t i = 0; i < targets.sites.size();) {
    const Snp first = unpack_snp(targets.sites[i]);
    std::uint64_t last = first.position;
    for (; i < targets.sites.size(); ++i) {
      const Snp next = unpack_snp(targets.sites[i]);
      if (next.contig != first.contig || next.position > last + 2 * kReach) break;
      last = next.position;
    }
    const Contig& ours = (*targets.contigs)[first.contig];
    const auto number = theirs.find(ours.name);
    if (!number || theirs[*number].length != ours.length) {
      fail(path, ": is aligned to another genome build than ", targets.panel, ": contig ",
           quote(ours.name),
           number ? concat(" has ", with_commas(theirs[*number].length), " bases, not ",
                           with_commas(ours.length))
                  : " is missing",
           ". Leave out --seek, and the alignments will not matter.");
    }
    regions.push_back(concat('{', theirs[*number].name,
                             "}:", first.position - std::min(kReach, first.position - 1), '-',
                             last + kReach));
  }
  return regions;
}

}  // namespace

std::string find_alignment_index(const std::string& path) {
  if (!is_regular_file(path)) return {};
  const std::string stem = fs::path(path).replace_extension().string();
  const bool is_cram = Input(path).content() == Content::kCram;
  for (const std::string& name :
       is_cram ? std::vector{path + ".crai", stem + ".crai"}
               : std::vector{path + ".csi", path + ".bai", stem + ".csi", stem + ".bai"}) {
    if (is_regular_file(name)) return name;
  }
  return {};
}

bool would_gain_by_seeking(const std::string& path, const SeekTargets& targets) {
  std::uint64_t genome = 0;
  for (const Contig& contig : targets.contigs->all()) genome += contig.length;
  return 4 * kBasesReadPerSeek * targets.sites.size() < genome &&
         !find_alignment_index(path).empty() && fs::file_size(path) >= kLargeFile;
}

Seeker::Seeker(htsFile& file, sam_hdr_t& header, const std::string& path,
               const SeekTargets& targets)
    : file_(file) {
  std::vector<std::string> regions = regions_of(targets, header, path);
  const std::string index = find_alignment_index(path);
  if (index.empty()) {
    fail(display_name(path), ": --seek needs a file with a .bai, .csi or .crai index beside it. ",
         "Make one with `samtools index`.");
  }
  const auto seconds = [](const std::string& name) {
    return std::chrono::floor<std::chrono::seconds>(fs::last_write_time(name));
  };
  if (seconds(index) < seconds(path)) {
    fail(index, ": is older than ", path,
         ", and may be stale. Make it again with `samtools index`.");
  }
  // An absolute path cannot be taken for a URL.
  index_.reset(sam_index_load3(&file, fs::absolute(path).c_str(), fs::absolute(index).c_str(), 0));
  const bool fits = index_ && (file.is_cram != 0 ? cram_index_fits(index, fs::file_size(path))
                                                 : bam_index_fits(header));
  if (!fits || hts_check_EOF(&file) == 0) {
    fail(index, ": does not fit ", path, ": the index is stale, or one of the two is truncated. ",
         "Make it again with `samtools index`.");
  }
  std::vector<char*> names;
  names.reserve(regions.size());
  for (std::string& region : regions) names.push_back(region.data());
  iterator_.reset(sam_itr_regarray(index_.get(), &header, names.data(), names.size()));
  if (!iterator_) fail(index, ": cannot be searched. Make it again with `samtools index`.");
}

/// Where the index has the end of the placed reads, the file must end or have an unplaced one.
bool Seeker::bam_index_fits(sam_hdr_t& header) {
  const Handle<bam1_t, bam_destroy1> record(bam_init1());
  if (!record || hts_idx_nseq(index_.get()) > sam_hdr_nref(&header)) return false;
  // The pseudo-bins and the count of unplaced reads are optional, so the chunks must tell.
  std::uint64_t end = 0;
  for (int contig = hts_idx_nseq(index_.get()) - 1; contig >= 0 && end == 0; --contig) {
    const Handle<hts_itr_t, hts_itr_destroy> all(
        sam_itr_queryi(index_.get(), contig, 0, sam_hdr_tid2len(&header, contig) + 1));
    for (int i = 0; all && i < all->n_off; ++i) end = std::max<std::uint64_t>(end, all->off[i].v);
  }
  if (end != 0 && bgzf_seek(file_.fp.bgzf, static_cast<std::int64_t>(end), SEEK_SET) < 0)
    return false;
  const int code = sam_read1(&file_, &header, record.get());
  return code >= 0 ? record->core.tid < 0 : code == -1 && hts_idx_get_n_no_coor(index_.get()) == 0;
}

/// The last slice must end where the file does, but for a container's header and the end marker.
bool Seeker::cram_index_fits(const std::string& index, std::uint64_t file_size) {
  constexpr std::int64_t kSlack = 256;
  std::map<std::pair<std::int64_t, std::int64_t>, int> contig_of_slice;
  std::int64_t end = 0;
  LineReader lines{Input(index)};
  while (auto line = lines.next_line()) {
    std::array<std::int64_t, 6> numbers{};
    for (std::int64_t& number : numbers)
      number = parse_number<std::int64_t>(cut(*line, '\t')).value_or(0);
    const auto [contig, start, span, container, slice, size] = numbers;
    const auto [entry, is_new] = contig_of_slice.emplace(std::pair(container, slice), contig);
    if (!is_new) sharing_.insert({entry->second, static_cast<int>(contig)});
    end = std::max(end, container + slice + size);
  }
  const std::int64_t beyond = static_cast<std::int64_t>(file_size) - end;
  return end == 0 || (beyond >= 0 && beyond <= kSlack);
}

}  // namespace snpdex::detail
