#include "compare/genotype_file.hpp"

#include <filesystem>

#include "compare/sample_evidence.hpp"

namespace snpdex::detail {
namespace {

// AF in a caller's output describes its own samples, which must be many to stand for a population.
constexpr std::size_t kMinChromosomesForFrequency = 100;
// Rounded frequencies of several ALTs may sum to a little over 1.
constexpr double kMostFrequencySum = 1.001;
// A population's frequencies miss those of its samples by the binomial variance. Those that miss by
// less than this share of it were taken from the samples.
constexpr double kLeastOfBinomialMiss = 0.6;

class GenotypeCollector {
 public:
  GenotypeCollector(GenotypeReader& reader, GenotypeFile& file)
      : reader_(reader), samples_(reader), file_(file) {
    const VcfHeader& header = reader.header();
    file.name = reader.name();
    file.samples = header.samples;
    file.ploidies.resize(header.samples.size());
    file.sex_chromosomes.resize(header.samples.size());
    for (const Contig& contig : header.contigs) {
      if (!file.declared.find_exact(contig.name)) file.declared.add(contig);
    }
    lists_every_site_ = std::ranges::any_of(header.meta_lines, [](const std::string& line) {
      return line.starts_with("##source=snpdex");
    });
  }

  void add_record() {
    const VcfRecord& record = reader_.site();
    if (!same_text(record.contig, last_name_)) enter(record.contig);
    SampleEvidence::Record about{record.filter == "PASS" ? Trust::kFull : trust_of(record.filter),
                                 false, 0};
    const std::optional<FileSite> site = describe(record, about);
    const SiteUse::Reason reason = kind_ != Chromosome::kAutosome ? SiteUse::kNotAutosomal
                                   : !site                        ? SiteUse::kNotSnp
                                   : about.trust == Trust::kNone  ? SiteUse::kFiltered
                                                                  : SiteUse::kUsed;
    if (reason != SiteUse::kUsed || !site) {
      ++file_.use.records[reason];
      if (site && about.trust == Trust::kFull && !about.is_block) count_for_sex(*site, about);
      return;
    }
    file_.sites.push_back(*site);
    file_.evidence.resize(file_.evidence.size() + file_.samples.size());
    const std::span<Evidence> row = std::span(file_.evidence).last(file_.samples.size());
    samples_.read(about, row);
    samples_.note_ploidies(file_.ploidies);
    file_.sites.back().has_evidence = !std::ranges::all_of(row, &Evidence::empty);
    ++file_.use.records[file_.sites.back().has_evidence ? SiteUse::kUsed : SiteUse::kNoGenotype];
  }

  void finish() {
    if (from_panel_ || 2 * file_.samples.size() >= kMinChromosomesForFrequency ||
        !are_own_frequencies())
      return;
    for (FileSite& site : file_.sites) site.frequency = -1;
  }

 private:
  void enter(std::string_view contig) {
    last_name_ = contig;
    kind_ = chromosome_kind(contig);
    const auto declared = file_.declared.find(contig);
    shared_ = declared ? pseudoautosomal_regions(file_.declared[*declared]) : std::vector<Region>();
    if (kind_ != Chromosome::kAutosome) return;
    const std::string name = canonical_contig(contig);
    const auto known = file_.contigs.find_exact(name);
    contig_ = known ? *known : file_.contigs.add({name});
  }

  /// Empty unless the record is a SNP or calls the reference.
  std::optional<FileSite> describe(const VcfRecord& record, SampleEvidence::Record& about) {
    if (record.ref.size() != 1) return std::nullopt;
    FileSite site{contig_, record.position, 0, base_code(record.ref[0]), kNoBase, -1};
    int bases = 0;
    for (std::size_t a = 0; a < record.alts.size(); ++a) {
      const std::string_view alt = record.alts[a];
      if (alt == "<NON_REF>" || alt == "<*>") continue;
      if (alt.size() == 1 && base_code(alt[0]) != kNoBase) {
        site.only_alt = ++bases == 1 ? base_code(alt[0]) : kNoBase;
      } else {
        about.other_alleles |= std::uint64_t{1} << std::min<std::size_t>(a + 1, 63);
      }
    }
    if (bases == 0 && about.other_alleles != 0) return std::nullopt;
    read_info(record, about.other_alleles, site);
    if (bases > 0 || site.block_end < site.position) site.block_end = 0;
    // A gVCF's lone reference call is a block too: it must not make a site of every position.
    if (bases == 0 && !record.alts.empty())
      site.block_end = std::max(site.block_end, site.position);
    about.is_block = site.block_end != 0;
    return site.ref == kNoBase && !about.is_block ? std::nullopt : std::optional(site);
  }

