#include "genotype/vcf_output.hpp"

#include "io/pipeline.hpp"
#include "snpdex/keys/kmer.hpp"
#include "snpdex/version.hpp"

namespace snpdex::detail {
namespace {

constexpr std::size_t kSitesPerJob = 4096;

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

}  // namespace

SampleSummary call_sites(const IndexFile& index, const Tallies& tallies, const PloidyMap& ploidy,
                         const CallOptions& options, VcfWriter* writer) {
  struct Part {
    std::string text;
    SampleSummary summary;
  };
  const PanelSites panel(index);
  const ContigSet& contigs = index.meta().contigs;
  SampleSummary summary(panel.size());
  if (writer != nullptr) writer->write_header(header_text(index.meta(), options.sample));
  const auto work = [&](std::size_t job, Part& part) {
    part.text.clear();
    part.summary = SampleSummary(panel.size());
    Caller caller(options.min_quality);
    PanelSite site;
    SiteCall call;
    for (std::size_t i = job * kSitesPerJob; i < std::min(panel.size(), (job + 1) * kSitesPerJob);
         ++i) {
      panel.describe(i, site);
      caller.call(tallies[i], site.alleles, ploidy.at(site.snp.contig, site.snp.position), call);
      part.summary.add(i, site, call, contigs);
      if (writer != nullptr) append_record(part.text, contigs[site.snp.contig].name, site, call);
    }
    if (writer != nullptr) writer->encode(part.text);
  };
  parallel_in_order<Part>(options.threads, (panel.size() + kSitesPerJob - 1) / kSitesPerJob, work,
                          [&](const Part& part) {
                            summary.add(part.summary);
                            if (writer != nullptr) writer->write(part.text);
                          });
  if (writer != nullptr) writer->finish();
  return summary;
}

}  // namespace snpdex::detail
