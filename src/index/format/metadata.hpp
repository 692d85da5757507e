// What an index says about itself.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "genome/contigs.hpp"
#include "genome/redundant_copies.hpp"
#include "index/format/container.hpp"
#include "index/format/stored_table.hpp"
#include "vcf/vcf_header.hpp"

namespace snpdex::detail {

namespace section {
inline constexpr std::string_view kMetadata = "metadata";
inline constexpr std::string_view kVariants = "variants";
inline constexpr std::string_view kShards = "shards";
inline constexpr std::string_view kIdPlaces = "id_places";  // no longer written
inline constexpr std::string_view kIdRows = "id_rows";
inline constexpr std::string_view kIdBuckets = "id_buckets";
inline constexpr std::string_view kSites = "sites";
inline constexpr std::string_view kSiteFlags = "site_flags";
inline constexpr std::string_view kFlankPages = "flank_pages";
inline constexpr std::string_view kFlanks = "flanks";
inline constexpr std::string_view kSeedLists = "seed_lists";
inline constexpr std::string_view kSeeds = "seeds";
inline constexpr std::string_view kExons = "exons";
inline constexpr std::string_view kIntrons = "introns";
// Only among an update's changes:
inline constexpr std::string_view kChangedPlaces = "changed_places";
inline constexpr std::string_view kChangedSites = "changed_sites";
inline constexpr std::string_view kChangedSeeds = "changed_seeds";
inline constexpr std::string_view kChangedGroups = "changed_groups";
inline constexpr std::array kAll = {
    kMetadata, kVariants,  kShards,        kIdPlaces,     kIdRows,       kIdBuckets,
    kSites,    kSiteFlags, kFlankPages,    kFlanks,       kSeedLists,    kSeeds,
    kExons,    kIntrons,   kChangedPlaces, kChangedSites, kChangedSeeds, kChangedGroups};
}  // namespace section

/// A genotyping index keeps "POS:REF:ALT" here where the panel did not write an allele as it is
/// stored. No source can have a field of this name.
inline constexpr std::string_view kSpellingField = "=spelling";

/// An INFO field that the index holds for each allele.
struct StoredField {
  FieldDefinition definition;  ///< As in the source, but for a Number or Type that was inferred.
  bool implicit = false;       ///< AF, kept for genotyping without having been asked for.
  bool has_lists = false;      ///< Some allele's value has a comma.
  bool has_wide_integers = false;
  /// As dbSNP's FREQ: "STUDY:REF's,ALT's" for each study, between bars.
  bool by_study = false;

  bool per_alt() const { return definition.number == "A"; }
  /// The stored value is then "REF's,ALT's".
  bool per_allele() const { return definition.number == "R"; }
};

struct Metadata {
  TableKind table = TableKind::kFks;
  bool can_genotype = false;
  std::string reference;  ///< The file's name without its folder; empty if none was given.
  std::uint64_t reference_digest = 0;
  std::vector<std::string> sources;
  std::string source_build;  ///< The source's ##reference line.
  ContigSet contigs;         ///< With a reference, its contigs come first.
  std::vector<StoredField> fields;
  std::uint64_t alleles = 0;
  std::uint64_t sites = 0;  ///< Positions that are genotyped.
  /// Equal for two indexes only if reads are counted the same way by both.
  std::uint64_t tally_digest = 0;

  /// ALT contigs and Y's pseudoautosomal regions do not compete, unless they have sites.
  bool sets_copies_aside = false;
  bool has_indels = false;            ///< Indels and multi-base substitutions are genotyped.
  bool sensitive = false;             ///< It has short seeds too.
  std::vector<RedundantCopy> copies;  ///< If `sets_copies_aside`.
  std::uint64_t indel_digest = 0;     ///< A sum over the genotyped indels, part of `tally_digest`.

  std::string genes;               ///< The name of the file of gene models, or empty.
  std::uint64_t genes_digest = 0;  ///< Part of `tally_digest`.

  /// The oldest format that can hold the index, so that older programs can open it.
  FileKind file_kind() const {
    return {kIndexFile.magic, kIndexFile.content, genes.empty() ? 2U : 3U};
  }
  std::optional<std::size_t> find_field(std::string_view id) const;
  std::string serialize() const;
  static Metadata parse(std::string_view bytes, std::string_view file);
};

}  // namespace snpdex::detail
