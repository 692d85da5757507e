// The exons and introns of a GTF or GFF3 file.
#pragma once

#include <string>
#include <vector>

#include "genome/reference.hpp"
#include "stream/line_reader.hpp"

namespace snpdex::detail {

/// Of all transcripts together, whatever their strands.
struct GeneModels {
  std::vector<Stretch> exons;    ///< In order. Those that overlap are joined.
  std::vector<Stretch> introns;  ///< In order, and distinct.
};

/// Opens the file, and throws if it is clearly something else.
LineReader open_gene_models(const std::string& path);
/// Throws if they are for another build. Adds to `notes` what it left out.
GeneModels read_gene_models(LineReader& lines, const Reference& reference,
                            std::vector<std::string>& notes);

}  // namespace snpdex::detail
