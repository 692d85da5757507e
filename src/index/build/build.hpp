// Making an index: from a panel, or from another index.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "genome/redundant_copies.hpp"
#include "index/build/variant_writer.hpp"
#include "index/format/index_file.hpp"

namespace snpdex::detail {

struct BuildOptions : SourceOptions {
  std::string reference;  ///< May be empty if `variants_only`.
  std::vector<std::string> panels;
  std::vector<std::string> fields;   ///< INFO keys or column names, or "all".
  std::vector<std::string> numbers;  ///< As in "CAF=R".
  TableKind table = TableKind::kFks;
  bool variants_only = false;
  bool keep_alt_contigs = false;
  bool indels = false;
  bool sensitive = false;
  std::string genes{};  ///< A GTF or GFF3 file, or empty.
};

/// Seeds and alleles.
struct KeyChanges {
  std::uint64_t inserted = 0;
  std::uint64_t erased = 0;
};

struct BuildReport {
  std::vector<IngestReport> sources;
  std::vector<std::string> notes;  ///< What was inferred of the fields, and read of the genes.
  Disagreements disagreements;     ///< If the user chose no rule for them.
  Metadata meta;
  std::uint64_t repeat_sites = 0;
  std::optional<KeyChanges> changes;  ///< Of an update that did not build the tables anew.
  std::uint64_t removed = 0;
  std::uint64_t not_present = 0;  ///< Alleles to remove that the index did not have.
  std::uint64_t unknown_ids = 0;
};

std::vector<VariantSource> open_sources(const std::vector<std::string>& paths,
                                        const SourceOptions& options);

/// The caller commits `out`.
BuildReport build_index(const BuildOptions& options, OutputFile& out);

/// Builds an index in a nameless temporary file, and opens it.
std::unique_ptr<IndexFile> build_temporary_index(const BuildOptions& options, BuildReport& report);

/// Writes all sections from `report.meta` and the records in `shards`, and completes the report.
void write_index(OutputFile& out, const ShardSource& shards, const Reference* reference,
                 const GeneModels& genes, const SourceOptions& options, BuildReport& report);
void write_gene_models(ContainerWriter& out, const GeneModels& genes);

/// Throws if `report.meta` has nothing to look up.
void check_not_empty(const std::string& name, const BuildReport& report);
/// Refuses sites that `genotype` could not count or write.
void check_sites(const Reference& reference, std::span<const std::uint64_t> sites);
/// Sets aside the copies that have none of these coordinates in them.
void set_copies_aside(std::span<RedundantCopy> copies, std::span<const std::uint64_t> coordinates);
/// Completes a report with what follows from the sites.
void describe_sites(std::span<const std::uint64_t> sites, std::span<const std::uint8_t> flags,
                    BuildReport& report);

}  // namespace snpdex::detail
