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

/// The same, with PLINK's XY, PAR1 and PAR2 as "x". If `coded`, so are 23 and 25, and 24 and 26
/// are "y" and "mt".
std::string decoded_contig(std::string_view name, bool coded);

/// Whether a ##contig line can hold the name.
inline bool fits_vcf_header(std::string_view name) {
  return name.find_first_of(",<>\"") == std::string_view::npos;
}

/// The length that a human RefSeq accession implies, or else the text of a ##reference line
/// that names GRCh37 or GRCh38, or one of their usual files such as hg19.fa. 0 if neither does.
std::uint64_t implied_length(std::string_view name, std::string_view reference_line);

/// "GRCh38" if that build's chromosome of this name has this length; otherwise empty.
std::string_view human_build(const Contig& contig);

/// The human build that a text such as "hg19" or "build 36" names. Empty if none, or several.
std::string_view named_build(std::string_view text);

struct Region {
  std::uint64_t first;  ///< From 1.
  std::uint64_t last;
};

enum class Chromosome { kAutosome, kX, kY, kMitochondrion, kPseudoautosomal };

/// How a contig is inherited.
struct ContigKind {
  ContigKind() = default;
  /// `coded` as for decoded_contig.
  explicit ContigKind(const Contig& contig, bool coded = false);

  Chromosome at(std::uint64_t position) const {
    for (const Region region : pseudoautosomal) {
      if (position >= region.first && position <= region.last) return Chromosome::kPseudoautosomal;
    }
    return whole;
  }

  Chromosome whole = Chromosome::kAutosome;
  std::vector<Region> pseudoautosomal;  ///< Known for GRCh37 and GRCh38.
};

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

  /// Every contig that is the same chromosome, as 23 and XY both are for X. `coded` says whether
  /// the
  /// name's own file allows codes.
  std::vector<std::uint32_t> find_all(std::string_view name, bool coded) const;

  /// Whether 23 to 26 may be codes. They are not beside higher numbers, or beside X, Y or MT.
  bool allows_codes() const { return highest_ <= 22 || (highest_ <= 26 && !spells_sex_); }
  /// The highest number that a contig has for its name, below EIGENSTRAT's code of 90.
  int highest_number() const { return highest_; }

  /// The names come from such a file, so `find` takes X for 23, and so on.
  bool has_plink_codes = false;

 private:
  std::optional<std::uint32_t> find_canonical(std::string_view canonical) const;

  static constexpr std::uint32_t kSeveral = UINT32_MAX;
  std::vector<Contig> contigs_;
  StringMap<std::uint32_t> exact_;
  StringMap<std::uint32_t> canonical_;
  int highest_ = 0;
  bool spells_sex_ = false;  // or MT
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
