#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "snpdex/index.hpp"

namespace snpdex {

/// One lane: a file of reads in any format that `snpdex genotype` takes, and perhaps their mates.
struct ReadFiles {
  std::string first;
  std::string second{};
};

struct GenotypeOptions {
  int ploidy = 2;
  int threads = 0;               ///< 0 for as many as there are CPUs, up to 8.
  std::string cram_reference{};  ///< The FASTA file that CRAM lanes were made with.

  // These are the options of `snpdex genotype` of the same names.
  std::string sex{};  ///< "auto", "male", "female", or empty to give X and Y the usual ploidy.
  std::vector<std::string> contig_ploidy{};
  int min_gq = 0;
  bool dedup = false;
  int trim_ends = 0;
  std::string primers{};
  double stop_at_depth = 0;  ///< 0 reads everything.
  bool seek = false;
  bool interleaved = false;
  int phred = 0;  ///< 33, 64, or 0 to tell from the reads.
  bool keep_duplicates = false;
  bool keep_qc_failed = false;

  /// Gets each warning that the command would print, on any thread but one at a time.
  std::function<void(const std::string&)> on_warning{};
};

/// What the VCF record of one site would say.
struct Call {
  std::string contig;
  std::uint64_t position = 0;
  std::string id;             ///< As in VCF: separated by ';', or ".".
  std::string alleles;        ///< One base each, REF first.
  std::string filter;         ///< "PASS", or why there is no call.
  std::vector<int> genotype;  ///< Indexes into `alleles`. Empty if there is no call.
  int quality = 0;
  std::vector<std::uint64_t> depths;  ///< For each allele.
  /// The alleles as in VCF. In `alleles`, those of an indel site are each '.'.
  std::vector<std::string> spelled_alleles{};
  std::uint64_t depth = 0;  ///< Of reads with any allele, listed or not.
};

/// Streams the reads, and then calls `on_call` for every site in reference order, on this thread.
/// Throws Error for bad input, before the first call.
void genotype(const Index& index, const std::vector<ReadFiles>& lanes,
              const GenotypeOptions& options, const std::function<void(const Call&)>& on_call);

}  // namespace snpdex
