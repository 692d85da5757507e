#include "compare/genotype_file.hpp"

#include <filesystem>

#include "genotypes/copies.hpp"
#include "genotypes/genotype_reader.hpp"

namespace snpdex::detail {
namespace {

// AF in a caller's output describes its own samples, which must be many to stand for a population.
constexpr std::size_t kMinChromosomesForFrequency = 100;
// Rounded frequencies of several ALTs may sum to a little over 1.
constexpr double kMostFrequencySum = 1.001;
// A population's frequencies miss those of its samples by the binomial variance. Those that miss by
// less than this share of it were taken from the samples.
constexpr double kLeastOfBinomialMiss = 0.6;

// Below kFirmQuality, a homozygote is worth a read for each 3 of its GQ.
constexpr int kQualityPerRead = 3;

/// `others` has a bit for each allele that is no base, such as *. A sample with one gives no
/// evidence.
Evidence evidence_of(Site& site, std::size_t s, std::uint64_t others) {
  const auto is_other = [&](std::size_t a) { return a >= 64 || (others >> a & 1) != 0; };
  if (!site.is_usable(s) ||
      std::ranges::any_of(site.calls().of(s), [&](int a) { return a > 0 && is_other(a); }))
    return {};
  const Site::Counts reads = site.depths(s);
  std::uint64_t alt_reads = 0;
  for (std::size_t a = 1; a < reads.size(); ++a)
    alt_reads += is_other(a) ? 0 : std::max(reads[a], 0);
  if (!reads.empty() && reads[0] + alt_reads > 0) return Evidence::from_depths(reads[0], alt_reads);
  const Site::Counts call = site.call(s);
  if (call.empty()) {
    // Imputation without reads would only make people look alike.
    const auto implied = reads.empty() ? implied_call(site, s) : std::nullopt;
    return implied ? Evidence::from_call(implied->first, implied->second) : Evidence{};
  }
  const auto ploidy = static_cast<int>(call.size());
  const int alts = ploidy - static_cast<int>(std::ranges::count(call, 0));
  const int depth = site.depth(s);
  const int quality = site.quality(s);
  if (site.block_end != 0 && depth >= 0) return Evidence::from_depths(depth, 0);
  if (depth < 0 || quality >= kFirmQuality || (alts > 0 && alts < ploidy))
    return Evidence::from_call(alts, ploidy);
  const int worth = quality < 0 ? depth : std::min(depth, quality / kQualityPerRead);
  return alts == 0 ? Evidence::from_depths(worth, 0) : Evidence::from_depths(0, worth);
}

class GenotypeCollector {
 public:
  GenotypeCollector(GenotypeReader& reader, GenotypeFile& file) : reader_(reader), file_(file) {
    file.use.file = file.name = reader.name();
    file.samples = reader.samples();
    file.measures = read_measures(reader.header());
    file.build = reader.build();
    file.ploidies.resize(file.samples.size());
    file.sex_counts.resize(file.samples.size());
  }

  void add(Site& site) {
    if (!same_text(site.contig, last_name_)) enter(site.contig);
    if (!file_.calls.empty()) tally_calls(site);
    std::uint64_t others = 0;
    const std::optional<FileSite> snp = describe(site, others);
    const SiteUse::Reason reason = kind_.whole != Chromosome::kAutosome ? SiteUse::kNotAutosomal
                                   : !snp                               ? SiteUse::kNotSnp
                                   : site.is_filtered_for_all()         ? SiteUse::kFiltered
                                                                        : SiteUse::kUsed;
    if (reason != SiteUse::kUsed || !snp) {
      ++file_.use.records[reason];
      if (snp && site.block_end == 0) count_for_sex(site, others);
      return;
    }
    file_.sites.push_back(*snp);
    file_.evidence.resize(file_.evidence.size() + site.samples);
    const std::span<Evidence> row = std::span(file_.evidence).last(site.samples);
    read_row(site, others, row);
    for (std::size_t s = 0; s < row.size() && with_ploidy_ < row.size(); ++s) {
      if (file_.ploidies[s] == 0 && !site.calls().complete(s).empty())
        file_.ploidies[s] = site.ploidy(s), ++with_ploidy_;
    }
    file_.sites.back().has_evidence = !std::ranges::all_of(row, &Evidence::empty);
    ++file_.use.records[file_.sites.back().has_evidence ? SiteUse::kUsed : SiteUse::kNoGenotype];
  }

  void finish() {
    file_.declared = reader_.contigs();
    if (from_panel_ || 2 * file_.samples.size() >= kMinChromosomesForFrequency ||
        !are_own_frequencies())
      return;
    for (FileSite& site : file_.sites) site.frequency = -1;
  }

