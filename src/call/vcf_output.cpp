#include "call/vcf_output.hpp"

#include "base/digits.hpp"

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

constexpr std::string_view kFrequencyKey = "\tPANEL_AF=";
constexpr std::string_view kFormat = "\tGT:AD:DP:GQ:PL";

/// The bytes that write_sample may touch.
constexpr std::size_t sample_room(std::size_t ploidy, std::size_t alleles, std::size_t genotypes) {
  return (ploidy + alleles + genotypes + 4) * (kMostDigits + 1);
}

char* write_sample(char* at, std::size_t alleles, const SiteCall& call) {
  const auto put = [&](char before, std::uint64_t number) {
    *at = before;
    at = write_count(at + 1, number);
  };
  const auto put_text = [&](std::string_view text) { at += text.copy(at, text.size()); };
  const bool called = call.filter == Filter::kPass;
  for (int i = 0; i < call.ploidy; ++i)
    called ? put(i == 0 ? '\t' : '/', call.genotype[i]) : put_text(i == 0 ? "\t." : "/.");
  for (std::size_t a = 0; a < alleles; ++a) put(a == 0 ? ':' : ',', call.depths[a]);
  put(':', call.depth);
  called ? put(':', call.quality) : put_text(":.:.");
  for (std::size_t g = 0; called && g < call.likelihoods.size(); ++g)
    put(g == 0 ? ':' : ',', call.likelihoods[g]);
  *at = '\n';
  return at + 1;
}

/// From QUAL on.
void append_call(std::string& out, std::string_view frequencies, std::size_t alleles,
                 const SiteCall& call) {
  append(out, "\t.\t", kFilters[static_cast<int>(call.filter)].id,
         frequencies.empty() ? "\t." : kFrequencyKey, frequencies, kFormat);
  const std::size_t start = out.size();
  out.resize(start + sample_room(call.ploidy, alleles, call.likelihoods.size()));
  out.resize(write_sample(&out[start], alleles, call) - out.data());
}

}  // namespace

/// Small appends to a string cost more than the calling, so the line is gathered first.
void append_record(std::string& out, const std::string& contig, const PlainSite& site,
                   const SiteCall& call) {
  constexpr std::size_t kOtherColumns = 128;
  std::array<char, kOtherColumns + 2 * Column::kRoom + sample_room(kMaxPloidy, 2, kMaxPloidy + 1)>
      line;
  char* at = line.data();
  const auto put = [&](std::string_view text) { at += text.copy(at, text.size()); };
  const auto put_text = [&](const PlainSite::Text& text) {
    std::memcpy(at, text.letters.data(), text.letters.size());
    at += text.size;
  };
  put("\t");
  at = write_decimal(at, site.snp.position, 0);
  put("\t");
  site.id.size > 0 ? put_text(site.id) : put(".");
  for (const unsigned base : {site.alleles.bases[0], site.alleles.bases[1]}) {
    put("\t");
    *at++ = base_letter(base);
  }
  put("\t.\t");
  put(kFilters[static_cast<int>(call.filter)].id);
  site.frequency.size > 0 ? (put(kFrequencyKey), put_text(site.frequency)) : put("\t.");
  put(kFormat);
  append(out, contig, std::string_view(line.data(), write_sample(at, 2, call)));
}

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
