// Sorting the files of a sequencing run into samples, lanes and mates.
#pragma once

#include "reads/lanes.hpp"
#include "reads/read_stream.hpp"

namespace snpdex::detail {

struct SampleFiles {
  std::string name;
  std::vector<ReadFiles> lanes;
};

struct RunFolder {
  std::vector<SampleFiles> samples;                           ///< In the order of their names.
  std::vector<std::pair<std::string, std::string>> left_out;  ///< Each file, and why.
};

/// FASTQ goes by its name, and BAM by the sample of its read groups. A folder stands for all the
/// reads in and below it.
RunFolder group_into_samples(const std::vector<std::string>& paths, const ReadOptions& options);

/// "NA12878" for reads/NA12878.fastq.gz.
std::string_view without_read_extensions(std::string_view path);

}  // namespace snpdex::detail
