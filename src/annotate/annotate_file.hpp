// Annotating one VCF or BCF file or one table, block by block on several threads.
#pragma once

#include "annotate/allele_finder.hpp"
#include "base/context.hpp"
#include "vcf/vcf_writer.hpp"

namespace snpdex::detail {

struct AnnotateReport {
  AnnotateCounts counts;
  UnreadLines unread;
  std::vector<Message> warnings;
};

AnnotateReport annotate_file(const AnnotationPlan& plan, const std::string& input,
                             const std::string& output, VcfType type);

}  // namespace snpdex::detail