 private:
  void enter(std::string_view contig) {
    last_name_ = contig;
    kind_ = ContigKind(reader_.contigs()[reader_.contigs().find_exact(contig).value_or(0)],
                       reader_.has_codes());
    if (kind_.whole != Chromosome::kAutosome) return;
    const std::string name = canonical_contig(contig);
    const auto known = file_.contigs.find_exact(name);
    contig_ = known ? *known : file_.contigs.add({name});
  }

  /// Empty unless the site is a SNP or calls the reference.
  std::optional<FileSite> describe(Site& site, std::uint64_t& others) {
    if (site.block_end != 0)
      return FileSite{contig_, site.position, site.block_end, kNoBase, kNoBase, -1};
    if (site.ref.size() != 1 || site.position == 0) return std::nullopt;
    const Site::Info& info = site.info();
    FileSite snp{contig_, site.position,      0, base_code(site.ref[0]), kNoBase,
                 -1,      info.is_provisional};
    int bases = 0;
    double frequency = -1;
    for (std::size_t a = 0; a < site.alts.size(); ++a) {
      const std::string_view alt = site.alts[a];
      if (alt.size() == 1 && base_code(alt[0]) != kNoBase) {
        snp.only_alt = ++bases == 1 ? base_code(alt[0]) : kNoBase;
        if (info.frequencies[a] >= 0) frequency = std::max(frequency, 0.0) + info.frequencies[a];
      } else if (!stands_for_any_allele(alt)) {
        others |= std::uint64_t{1} << std::min<std::size_t>(a + 1, 63);
      }
    }
    from_panel_ |= info.source == Site::Info::kPanel;
    if (frequency <= kMostFrequencySum) snp.frequency = static_cast<float>(frequency);
    return snp.ref == kNoBase || (bases == 0 && others != 0) ? std::nullopt : std::optional(snp);
  }

  static void read_row(Site& site, std::uint64_t others, std::span<Evidence> row) {
    const std::int32_t* const reads = others == 0 ? site.bare_depths() : nullptr;
    const std::int32_t* const calls = others == 0 && reads == nullptr ? site.bare_calls() : nullptr;
    const bool all_pass = site.passes_for_all();
    for (std::size_t s = 0; s < row.size(); ++s) {
      if (reads != nullptr && (reads[2 * s] | reads[2 * s + 1]) > 0 &&
          (all_pass || !site.is_filtered(s))) {
        row[s] = Evidence::from_depths(reads[2 * s], reads[2 * s + 1]);
      } else if (calls != nullptr && (calls[2 * s] | calls[2 * s + 1]) >= 0) {
        row[s] = Evidence::from_call(std::min(calls[2 * s], 1) + std::min(calls[2 * s + 1], 1), 2);
      } else {
        row[s] = evidence_of(site, s, others);
      }
    }
  }

  /// Y's depth says something only in a file that lists the sites without reads too.
  void count_for_sex(Site& site, std::uint64_t others) {
    const Chromosome kind = kind_.at(site.position);
    if (kind != Chromosome::kX && (kind != Chromosome::kY || !reader_.is_from_snpdex())) return;
    row_.resize(site.samples);
    read_row(site, others, row_);
    for (std::size_t s = 0; s < row_.size(); ++s) {
      if (!site.is_filtered(s)) file_.sex_counts[s].add(kind, row_[s].ref_reads(), row_[s].alt);
    }
  }

  void tally_calls(Site& site) {
    for (std::size_t s = 0; s < site.samples; ++s) {
      const Site::Counts call = site.calls().complete(s);
      if (call.size() < 2 || site.is_filtered(s)) continue;
      ++file_.calls[s].all;
      file_.calls[s].heterozygous += std::ranges::count(call, call[0]) < std::ssize(call) ? 1 : 0;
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
  GenotypeFile& file_;
  std::size_t with_ploidy_ = 0;  // samples
  bool from_panel_ = false;
  std::vector<Evidence> row_;
  // Of the current contig:
  std::string last_name_;
  std::uint32_t contig_ = 0;
  ContigKind kind_;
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

GenotypeFile GenotypeFile::read(const std::string& path, bool tally_calls, int threads) {
  GenotypeReader reader(path, threads);
  GenotypeFile file;
  GenotypeCollector collector(reader, file);
  if (tally_calls && reader.is_from_snpdex()) file.calls.resize(file.samples.size());
  // A cell with depths takes about five bytes of a file. Growing by doubling would copy them all.
  if (file.samples.size() > 1 && is_regular_file(path))
    file.evidence.reserve(std::filesystem::file_size(path) / 4);
  reader.for_each_site([&](Site& site) { collector.add(site); });
  collector.finish();
  return file;
}

}  // namespace snpdex::detail
