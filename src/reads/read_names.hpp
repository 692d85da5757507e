// What the name of a file of reads says of its sample, its lane and its mate.
#pragma once

#include <string>

namespace snpdex::detail {

struct ReadName {
  explicit ReadName(std::string file);

  /// The same for the files of one lane.
  std::string lane_key() const;

  std::string path;
  std::string whole;         ///< Without its extensions.
  std::string before;        ///< Up to the mate's number.
  std::string after;         ///< Illumina's chunk, and what a trimmer added.
  char kind = 0;             ///< R as in _R1, I as in _I1, or 0 as in _1.
  char mate = 0;             ///< 0 if there is no number.
  bool is_unpaired = false;  ///< Reads whose mates a trimmer dropped.
};

/// What a name says, up to the mate's number.
struct LibraryName {
  /// A lone _S1 could as well be part of a sample's name, unless `is_from_illumina`.
  LibraryName(const std::string& name, bool is_from_illumina);

  std::string sample;
  std::string number;  ///< Illumina's S1: the sample's place on the sheet.
  std::string lane;
};

/// For one of the many files into which MinKNOW or Guppy cuts a run: its flow cell or its run's ID.
/// Otherwise empty.
std::string nanopore_run(const std::string& name);

/// Whether a folder's name is that of a run, a lane or a date, and not of a project or a sample.
bool is_run_folder(const std::string& name);

/// Whether the name ends so, before any ending of compression. `extensions` stand between spaces.
bool has_extension(std::string_view name, std::string_view extensions);
/// "NA12878" for reads/NA12878.fastq.gz.
std::string_view without_read_extensions(std::string_view path);

}  // namespace snpdex::detail
