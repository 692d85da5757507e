// Sorting the files of a sequencing run into samples, lanes and mates.
#pragma once

#include <map>

#include "reads/lanes.hpp"
#include "reads/read_names.hpp"
#include "reads/read_stream.hpp"

namespace snpdex::detail {

struct SampleFiles {
  std::string name;
  std::vector<ReadFiles> lanes;
  std::string error{};  ///< Why it cannot be genotyped, if that is known already.
};

struct FoundLane {
  ReadFiles files;
  LibraryName library;
  std::string run{};  ///< Of Nanopore reads that have only a barcode for a name.

  /// The folders of its path.
  std::vector<std::string> folders() const;
};

struct RunFolder {
  std::vector<FoundLane> lanes;
  std::vector<SampleFiles> samples;                          ///< In the order of their names.
  std::map<std::string, std::vector<std::string>> left_out;  ///< The files, by the reason.
  std::vector<Message> warnings;
};

/// The files in and below the folders, through links too, and the other paths. Hidden ones are left
/// out, unless they are named. Each comes with whether it was named.
std::map<std::string, bool> files_among(const std::vector<std::string>& paths);

/// Gives the lanes. FASTQ goes by its name, and BAM by the sample of its read groups.
RunFolder find_reads(const std::vector<std::string>& paths, const ReadOptions& options);

/// Lanes of one name are one sample, unless their folders show that they are not.
RunFolder group_into_samples(RunFolder run);

/// A warning that names the first few of the files.
Message warning_of_files(std::string kind, const std::vector<std::string>& files,
                         std::string_view what);

}  // namespace snpdex::detail