  void read_info(const VcfRecord& record, std::uint64_t other_alleles, FileSite& site) {
    std::string_view text;
    bool from_panel = false;
    bool few_samples = false;
    record.for_each_info([&](const InfoEntry& entry) {
      if (entry.key == "PANEL_AF" || (entry.key == "AF" && !from_panel)) text = entry.value;
      from_panel |= entry.key == "PANEL_AF";
      site.is_provisional |= entry.key == "PR";
      if (entry.key == "AN")
        few_samples = parse_number<std::size_t>(entry.value) < kMinChromosomesForFrequency;
      if (entry.key == "END") site.block_end = parse_number<std::uint64_t>(entry.value).value_or(0);
    });
    from_panel_ |= from_panel;
    if (text.empty() || (few_samples && !from_panel)) return;
    double sum = 0;
    bool any = false;
    split(text, ',', [&](std::string_view item) {
      const std::optional<double> value = parse_float(item);
      if (((other_alleles >>= 1) & 1) != 0) return;
      any |= value.has_value();
      sum += value.value_or(0);
    });
    if (any && sum >= 0 && sum <= kMostFrequencySum) site.frequency = static_cast<float>(sum);
  }

  /// Y's depth says something only in a file that lists the sites without reads too.
  void count_for_sex(const FileSite& site, const SampleEvidence::Record& about) {
    const bool on_y = kind_ == Chromosome::kY && lists_every_site_;
    const auto covers = [&](Region region) {
      return site.position >= region.first && site.position <= region.last;
    };
    if ((kind_ != Chromosome::kX && !on_y) || std::ranges::any_of(shared_, covers)) return;
    row_.resize(file_.samples.size());
    samples_.read(about, row_);
    for (std::size_t s = 0; s < row_.size(); ++s) {
      if (samples_.is_trusted(s))
        file_.sex_chromosomes[s][on_y ? 1 : 0].add(row_[s].ref_reads(), row_[s].alt);
    }
  }

  bool are_own_frequencies() const {
    double miss = 0;
    double expected = 0;
    const std::size_t count = file_.samples.size();
    for (std::size_t i = 0; i < file_.sites.size(); ++i) {
      const double frequency = file_.sites[i].frequency;
      double samples = 0;
      double shares = 0;
      for (const Evidence evidence : std::span(file_.evidence).subspan(i * count, count)) {
        if (evidence.empty()) continue;
        ++samples;
        shares += 1.0 * evidence.alt / evidence.depth();
      }
      if (frequency < 0 || samples == 0) continue;
      miss += (shares / samples - frequency) * (shares / samples - frequency);
      expected += frequency * (1 - frequency) / (2 * samples);
    }
    return miss <= kLeastOfBinomialMiss * expected;
  }

  GenotypeReader& reader_;
  SampleEvidence samples_;
  GenotypeFile& file_;
  bool lists_every_site_;
  bool from_panel_ = false;
  std::vector<Evidence> row_;
  // Of the current contig:
  std::string last_name_;
  std::uint32_t contig_ = 0;
  Chromosome kind_{};
  std::vector<Region> shared_;
};

}  // namespace

std::string SiteUse::describe() const {
  constexpr std::array<std::string_view, kReasons> kWords = {
      "",
      "on X, Y or MT",
      "not SNPs",
      "filtered",
      "without reads, GT, or a sure DS or GP",
      "with other alleles than an earlier file",
      "A/T or C/G, of an unknown strand"};
  std::string text = concat(file, ": ", with_commas(records[kUsed]), " sites used");
  std::string_view before = "; left out: ";
  for (int reason = kUsed + 1; reason < kReasons; ++reason) {
    if (records[reason] > 0)
      append(text, std::exchange(before, "; "), with_commas(records[reason]), ' ', kWords[reason]);
  }
  return text;
}

GenotypeFile GenotypeFile::read(const std::string& path, int threads) {
  GenotypeReader reader(path, threads);
  GenotypeFile file;
  GenotypeCollector collector(reader, file);
  file.use.file = file.name;
  // A cell with depths takes about five bytes of a file. Growing by doubling would copy them all.
  if (file.samples.size() > 1 && is_regular_file(path))
    file.evidence.reserve(std::filesystem::file_size(path) / 4);
  while (reader.next()) collector.add_record();
  collector.finish();
  return file;
}

}  // namespace snpdex::detail
