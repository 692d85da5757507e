// Genotypes as VCF text.
#pragma once

#include "call/site_calls.hpp"

namespace snpdex::detail {

std::string header_text(const Metadata& meta, const std::string& sample);
void append_record(std::string& out, const std::string& contig, const PanelSite& site,
                   const SiteCall& call);

void append_record(std::string& out, const std::string& contig, const PlainSite& site,
                   const SiteCall& call);

/// Appends a biallelic record for one ALT, spelled as in the panel. All other alleles count as REF.
void append_split_record(std::string& out, const std::string& contig, const PanelSite& site,
                         const SiteCall& call, std::size_t alt, GenotypeLists& lists);

}  // namespace snpdex::detail
