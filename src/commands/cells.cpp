#include "cells/count_cells.hpp"
#include "commands/read_inputs.hpp"
#include "qc/warnings.hpp"
#include "report/summaries.hpp"

namespace snpdex::detail::commands {
namespace {

Json cells_summary(const CellCounts& counts, const CellTotals& totals) {
  std::array<std::uint64_t, 3> molecules{};
  std::vector<std::uint64_t> sites(counts.cells.size());
  for (const CellCount& count : counts.counts) {
    molecules = {molecules[0] + count.ref, molecules[1] + count.alt, molecules[2] + count.other};
    ++sites[count.cell];
  }
  std::sort(sites.begin(), sites.end());
  return {{"reads", totals.scan.reads},
          {"fragments_on_sites", totals.on_sites},
          {"of_those_in_cells", totals.in_cells},
          {"of_those_with_corrected_barcodes", totals.corrected},
          {"has_umis", totals.has_umis},
          {"cells", counts.cells.size()},
          {"cells_without_molecules", std::ranges::count(sites, 0)},
          {"median_sites_per_cell", sites[sites.size() / 2]},
          {"sites", counts.sites.size()},
          {"ref_molecules", molecules[0]},
          {"alt_molecules", molecules[1]},
          {"other_molecules", molecules[2]}};
}

void check_cell_options(CellsOptions& options) {
  CellOptions& cells = options.cells;
  if (!options.layout.empty()) cells.layout.emplace(options.layout);
  if (options.reads.empty() && options.first_mates.empty())
    throw UsageError("no reads given. Name a BAM or CRAM file, or FASTQ with --layout, -1 and -2.");
  if (options.barcodes.empty() &&
      (cells.layout || options.reads.size() + options.first_mates.size() < 2))
    throw UsageError("--barcodes is required, unless each of several files is one cell");
  if (!options.first_mates.empty() && !cells.layout && !options.barcodes.empty())
    throw UsageError("FASTQ needs --layout, which says where R1 has the barcode: 10x-v3, for one");
  if (cells.layout && !options.reads.empty())
    throw UsageError("--layout is for FASTQ. Give R1 with -1 and R2 with -2.");
  if (lower_case(cells.umi_tag) == "none") cells.umi_tag.clear();
  if (cells.cell_tag.size() != 2 || (cells.umi_tag.size() != 2 && !cells.umi_tag.empty()))
    throw UsageError("a tag has two letters, as CB and UB do");
}

}  // namespace

CellCounts cells(CellsOptions options, const Context& context) {
  const Start start(options, context);
  check_cell_options(options);
  std::vector<Message> warnings;
  ScanOptions scan = scan_options(options, context);
  keep_warnings(scan, warnings);
  const auto barcodes =
      options.barcodes.empty() ? nullptr : std::make_unique<const Barcodes>(options.barcodes);
  CountsFolder folder(options.output);
  const std::unique_ptr<IndexFile> index = open_index(options, context);
  CellTotals totals;
  CellCounts counts = count_cells(*index, barcodes.get(), scan, options.cells, totals);

  std::ranges::for_each(
      read_warnings(*index, totals.scan.profile, totals.scan.reads, totals.scan.matched_reads,
                    totals.bases / std::max<std::uint64_t>(totals.scan.reads, 1)),
      scan.warn);
  if (!totals.has_umis && totals.in_cells > 0 && !options.cells.layout &&
      !options.cells.umi_tag.empty())
    context.note(
        "no_umis",
        concat("no read has the tag ", options.cells.umi_tag,
               ", so each fragment that is not marked as a duplicate counts as a molecule"));
  Json summary = cells_summary(counts, totals);
  add_warnings(warnings, summary);
  folder.write(counts, json_document(summary));
  context.note("cells",
               concat(options.output, ": ", with_commas(counts.cells.size()), " cells at ",
                      with_commas(counts.sites.size()), " sites; the median cell has molecules at ",
                      with_commas(summary["median_sites_per_cell"])));
  return counts;
}

void CellsOptions::declare(Options& o) {
  ReadsOptions::declare(o);
  o.topic = "Cells";
  o.file("--barcodes", barcodes,
         "The called cells, as in Cell Ranger's barcodes.tsv.gz [a cell for each file]");
  o.text("--layout", layout, "NAME", "Of R1: 10x-v2, 10x-v3, drop-seq, or parts as in C12U8");
  o.text("--cell-tag", cells.cell_tag, "TAG", "The barcode's tag in BAM or CRAM [CB]");
  o.text("--umi-tag", cells.umi_tag, "TAG", "The UMI's tag, or none [UB]");
  o.topic = "Output";
  o.file("-o,--output", output, "The folder to write, laid out as cellsnp-lite's", "DIR")
      .required();
  o.number("--min-count", cells.min_count, 1, INT32_MAX,
           "Leave out sites with fewer molecules in all cells [1]");
  o.real("--min-maf", cells.min_maf, 0, 0.5,
         "Leave out sites whose second base has a smaller share [0]");
  o.examples =
      "snpdex cells -x rna.snpdex --barcodes barcodes.tsv.gz --layout 10x-v3 -1 R1.fq.gz -2 "
      "R2.fq.gz -o counts\n"
      "snpdex cells -x rna.snpdex --barcodes barcodes.tsv.gz possorted_genome_bam.bam -o counts";
}

}  // namespace snpdex::detail::commands
