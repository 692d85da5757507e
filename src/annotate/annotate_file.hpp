// Annotating one VCF or BCF file, block by block on several threads.
#pragma once

#include "annotate/record_annotator.hpp"
#include "vcf/vcf_writer.hpp"

namespace snpdex::detail {

struct AnnotateReport {
  AnnotateCounts counts;
  std::vector<std::string> warnings;
};

AnnotateReport annotate_file(const AnnotationPlan& plan, const std::string& input,
                             const std::string& output, VcfType type);

}  // namespace snpdex::detail
