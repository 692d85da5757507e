#include "cells/count_cells.hpp"

#include <deque>
#include <numeric>

#include "cells/barcode_check.hpp"
#include "cells/umi_table.hpp"
#include "match/fragment_bases.hpp"
#include "reads/read_names.hpp"
#include "snpdex/keys/kmer.hpp"

namespace snpdex::detail {
namespace {

class CellCounter {
 public:
  CellCounter(const IndexFile& index, const Barcodes* barcodes, const CellOptions& options)
      : sites_(index.sites()), barcodes_(barcodes), options_(options) {}

  /// Safe on several threads. Most reads cover no site, and their barcodes are not looked at.
  void add(ScanJob& job, CellTotals& totals) {
    const std::span<const Read> reads = job.batch.reads();
    CellTotals own;
    std::vector<UmiReads> found;
    std::uint32_t last = UINT32_MAX;
    UmiReads label{};
    for_each_fragment_base(reads, job.result.observations, [&](const Observation& seen, bool) {
      if (!seen.is_counted() || seen.site >= sites_.size()) return;
      const std::uint32_t fragment = seen.read - reads[seen.read].is_mate;
      if (std::exchange(last, fragment) != fragment) label = label_of(job, fragment, own);
      if (label.cell == Barcodes::kNone) return;
      found.push_back({seen.site, label.cell, label.umi,
                       static_cast<std::uint16_t>(std::min<int>(seen.quality, kMaxQuality)), 1,
                       static_cast<std::uint8_t>(label.base | seen.base)});
    });
    for (const Read& read : reads) own.bases += read.length;
    table_.add(found);
    const std::lock_guard lock(mutex_);
    for (const auto member :
         {&CellTotals::bases, &CellTotals::on_sites, &CellTotals::in_cells, &CellTotals::corrected})
      totals.*member += own.*member;
    totals.has_umis |= own.has_umis;
  }

  UmiTable& table() { return table_; }

 private:
  /// Sets the cell, the UMI and kNoUmi.
  UmiReads label_of(const ScanJob& job, std::uint32_t read, CellTotals& totals) const {
    const ReadBatch& batch = job.batch;
    std::string joined;
    std::string_view barcode;
    UmiReads label{0, Barcodes::kNone, 0, 0, 0, 0};
    ++totals.on_sites;
    if (barcodes_ == nullptr) {
      label.cell = static_cast<std::uint32_t>(job.lane);
    } else if (options_.layout) {
      if (batch.barcode_read(read).size() < options_.layout->length()) return label;
      barcode = options_.layout->take('C', batch.barcode_read(read), joined);
      label.cell = barcodes_->find_exact(barcode);
    } else {
      barcode = batch.tag(read, options_.cell_tag);
      label.cell = barcodes_->find_tag(barcode);
    }
    // CB is corrected already, so one that is not listed is another droplet's.
    if (label.cell == Barcodes::kNone && (options_.layout || options_.cell_tag != "CB")) {
      label.cell = barcodes_->find_corrected(barcode);
      totals.corrected += label.cell != Barcodes::kNone;
    }
    if (label.cell == Barcodes::kNone) return label;
    ++totals.in_cells;
    const std::string_view umi = options_.layout
                                     ? options_.layout->take('U', batch.barcode_read(read), joined)
                                     : batch.tag(read, options_.umi_tag);
    if (umi == "-") label.cell = Barcodes::kNone;  // STARsolo's mark of a UMI that it threw out
    label.umi = pack_umi(umi);
    label.base = umi.empty() ? UmiReads::kNoUmi : 0;
    totals.has_umis |= !umi.empty();
    return label;
  }

