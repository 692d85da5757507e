// Contig names, their other spellings, and what they reveal of the genome build.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/containers.hpp"

namespace snpdex::detail {

struct Contig {
  std::string name;
  std::uint64_t length = 0;  ///< 0 if unknown.
  bool operator==(const Contig&) const = default;
};

/// One spelling for all of a contig's: "1" for chr1 and NC_000001.11, "mt" for chrM.
std::string canonical_contig(std::string_view name);

/// Whether a ##contig line can hold the name.
inline bool fits_vcf_header(std::string_view name) {
  return name.find_first_of(",<>\"") == std::string_view::npos;
}

/// The length that a human RefSeq accession implies, or else the text of a ##reference line
/// that names GRCh37 or GRCh38, or one of their usual files such as hg19.fa. 0 if neither does.
std::uint64_t implied_length(std::string_view name, std::string_view reference_line);

/// "GRCh38" if that build's chromosome of this name has this length; otherwise empty.
std::string_view human_build(const Contig& contig);

struct Region {
  std::uint64_t first;  ///< From 1.
  std::uint64_t last;
};

/// Of X or Y of GRCh37 or GRCh38. None for any other contig.
std::vector<Region> pseudoautosomal_regions(const Contig& contig);

class ContigSet {
 public:
  const std::vector<Contig>& all() const { return contigs_; }
  const Contig& operator[](std::size_t i) const { return contigs_[i]; }
  std::size_t size() const { return contigs_.size(); }

  /// Returns the new contig's number. Its exact name must be new.
  std::uint32_t add(Contig contig);

  std::optional<std::uint32_t> find_exact(std::string_view name) const;
  /// The contig of this name, or else the only one that is another spelling of it.
  std::optional<std::uint32_t> find(std::string_view name) const;
  /// As `find`, and also by the numbers that PLINK and EIGENSTRAT give human X, Y and MT.
  std::optional<std::uint32_t> find_coded(std::string_view name) const;

  /// The names come from such a file, so `find` takes X for 23, and so on.
  bool has_plink_codes = false;

 private:
  std::optional<std::uint32_t> find_canonical(std::string_view canonical) const;

  static constexpr std::uint32_t kSeveral = UINT32_MAX;
  std::vector<Contig> contigs_;
  StringMap<std::uint32_t> exact_;
  StringMap<std::uint32_t> canonical_;
};

/// For a VCF header. A contig whose name does not fit there can have no sites.
std::string contig_lines(const ContigSet& contigs);

/// Contigs that two files give different lengths. One matters only once a record lies on it.
struct BuildConflicts {
  StringMap<std::string> messages;  ///< By canonical name.
  std::string excerpt;              ///< Not empty: one file seems to declare just a contig's start.

  /// Throws if a record on this contig cannot be carried from one file to the other.
  void check_contig(std::string_view name) const;
};

/// `ours` and `theirs` name the two files in the messages.
BuildConflicts compare_builds(const std::vector<Contig>& contigs, std::string_view ours,
                              const ContigSet& others, std::string_view theirs);

}  // namespace snpdex::detail
