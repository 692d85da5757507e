#include "index/build/build.hpp"

#include <unistd.h>

#include "base/checksum.hpp"
#include "base/progress.hpp"
#include "index/build/field_choice.hpp"
#include "index/build/flank_writer.hpp"
#include "index/build/memory_need.hpp"
#include "index/build/seed_builder.hpp"

namespace snpdex::detail {
namespace {

/// With a reference, its contigs come first. An index for annotation also knows those that the
/// sources declare.
ContigSet initial_contigs(const Reference* reference, const std::vector<VariantSource>& sources,
                          bool can_genotype) {
  ContigSet contigs = reference != nullptr ? reference->contigs() : ContigSet();
  for (const VariantSource& source : std::span(sources).first(can_genotype ? 0 : sources.size())) {
    const bool exactly = reference == nullptr && &source == sources.data();
    for (const Contig& contig : source.header.contigs) {
      if (!(exactly ? contigs.find_exact(contig.name) : contigs.find(contig.name)))
        contigs.add(contig);
    }
  }
  return contigs;
}

void write_seed_sections(ContainerWriter& out, const Reference& reference,
                         const WrittenVariants& written, const GeneModels& genes,
                         const SourceOptions& options, BuildReport& report) {
  Metadata& meta = report.meta;
  const std::vector<std::uint64_t> coordinates = site_coordinates(reference.axis(), written.sites);
  if (meta.sets_copies_aside) meta.copies = find_redundant_copies(reference);
  set_copies_aside(meta.copies, coordinates);
  const AltSeeds panel{written.sites, coordinates, meta.sensitive};
  check_memory(options, building_bytes(reference.axis().length(), panel, genes),
               meta.sensitive ? "Fewer sites, or leaving out --sensitive, need less"
                              : "Fewer sites need less");
  SeedTableWriter table(out, meta);
  PanelSeeds seeds = build_seeds(reference, panel, genes, {meta.copies, options.threads}, table);
  table.finish();
  for (const std::size_t site : written.indel_sites) seeds.site_flags[site] |= kHasIndel;
  out.section(section::kSites, bytes_of(std::span(written.sites)));
  out.section(section::kSiteFlags, bytes_of(std::span(seeds.site_flags)));
  const auto page = [&](std::uint64_t number) -> std::optional<FlankPage> {
    if (!seeds.pages.test(number)) return std::nullopt;
    FlankPage words = reference_page(reference, number);
    for (unsigned i = 0; i < kWordsPerPage; ++i)
      words[i].summary = seeds.unique_words.test(number * kWordsPerPage + i) ? 1 : 0;
    return words;
  };
  write_flanks(out, page, reference.axis(), coordinates);
  write_gene_models(out, genes);
  describe_sites(written.sites, seeds.site_flags, report);
}

}  // namespace

void check_sites(const Reference& reference, std::span<const std::uint64_t> sites) {
  if (sites.size() > kMaxSites) fail("a panel holds at most ", with_commas(kMaxSites), " sites");
  for (std::size_t i = 0; i < sites.size(); ++i) {
    const std::uint32_t contig = unpack_snp(sites[i]).contig;
    if (i > 0 && contig == unpack_snp(sites[i - 1]).contig) continue;
    if (const std::string& name = reference.contigs()[contig].name; !fits_vcf_header(name)) {
      fail(reference.name(), ": VCF does not allow the contig name ", quote(name), ". Rename it.");
    }
  }
}

void set_copies_aside(std::span<RedundantCopy> copies, std::span<const std::uint64_t> coordinates) {
  for (RedundantCopy& copy : copies) {
    const auto next = std::lower_bound(coordinates.begin(), coordinates.end(), copy.begin);
    copy.set_aside = next == coordinates.end() || *next >= copy.end;
  }
}

void describe_sites(std::span<const std::uint64_t> sites, std::span<const std::uint8_t> flags,
                    BuildReport& report) {
  Metadata& meta = report.meta;
  report.repeat_sites = std::count_if(flags.begin(), flags.end(),
                                      [](std::uint8_t each) { return (each & kInRepeat) != 0; });
  meta.tally_digest = checksum(bytes_of(sites), meta.reference_digest + meta.indel_digest +
                                                    meta.genes_digest + meta.sensitive);
  for (const RedundantCopy& copy : meta.copies) {
    if (copy.set_aside)
      meta.tally_digest = checksum(concat(copy.begin, '-', copy.end), meta.tally_digest);
  }
}

void check_not_empty(const std::string& name, const BuildReport& report) {
  const Metadata& meta = report.meta;
  if ((meta.can_genotype ? meta.sites : meta.alleles) > 0) return;
  std::string why;
  for (const IngestReport& source : report.sources)
    append(why, '\n', source.describe(meta.can_genotype));
  fail(name, ": not written, since the index would have no usable ",
       meta.can_genotype ? "SNP site." : "variant.", why);
}

void write_gene_models(ContainerWriter& out, const GeneModels& genes) {
  if (genes.exons.empty()) return;
  out.section(section::kExons, bytes_of(std::span(genes.exons)));
  out.section(section::kIntrons, bytes_of(std::span(genes.introns)));
}

void write_index(OutputFile& out, const ShardSource& shards, const Reference* reference,
                 const GeneModels& genes, const SourceOptions& options, BuildReport& report) {
  Metadata& meta = report.meta;
  const ProgressStep step("writing the index");
  ContainerWriter container(out, meta.file_kind());
  const WrittenVariants written =
      write_variants(container, shards, meta, out.scratch_folder(), options.threads);
  report.disagreements = written.disagreements;
  meta.sites = written.sites.size();
  check_not_empty(out.name(), report);
  if (meta.can_genotype) {
    check_sites(*reference, written.sites);
    write_seed_sections(container, *reference, written, genes, options, report);
  }
  container.section(section::kMetadata, meta.serialize());
  container.finish();
}

std::vector<VariantSource> open_sources(const std::vector<std::string>& paths,
                                        const SourceOptions& options) {
  std::vector<VariantSource> sources;
  sources.reserve(paths.size());
  for (const std::string& path : paths) sources.emplace_back(open_lines(path), options.columns);
  return sources;
}

BuildReport build_index(const BuildOptions& options, OutputFile& out) {
  if (options.reference.empty() && !options.variants_only) {
    throw UsageError("an index for genotyping needs a reference (-r); or give --variants-only");
  }
  if (options.variants_only && !options.genes.empty())
    throw UsageError("--genes is for genotyping, and does not go with --variants-only");
  // These are quick to refuse, and the reference takes its time to load.
  std::vector<VariantSource> sources = open_sources(options.panels, options);
  std::optional<LineReader> gene_lines;
  if (!options.genes.empty()) gene_lines.emplace(open_gene_models(options.genes));
  ConvertRules rules;
  rules.for_genotyping = !options.variants_only;
  rules.lenient = options.lenient;
  rules.fix_strand = options.fix_strand;
  rules.lists_left_out = options.variants_only || !options.fields.empty();
  choose_fields(sources, options.fields, options.numbers, rules);
  BuildReport report;
  Metadata& meta = report.meta;
  std::unique_ptr<Reference> reference;
  if (!options.reference.empty()) {
    check_memory(options, least_building_bytes(options.reference, !options.variants_only),
                 "That is for the reference alone");
    reference = std::make_unique<Reference>(options.reference);
    meta.reference = base_name(reference->name());
    meta.reference_digest = reference->digest();
  }
  GeneModels genes;
  if (gene_lines) {
    genes = read_gene_models(*gene_lines, *reference, report.notes);
    meta.genes = base_name(gene_lines->name());
    meta.genes_digest =
        checksum(bytes_of(std::span(genes.introns)), checksum(bytes_of(std::span(genes.exons))));
  }
  rules.reference = reference.get();
  meta.table = options.table;
  meta.can_genotype = !options.variants_only;
  meta.sets_copies_aside = !options.keep_alt_contigs;
  meta.has_indels = options.indels;
  meta.sensitive = options.sensitive;
  for (const VariantSource& source : sources) meta.sources.emplace_back(base_name(source.name()));
  meta.source_build = sources[0].header.reference;
  meta.contigs = initial_contigs(reference.get(), sources, meta.can_genotype);
  meta.fields = rules.fields;
  const ProgressStep step("reading the variants", options.panels);
  const Ingest ingest(sources, rules, meta, out.scratch_folder(), options.threads);
  report.sources = ingest.reports;
  report.notes.insert(report.notes.end(), ingest.notes.begin(), ingest.notes.end());
  const ShardSource shards{ingest.shard_keys(), std::bind_front(&Ingest::read_shard, &ingest),
                           options.duplicates};
  write_index(out, shards, reference.get(), genes, options, report);
  return report;
}

std::unique_ptr<IndexFile> build_temporary_index(const BuildOptions& options, BuildReport& report) {
  const std::unique_ptr<OutputFile> file = OutputFile::scratch(temporary_folder());
  report = build_index(options, *file);
  return std::make_unique<IndexFile>(Descriptor(dup(file->fd())), display_name(options.panels[0]));
}

}  // namespace snpdex::detail
