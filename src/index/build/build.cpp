#include "index/build/build.hpp"

#include <unistd.h>

#include "base/checksum.hpp"
#include "index/build/flank_writer.hpp"
#include "index/build/variant_writer.hpp"
#include "snpdex/keys/snp.hpp"

namespace snpdex::detail {
namespace {

std::vector<StoredField> choose_fields(const BuildOptions& options, const VcfHeader& header) {
  Metadata chosen;
  const auto add = [&](const FieldDefinition& field, bool implicit) {
    if (!chosen.find_field(field.id)) chosen.fields.push_back({field, implicit});
  };
  for (const std::string& name : options.fields) {
    const std::string id = name.starts_with("INFO/") ? name.substr(5) : name;
    if (const FieldDefinition* field = header.find_info(id)) {
      if (field->number == "G") {
        fail(display_name(options.panel), ": INFO/", id, " has a value for each genotype ",
             "(Number=G), which cannot be matched allele by allele. Leave it out of --fields.");
      }
      add(*field, false);
    } else if (name == "all") {
      for (const FieldDefinition& each : header.info) {
        if (each.number != "G" && each.id != "END") add(each, false);
      }
    } else if (name != "ID") {  // IDs are always kept
      std::string known;
      for (const FieldDefinition& each : header.info) {
        if (known.size() < 300) append(known, known.empty() ? " It has " : ", ", each.id);
      }
      fail(display_name(options.panel), ": the header has no ##INFO line for ", quote(id), '.',
           known);
    }
  }
  if (!options.variants_only) {
    // Panels without the header line often have AF all the same.
    const FieldDefinition* af = header.find_info("AF");
    add(af != nullptr ? *af : FieldDefinition{"AF", "A", "Float", "Allele frequency"}, true);
  }
  return std::move(chosen.fields);
}

ContigSet initial_contigs(const Reference* reference, const VcfHeader& header, bool can_genotype) {
  ContigSet contigs = reference != nullptr ? reference->contigs() : ContigSet();
  if (can_genotype) return contigs;
  for (const Contig& contig : header.contigs) {
    if (!(reference != nullptr ? contigs.find(contig.name) : contigs.find_exact(contig.name))) {
      contigs.add(contig);
    }
  }
  return contigs;
}

/// Refuses sites that `genotype` could not count or write.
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

void set_copies_aside(const Reference& reference, std::span<const std::uint64_t> sites,
                      BuildReport& report) {
  const auto coordinate = [&](std::uint64_t key) {
    return reference.axis().coordinate(unpack_snp(key).contig, unpack_snp(key).position);
  };
  for (const RedundantCopy& copy : find_redundant_copies(reference)) {
    const auto next = std::partition_point(sites.begin(), sites.end(), [&](std::uint64_t key) {
      return coordinate(key) < copy.begin;
    });
    if (next != sites.end() && coordinate(*next) < copy.end) {
      ++report.copies_with_sites;
    } else {
      report.set_aside.push_back(copy);
    }
  }
}

void write_seed_sections(ContainerWriter& out, const Reference& reference,
                         std::span<const std::uint64_t> sites, const IndexFile* base, int threads,
                         BuildReport& report) {
  if (report.meta.sets_copies_aside) set_copies_aside(reference, sites, report);
  const PanelSeeds seeds = build_seeds(reference, sites, report.set_aside, threads);
  out.section(section::kSites, bytes_of(sites));
  out.section(section::kSiteFlags, bytes_of(std::span(seeds.site_flags)));
  write_flanks(out, reference, seeds, sites);
  out.section(section::kSeedLists, bytes_of(std::span(seeds.lists)));
  const SeedTable old = base != nullptr ? base->unchecked_seeds() : SeedTable();
  out.begin(section::kSeeds);
  report.changes +=
      SeedTable::store(report.meta.table, seeds.entries, base != nullptr ? &old : nullptr,
                       [&](std::string_view bytes) { out.write(bytes); });
  report.repeat_sites = std::count_if(seeds.site_flags.begin(), seeds.site_flags.end(),
                                      [](std::uint8_t flags) { return (flags & kInRepeat) != 0; });
  report.meta.tally_digest = checksum(bytes_of(sites), report.meta.reference_digest);
  for (const RedundantCopy& copy : report.set_aside) {
    report.meta.tally_digest =
        checksum(concat(copy.begin, '-', copy.end), report.meta.tally_digest);
  }
}

}  // namespace

void write_index(OutputFile& out, const Spill& shards, const Reference* reference,
                 const IndexFile* base, int threads, BuildReport& report) {
  Metadata& meta = report.meta;
  if (meta.table != TableKind::kCuckoo) base = nullptr;
  ContainerWriter container(out, kIndexFile);
  const WrittenVariants written =
      write_variants(container, shards, meta, base != nullptr ? &base->variants() : nullptr,
                     out.scratch_folder(), threads);
  meta.alleles = written.alleles;
  meta.sites = written.sites.size();
  report.changes = written.changes;
  if (meta.can_genotype ? meta.sites == 0 : meta.alleles == 0) {
    std::string why;
    for (const IngestReport& source : report.sources) {
      append(why, '\n', source.describe(meta.can_genotype));
    }
    fail(out.name(), ": not written, since the index would have no usable ",
         meta.can_genotype ? "SNP site." : "variant.", why);
  }
  if (meta.can_genotype) {
    check_sites(*reference, written.sites);
    write_seed_sections(container, *reference, written.sites, base, threads, report);
  }
  container.section(section::kMetadata, meta.serialize());
  container.finish();
}

BuildReport build_index(const BuildOptions& options, OutputFile& out) {
  if (options.reference.empty() && !options.variants_only) {
    throw UsageError("an index for genotyping needs a reference (-r); or give --variants-only");
  }
  check_readable(options.panel);  // before the reference takes its time to load
  BuildReport report;
  Metadata& meta = report.meta;
  std::unique_ptr<Reference> reference;
  if (!options.reference.empty()) {
    reference = std::make_unique<Reference>(options.reference);
    meta.reference = base_name(reference->name());
    meta.reference_digest = reference->digest();
  }
  VariantSource source(options.panel, reference.get());
  meta.table = options.table;
  meta.can_genotype = !options.variants_only;
  meta.sets_copies_aside = !options.keep_alt_contigs;
  meta.sources.emplace_back(base_name(display_name(options.panel)));
  meta.source_build = source.header().reference;
  meta.contigs = initial_contigs(reference.get(), source.header(), meta.can_genotype);
  meta.fields = choose_fields(options, source.header());
  Spill shards(out.scratch_folder());
  report.sources.push_back(source.ingest(meta, shards, options.lenient, options.threads));
  write_index(out, shards, reference.get(), nullptr, options.threads, report);
  return report;
}

std::unique_ptr<IndexFile> build_temporary_index(const BuildOptions& options, BuildReport& report) {
  const std::unique_ptr<OutputFile> file = OutputFile::scratch(temporary_folder());
  report = build_index(options, *file);
  return std::make_unique<IndexFile>(Descriptor(dup(file->fd())), display_name(options.panel));
}

}  // namespace snpdex::detail
