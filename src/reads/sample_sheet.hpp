// The samples of a run, as the laboratory's sheet lists them.
#pragma once

#include "reads/run_folder.hpp"

namespace snpdex::detail {

/// Illumina's SampleSheet.csv or fastq_list.csv, or a table of sample, reads_1 and reads_2. Files
/// are looked for in `paths`, or else beside the sheet. A sample whose files are missing has an
/// error.
RunFolder read_sample_sheet(const std::string& sheet, const std::vector<std::string>& paths,
                            const ReadOptions& options);

}  // namespace snpdex::detail
