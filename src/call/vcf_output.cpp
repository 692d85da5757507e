#include "call/vcf_output.hpp"

#include <utility>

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

namespace {

/// From QUAL on.
void append_call(std::string& out, std::string_view frequencies, std::size_t alleles,
                 const SiteCall& call) {
  append(out, "\t.\t", kFilters[static_cast<int>(call.filter)].id,
         frequencies.empty() ? std::string_view("\t.") : "\tPANEL_AF=", frequencies,
         "\tGT:AD:DP:GQ:PL");
  // Small appends to a string cost more than the calling, so numbers are gathered first.
  constexpr std::size_t kNumberRoom = 24;
  std::array<char, 256> room;
  char* at = room.data();
  const auto put = [&](char before, std::int64_t number, bool known = true) {
    if (at > &room.back() - kNumberRoom)
      out.append(room.data(), std::exchange(at, room.data()) - room.data());
    *at++ = before;
    *at = '.';
    at = known ? std::to_chars(at, at + kNumberRoom - 2, number).ptr : at + 1;
  };
  const bool called = call.filter == Filter::kPass;
  for (int i = 0; i < call.ploidy; ++i) put(i == 0 ? '\t' : '/', call.genotype[i], called);
  for (std::size_t a = 0; a < alleles; ++a)
    put(a == 0 ? ':' : ',', static_cast<std::int64_t>(call.depths[a]));
  put(':', static_cast<std::int64_t>(call.depth));
  put(':', call.quality, called);
  if (!called) put(':', 0, false);
  for (std::size_t g = 0; called && g < call.likelihoods.size(); ++g)
    put(g == 0 ? ':' : ',', call.likelihoods[g]);
  *at++ = '\n';
  out.append(room.data(), at - room.data());
}

}  // namespace

void append_record(std::string& out, const std::string& contig, const PanelSite& site,
                   const SiteCall& call) {
  append(out, contig, '\t', site.snp.position, '\t', site.ids);
  for (std::size_t a = 0; a < site.spelled.size(); ++a)
    append(out, a < 2 ? '\t' : ',', site.spelled[a]);
  append_call(out, site.frequencies, site.spelled.size(), call);
}

void append_split_record(std::string& out, const std::string& contig, const PanelSite& site,
                         const SiteCall& call, std::size_t alt, GenotypeLists& lists) {
  const auto copies = [&](const GenotypeLists::List& genotype) {
    return std::count(genotype.begin(), genotype.begin() + call.ploidy, alt + 1);
  };
  SiteCall own{call.filter, call.ploidy, {}, call.quality, {}, call.depth, {}};
  std::fill_n(own.genotype.begin() + call.ploidy - copies(call.genotype), copies(call.genotype), 1);
  for (std::size_t a = 0; a < site.spelled.size(); ++a)
    own.depths[a == alt + 1 ? 1 : 0] += call.depths[a];
  own.likelihoods.assign(call.ploidy + 1, INT32_MAX);
  const std::vector<GenotypeLists::List>& all =
      lists.of(static_cast<int>(site.spelled.size()), call.ploidy);
  for (std::size_t g = 0; g < all.size() && call.filter == Filter::kPass; ++g) {
    own.likelihoods[copies(all[g])] =
        std::min(own.likelihoods[copies(all[g])], call.likelihoods[g]);
  }
  const PanelSite::Written& written = site.written[alt];
  append(out, contig, '\t', written.position, '\t', written.ids, '\t', written.alleles);
  append_call(out, written.frequency, 2, own);
}

}  // namespace snpdex::detail