  std::span<const std::uint64_t> sites_;
  const Barcodes* barcodes_;
  const CellOptions& options_;
  UmiTable table_;
  std::mutex mutex_;
};

std::string library_of(const ReadFiles& lane) {
  const ReadName name(lane.first);
  return LibraryName(lane.second.empty() || name.mate == 0 ? name.whole : name.before,
                     name.kind == 'R')
      .sample;
}

std::vector<std::string> cell_names(const std::vector<ReadFiles>& lanes) {
  std::vector<std::string> names;
  names.reserve(lanes.size());
  StringMap<std::string> files;
  for (const ReadFiles& lane : lanes)
    names.push_back(lane.second.empty() ? std::string(without_read_extensions(lane.first))
                                        : library_of(lane));
  // STAR gives the files of all cells one name, in a folder for each.
  const bool by_folder =
      names.size() > 1 && std::ranges::count(names, names[0]) == std::ssize(names);
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (by_folder) names[i] = base_name(folder_of(lanes[i].first));
    if (const auto [earlier, is_new] = files.try_emplace(names[i], lanes[i].first); !is_new)
      fail(lanes[i].first, " and ", earlier->second, " would both be the cell ", quote(names[i]),
           ". Give one file, or one pair, for each cell.");
  }
  return names;
}

/// Of a site with several ALTs, the one with the most molecules is written.
void add_counted_site(const IndexFile& index, std::span<const std::uint64_t> sites,
                      std::span<const BaseMolecules> cells, const CellOptions& options,
                      CellCounts& out) {
  const Snp snp = unpack_snp(sites[cells[0].site]);
  std::array<std::uint64_t, 4> sums{};
  for (const BaseMolecules& cell : cells)
    std::ranges::transform(sums, cell.molecules, sums.begin(), std::plus());
  unsigned alt = std::countr_zero(snp.alts);
  for (unsigned base = alt; base < 4; ++base)
    alt = (snp.alts >> base & 1) != 0 && sums[base] > sums[alt] ? base : alt;
  const std::uint64_t total = std::accumulate(sums.begin(), sums.end(), std::uint64_t{0});
  std::sort(sums.begin(), sums.end());
  if (snp.alts == 0 || total < static_cast<std::uint64_t>(options.min_count) ||
      static_cast<double>(sums[2]) < options.min_maf * static_cast<double>(total))
    return;
  for (const auto& [site, cell, molecules] : cells) {
    const std::uint32_t all = std::accumulate(molecules.begin(), molecules.end(), 0U);
    if (all == 0) continue;
    out.counts.push_back({static_cast<std::uint32_t>(out.sites.size()), cell, molecules[snp.ref],
                          molecules[alt], all - molecules[snp.ref] - molecules[alt]});
  }
  out.sites.push_back({index.meta().contigs[snp.contig].name,
                       snp.position,
                       {base_letter(snp.ref)},
                       {base_letter(alt)}});
}

}  // namespace

CellCounts count_cells(const IndexFile& index, const Barcodes* barcodes, ScanOptions scan,
                       const CellOptions& options, CellTotals& totals) {
  const BarcodeLayout* const layout = options.layout ? &*options.layout : nullptr;
  if (layout != nullptr) barcodes->expect_bases(*layout);
  scan.reads.barcodes_first = layout != nullptr;
  scan.match.clip_cdna = true;
  scan.reads.tags = {options.cell_tag};
  if (!options.umi_tag.empty()) scan.reads.tags.push_back(options.umi_tag);
  // Cell Ranger marks all reads of a molecule but one, though they cover other bases of it.
  scan.reads.keep_duplicates_with = options.umi_tag;

  const std::vector<std::string> cells =
      barcodes != nullptr ? barcodes->names() : cell_names(scan.lanes);
  std::set<std::string> libraries;
  CellCounter counter(index, barcodes, options);
  std::deque<BarcodeCheck> checks;
  ScanHandlers handlers;
  handlers.lane_by_lane = false;
  handlers.on_lane = [&](const ReadFiles& lane, const ReadStream& stream) {
    if (barcodes == nullptr) return;
    checks.emplace_back(*barcodes, layout, options.cell_tag, lane, stream.is_sorted(), scan.warn);
    const std::vector<std::string> samples = stream.samples();
    libraries.insert(samples.begin(), samples.end());
    if (samples.empty()) libraries.insert(library_of(lane));
  };
  handlers.work = [&](ScanJob& job) { counter.add(job, totals); };
  handlers.write = [&](ScanJob& job) {
    if (barcodes != nullptr) return checks[job.lane].add(job.batch);
    for (std::size_t read = 1; read < job.batch.reads().size(); ++read) {
      const std::string_view tag = job.batch.tag(read, options.cell_tag);
      if (const std::string_view last = job.batch.tag(read - 1, options.cell_tag);
          !tag.empty() && !last.empty() && tag != last)
        fail(display_name(scan.lanes[job.lane].first),
             ": has the reads of several cells, by the tag ", options.cell_tag,
             ". List them with --barcodes.");
    }
  };
  totals.scan = scan_reads(index, scan, handlers);
  for (BarcodeCheck& check : checks) check.finish();
  if (libraries.size() > 1 && !barcodes->has_several_wells()) {
    scan.warn({"several_libraries",
               concat("the reads seem to be of several libraries, such as ",
                      quote(*libraries.begin()), " and ", quote(*libraries.rbegin()),
                      ". Cells with one barcode are counted as one. If they are two channels, "
                      "count each on its own, and give `demux` both folders.")});
  }

  const std::vector<BaseMolecules> all = counter.table().finish(totals.has_umis, scan.threads);
  CellCounts counts{{}, cells, {}, contig_lines(index.meta().contigs)};
  counts.counts.reserve(all.size());
  const std::span<const std::uint64_t> sites = index.sites();
  for (auto run = all.begin(); run != all.end();) {
    const auto end = std::find_if(
        run, all.end(), [&](const BaseMolecules& each) { return each.site != run->site; });
    add_counted_site(index, sites, {run, end}, options, counts);
    run = end;
  }
  index.file().check_unchanged();
  return counts;
}

}  // namespace snpdex::detail
