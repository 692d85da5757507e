#include "call/vcf_output.hpp"

#include "snpdex/keys/kmer.hpp"
#include "snpdex/version.hpp"

namespace snpdex::detail {

std::string header_text(const Metadata& meta, const std::string& sample) {
  std::string text = "##fileformat=VCFv4.2\n";
  for (const FilterText& filter : kFilters) {
    append(text, "##FILTER=<ID=", filter.id, ",Description=\"", filter.description, "\">\n");
  }
  append(text, "##source=snpdex ", kVersion, "\n##reference=", percent_encode(meta.reference),
         '\n');
  for (const Contig& contig : meta.contigs.all()) {
    if (!fits_vcf_header(contig.name)) continue;  // it has no sites, or `index` would have refused
    append(text, "##contig=<ID=", contig.name, ",length=", contig.length, ">\n");
  }
  append(
      text,
      "##INFO=<ID=PANEL_AF,Number=A,Type=Float,Description=\"Allele frequency in the panel\">\n"
      "##FORMAT=<ID=GT,Number=1,Type=String,Description=\"Genotype\">\n"
      "##FORMAT=<ID=AD,Number=R,Type=Integer,Description=\"Fragments with each allele\">\n"
      "##FORMAT=<ID=DP,Number=1,Type=Integer,Description=\"Fragments placed on the site\">\n"
      "##FORMAT=<ID=GQ,Number=1,Type=Integer,Description=\"Genotype quality\">\n"
      "##FORMAT=<ID=PL,Number=G,Type=Integer,Description=\"Phred-scaled genotype likelihoods\">\n"
      "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t",
      sample, '\n');
  return text;
}

void append_record(std::string& out, const std::string& contig, const PanelSite& site,
                   const SiteCall& call) {
  append(out, contig, '\t', site.snp.position, '\t', site.ids);
  for (int a = 0; a < site.alleles.count; ++a) {
    append(out, a < 2 ? '\t' : ',', base_letter(site.alleles.bases[a]));
  }
  append(out, "\t.\t", kFilters[static_cast<int>(call.filter)].id,
         site.frequencies.empty() ? "\t." : "\tPANEL_AF=", site.frequencies, "\tGT:AD:DP:GQ:PL");
  const bool called = call.filter == Filter::kPass;
  for (int i = 0; i < call.ploidy; ++i) {
    append(out, i == 0 ? '\t' : '/', called ? static_cast<char>('0' + call.genotype[i]) : '.');
  }
  for (int a = 0; a < site.alleles.count; ++a) append(out, a == 0 ? ':' : ',', call.depths[a]);
  append(out, ':', call.depth, ':');
  if (!called) {
    out += ".:.\n";
    return;
  }
  append(out, call.quality);
  for (std::size_t g = 0; g < call.likelihoods.size(); ++g) {
    append(out, g == 0 ? ':' : ',', call.likelihoods[g]);
  }
  out += '\n';
}

}  // namespace snpdex::detail
