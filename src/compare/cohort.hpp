// What a set of genotype files says of each sample at each autosomal SNP.
#pragma once

#include <memory>
#include <memory_resource>
#include <optional>
#include <string>
#include <vector>

#include "base/containers.hpp"
#include "compare/genotype_file.hpp"
#include "snpdex/keys/snp.hpp"
#include "snpdex/tables/cuckoo.hpp"

namespace snpdex::detail {

constexpr std::uint64_t cohort_locus(std::uint64_t contig, std::uint64_t position) {
  return contig * (kMaxPosition + 1) + position;
}

struct CohortSite {
  std::uint64_t locus;  ///< As from cohort_locus.
  unsigned ref;
  unsigned only_alt;            ///< kNoBase unless there is exactly one.
  float frequency;              ///< Of the other alleles together; negative if unknown.
  bool is_provisional = false;  ///< No file has yet said which allele is the reference's.

  /// How another file's two alleles relate to these.
  struct Reading {
    bool fits = false;
    bool swapped = false;  ///< Its REF is this ALT.
    bool other_strand = false;
    bool palindromic = false;  ///< A/T or C/G, where the strand cannot be seen.
  };
  Reading read(unsigned their_ref, unsigned their_alt) const;
};

struct CohortSample {
  std::string name;
  std::string label;                    ///< The name, with the file's if another sample shares it.
  std::pmr::vector<Evidence> evidence;  ///< By site.
  int ploidy = 2;
  std::size_t file = 0;
  SexCounts sex_counts{};  ///< Without the autosomes.
  std::optional<Measures> measures{};
  std::string with_file{};  ///< FILE:NAME.
  std::string
      shown{};  ///< As `label`, but a new sample does not yield its name to an archived one.
  std::uint64_t listed_sites = 0;    ///< In its file, with or without reads.
  std::optional<CallTally> calls{};  ///< Only of the calls of `genotype`.

  /// As `genotype` measured it, or else from the file.
  SexFigures sex() const;
};

/// Huge pages for one file's evidence. Small ones would cost a fault for every two thousand cells.
struct EvidenceMemory {
  explicit EvidenceMemory(std::size_t cells) : room(cells) {}
  FlatArray<Evidence> room;
  std::pmr::monotonic_buffer_resource resource{room.data(), room.bytes()};
};

struct Cohort {
  std::vector<std::unique_ptr<EvidenceMemory>> memory;
  std::vector<CohortSite> sites;
  std::vector<CohortSample> samples;
  StringMap<std::uint64_t> contigs;                   ///< By canonical name.
  CuckooTable<std::uint64_t, std::uint32_t> numbers;  ///< Of sites, by locus.
  std::vector<SiteUse> files;
  /// The samples from here on are an archive, whose own pairs are not asked about.
  std::size_t archive = SIZE_MAX;
};

/// The files after the first `new_files` are the archive. Only with `tally_calls` do new samples
/// get their `calls`.
Cohort load_cohort(const std::vector<std::string>& paths, std::size_t new_files, bool tally_calls,
                   int threads);

}  // namespace snpdex::detail
