// Calls as VCF or BCF.
#include "output/call_writer.hpp"

#include "base/digits.hpp"
#include "base/large_buffer.hpp"
#include "snpdex/version.hpp"

namespace snpdex::detail {
namespace {

std::string header_text(const Metadata& meta, const std::string& sample, const Measures& measures) {
  std::string text = "##fileformat=VCFv4.2\n";
  for (const FilterText& filter : kFilters) {
    append(text, "##FILTER=<ID=", filter.id, ",Description=\"", filter.description, "\">\n");
  }
  append(text, "##source=snpdex ", kVersion, "\n##reference=", percent_encode(meta.reference),
         '\n');
  append(text, contig_lines(meta.contigs), measures_line(sample, measures), '\n');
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

/// The columns of a record that the panel gives.
struct SiteColumns {
  const std::string& contig;
  std::uint64_t position;
  std::string_view ids;
  std::span<const std::string> alleles;
  std::string_view frequencies;
};

/// Small appends to a string cost more than the calling, so the line is gathered in `line` first.
std::string_view format_record(const SiteColumns& site, const SiteCall& call, LargeBuffer& line) {
  constexpr std::size_t kFixedText = 128;
  constexpr std::size_t kMostDigits = 20;
  std::size_t room =
      kFixedText + site.contig.size() + site.ids.size() + site.frequencies.size() +
      (call.ploidy + site.alleles.size() + call.likelihoods.size() + 4) * (kMostDigits + 2);
  for (const std::string& allele : site.alleles) room += allele.size();
  if (line.size() < room) line.resize(room);
  char* at = line.data();
  const auto text = [&](std::string_view part) { at += part.copy(at, part.size()); };
  const auto number = [&](char before, std::uint64_t value) {
    *at = before;
    at = std::to_chars(at + 1, at + 1 + kMostDigits, value).ptr;
  };
  text(site.contig);
  *at++ = '\t';
  at = write_decimal(at, site.position, 0);
  *at++ = '\t';
  text(site.ids);
  for (std::size_t a = 0; a < site.alleles.size(); ++a) {
    *at++ = a < 2 ? '\t' : ',';
    site.alleles[a].size() == 1 ? void(*at++ = site.alleles[a][0]) : text(site.alleles[a]);
  }
  text("\t.\t");
  text(kFilters[static_cast<int>(call.filter)].id);
  site.frequencies.empty() ? text("\t.") : (text("\tPANEL_AF="), text(site.frequencies));
  text("\tGT:AD:DP:GQ:PL");

  const bool called = call.filter == Filter::kPass;
  for (int i = 0; i < call.ploidy; ++i)
    called ? number(i == 0 ? '\t' : '/', call.genotype[i]) : text(i == 0 ? "\t." : "/.");
  for (std::size_t a = 0; a < site.alleles.size(); ++a) number(a == 0 ? ':' : ',', call.depths[a]);
  number(':', call.depth);
  called ? number(':', call.quality) : text(":.:.");
  for (std::size_t g = 0; called && g < call.likelihoods.size(); ++g)
    number(g == 0 ? ':' : ',', call.likelihoods[g]);
  *at++ = '\n';
  return {line.data(), at};
}

class SiteWriter : public CallWriter {
 public:
  explicit SiteWriter(VcfWriter& out) : out_(out) {}

  void start(const Metadata& meta, const std::string& sample, const Measures& measures) override {
    contigs_ = &meta.contigs;
    out_.write_header(header_text(meta, sample, measures));
  }
  std::unique_ptr<Part> new_part() override { return std::make_unique<Lines>(*this); }
  void finish() override { out_.finish(); }

 protected:
  VcfWriter& out_;
  const ContigSet* contigs_ = nullptr;

 private:
  struct Lines final : Part {
    explicit Lines(SiteWriter& owner) : writer(owner) {}

    void add(const PanelSite& site, const SiteCall& call) override {
      text += format_record({(*writer.contigs_)[site.snp.contig].name, site.snp.position, site.ids,
                             site.spelled, site.frequencies},
                            call, line);
    }
    void close() override { writer.out_.encode(text); }
    void write() override {
      writer.out_.write(text);
      text.clear();
    }

    SiteWriter& writer;
    LargeBuffer line;
    std::string text;
  };
};

/// The call as if the site had REF and one ALT.
SiteCall call_of_alt(const PanelSite& site, const SiteCall& call, std::size_t alt,
                     GenotypeLists& lists) {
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
  return own;
}

/// The panel may write an allele at another position than its left-aligned one, so records wait
/// until no later one can come before them.
class AlleleWriter final : public SiteWriter {
 public:
  using SiteWriter::SiteWriter;

  bool needs_spellings() const override { return true; }
  std::unique_ptr<Part> new_part() override { return std::make_unique<Records>(*this); }
  void finish() override {
    write_before({UINT32_MAX, 0});
    out_.finish();
  }

 private:
  static constexpr std::uint64_t kMaxPadding = 100'000;
  using Position = std::pair<std::uint32_t, std::uint64_t>;
  using Record = std::pair<Position, std::string>;

  struct Records final : Part {
    explicit Records(AlleleWriter& owner) : writer(owner) {}

    void add(const PanelSite& site, const SiteCall& call) override {
      const auto [contig, position, ref, alts] = site.snp;
      settled = {contig, position - std::min(position, kMaxPadding)};
      for (std::size_t alt = 0; alt < site.written.size(); ++alt) {
        const PanelSite::Written& own = site.written[alt];
        records.emplace_back(Position(contig, own.position),
                             format_record({(*writer.contigs_)[contig].name, own.position, own.ids,
                                            own.alleles, own.frequency},
                                           call_of_alt(site, call, alt, lists), line));
      }
    }
    void write() override {
      std::move(records.begin(), records.end(), std::back_inserter(writer.waiting_));
      records.clear();
      writer.write_before(settled);
    }

    AlleleWriter& writer;
    GenotypeLists lists;
    LargeBuffer line;
    std::vector<Record> records;
    Position settled;  // no later record lies before this
  };

  void write_before(Position end) {
    std::ranges::stable_sort(waiting_, {}, &Record::first);
    std::string text;
    auto record = waiting_.begin();
    for (; record != waiting_.end() && record->first < end; ++record) text += record->second;
    waiting_.erase(waiting_.begin(), record);
    out_.encode(text);
    out_.write(text);
  }

  std::vector<Record> waiting_;
};

}  // namespace

std::unique_ptr<CallWriter> write_by_site(VcfWriter& out) {
  return std::make_unique<SiteWriter>(out);
}

std::unique_ptr<CallWriter> write_by_allele(VcfWriter& out) {
  return std::make_unique<AlleleWriter>(out);
}

}  // namespace snpdex::detail
