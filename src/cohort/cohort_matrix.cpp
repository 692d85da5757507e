// PLINK's .bed, .bim and .fam, and EIGENSTRAT's .geno, .snp and .ind.
#include <filesystem>
#include <mutex>
#include <unordered_set>

#include "base/checksum.hpp"
#include "base/wire.hpp"
#include "cohort/cohort_writer.hpp"
#include "genotypes/copies.hpp"
#include "qc/sex.hpp"
#include "vcf/vcf_header.hpp"
#include "vcf/vcf_record.hpp"

namespace snpdex::detail {
namespace {

constexpr int kNoGenotype = 3;  // beside 0, 1 and 2 copies of the first ALT
constexpr std::size_t kLongestEigenstratName = 39;

/// X and Y follow the last autosome. Empty for a contig that EIGENSOFT has no number for.
std::string eigenstrat_contig(std::string_view contig, const ContigSet& contigs) {
  const std::string name = decoded_contig(contig, contigs.has_plink_codes);
  const int autosomes = contigs.has_plink_codes ? 22 : std::max(contigs.highest_number(), 22);
  if (is_among("x y mt", name))
    return concat(name == "mt" ? 90 : autosomes + (name == "x" ? 1 : 2));
  return all_digits(name) && name.size() <= 2 && name != "0" ? name : "";
}

int called_copies(Site& site, std::size_t s) {
  const Site::Counts call = site.call(s);
  if (!call.empty()) return std::ranges::max(call) > 1 ? kNoGenotype : call.front() + call.back();
  // A GT that is there and says nothing is a no-call, as from --min-gq.
  const auto implied = site.ploidy(s) == 0 ? implied_call(site, s) : std::nullopt;
  return implied && implied->second <= 2 ? 2 * implied->first / implied->second : kNoGenotype;
}

struct SexEvidence {
  SexCounts counts;
  bool has_haploid_x = false;
  bool has_diploid_autosome = false;
};

class CohortMatrix final : public CohortWriter {
 public:
  CohortMatrix(const std::vector<std::string>& paths, bool pseudo_haploid)
      : is_plink_(paths[0].ends_with(".bed")),
        pseudo_haploid_(pseudo_haploid),
        genotypes_(paths[0]),
        sites_(paths[1]),
        samples_(paths[2]) {}

  std::string scratch_folder() const override { return genotypes_.scratch_folder(); }

  void start(const std::string& text, const ContigSet& contigs) override {
    LineReader lines(genotypes_.name(), open_text(text));
    header_ = VcfHeader::read(lines);
    contigs_ = contigs;
    for (const Contig& contig : contigs.all())
      kinds_[contig.name] = ContigKind(contig, contigs.has_plink_codes);
    StringMap<std::string> originals;
    for (const std::string& sample : header_.samples) {
      std::string& name = names_.emplace_back(sample);
      std::ranges::replace(name, ' ', '_');
      if (name.starts_with('#') || name == "0") name.insert(0, "_");
      if (const auto [earlier, is_new] = originals.emplace(name, sample); !is_new)
        fail(samples_.name(), ": ", quote(sample), " and ", quote(earlier->second),
             " would have one name, since it can hold no space");
      if (!is_plink_ && name.size() > kLongestEigenstratName)
        fail(samples_.name(), ": ", quote(sample), " is longer than the ", kLongestEigenstratName,
             " letters that EIGENSOFT reads");
      seeds_.push_back(checksum(sample));
    }
    sexes_.resize(names_.size());
    if (is_plink_) genotypes_.write("\x6c\x1b\x01");
  }

  /// For each site: its ID, a name by its place, the rest of its line, and its genotypes.
  void encode(std::string& lines) override {
    std::vector<SexEvidence> sexes(names_.size());
    std::string out;
    std::string row;
    TextRecord line;
    const VcfRecord& record = line.site;
    Site site;
    for (std::string_view rest = lines; !rest.empty();) {
      line.parse(cut_line(rest), header_);
      std::string contig =
          is_plink_ ? std::string(record.contig) : eigenstrat_contig(record.contig, contigs_);
      const std::string_view alt = record.alts.empty() ? "" : record.alts[0];
      if (contig.empty() || alt.empty() || stands_for_any_allele(alt) ||
          (!is_plink_ && record.ref.size() + alt.size() != 2)) {
        ++left_out_;
        continue;
      }
      if (record.alts.size() > 1 && record.alts[1] != "*" && !stands_for_any_allele(record.alts[1]))
        ++multiallelic_;
      try {
        site.assign(line, header_);
        encode_row(site, sexes, row);
      } catch (const MalformedLine& error) {
        fail(genotypes_.name(), ": the input's record at ", record.contig, ':', record.position,
             ": ", error.what());
      }
      std::string_view ids = record.id;
      std::string id(cut(ids, ';'));
      // Blanks part the columns.
      for (std::string* name : {&id, &contig}) std::ranges::replace(*name, ' ', '_');
      put_string(out, id);
      put_string(out, concat(contig, ':', record.position, ':', record.ref, ':', alt));
      put_string(out, contig);
      // EIGENSOFT wants a genetic position; it is taken as one centimorgan for each megabase.
      put_string(out, is_plink_ ? concat("0\t", record.position, '\t', alt, '\t', record.ref)
                                : concat(fixed(static_cast<double>(record.position) / 1e8, 8), '\t',
                                         record.position, '\t', record.ref, '\t', alt));
      put_string(out, row);
    }
    lines = std::move(out);
    const std::scoped_lock lock(mutex_);
    for (std::size_t s = 0; s < sexes.size(); ++s) {
      sexes_[s].counts.add(sexes[s].counts);
      sexes_[s].has_haploid_x |= sexes[s].has_haploid_x;
      sexes_[s].has_diploid_autosome |= sexes[s].has_diploid_autosome;
    }
  }

  void write(std::string_view encoded) override {
    std::string sites;
    std::string rows;
    for (WireReader in(encoded, genotypes_.name()); !in.empty();) {
      const std::string_view id = in.string();
      const std::string_view by_place = in.string();
      const bool fits = id != "." && (is_plink_ || id.size() <= kLongestEigenstratName);
      const std::string_view name = fits && ids_.insert(checksum(id)).second ? id : by_place;
      const std::string_view contig = in.string();
      append(sites, is_plink_ ? contig : name, '\t', is_plink_ ? name : contig, '\t', in.string(),
             '\n');
      rows += in.string();
    }
    sites_.write(sites);
    genotypes_.write(rows);
  }

  std::vector<Message> commit() override {
    const std::string_view needs =
        is_plink_ ? "an ALT" : "a SNP on a numbered chromosome, X, Y or MT";
    if (sites_.size() == 0) fail(sites_.name(), ": no site is left, since each needs ", needs);
    std::string text;
    const std::vector<std::optional<Measures>> measures = read_measures(header_);
    for (std::size_t s = 0; s < names_.size(); ++s) {
      const std::string found =
          sexes_[s].has_haploid_x && sexes_[s].has_diploid_autosome
              ? "male"
              : measures[s].value_or(Measures{{}, sexes_[s].counts.figures()}).sex.sex;
      const int sex = found == "male" ? 1 : found == "female" ? 2 : 0;
      text += is_plink_ ? concat(names_[s], '\t', names_[s], "\t0\t0\t", sex, "\t-9\n")
                        : concat(names_[s], '\t', "UMF"[sex], "\tUnknown\n");
    }
    samples_.write(text);
    OutputFile::commit_together({&samples_, &sites_, &genotypes_});
    std::vector<Message> warnings;
    if (left_out_ > 0)
      warnings.push_back(
          {"sites_left_out",
           concat(with_commas(left_out_), " sites are left out, since each needs ", needs)});
    if (multiallelic_ > 0)
      warnings.push_back(
          {"multiallelic_sites", concat(with_commas(multiallelic_),
                                        " sites have several ALTs. Only the first is written, and "
                                        "genotypes with another are missing.")});
    return warnings;
  }

 private:
  void encode_row(Site& site, std::vector<SexEvidence>& sexes, std::string& row) const {
    if (pseudo_haploid_ && !site.has_depths())
      fail(genotypes_.name(), ": --pseudo-haploid needs the reads of each allele, as AD");
    const Chromosome kind = kinds_.find(site.contig)->second.at(site.position);
    const std::string place = concat(canonical_contig(site.contig), ':', site.position);
    row.assign(is_plink_ ? (names_.size() + 3) / 4 : names_.size() + 1, is_plink_ ? '\0' : '\n');
    for (std::size_t s = 0; s < names_.size(); ++s) {
      if (!pseudo_haploid_ && site.ploidy(s) > 2)
        fail(genotypes_.name(), ": cannot hold the polyploid genotypes of ", quote(names_[s]),
             "; --pseudo-haploid can");
      const Site::Counts reads = site.depths(s);
      const std::uint64_t refs = reads.empty() ? 0 : reads[0];
      const std::uint64_t alts = reads.empty() ? 0 : std::max(reads[1], 0);
      const int copies = !pseudo_haploid_   ? called_copies(site, s)
                         : refs + alts == 0 ? kNoGenotype
                         : checksum(place, seeds_[s]) % (refs + alts) < alts ? 2
                                                                             : 0;
      if (is_plink_) {
        row[s / 4] = static_cast<char>(row[s / 4] | "\3\2\0\1"[copies] << 2 * (s % 4));
      } else {
        row[s] = "2109"[copies];
      }
      if (site.is_filtered(s)) continue;
      sexes[s].counts.add(kind, refs, alts);
      sexes[s].has_haploid_x |= kind == Chromosome::kX && site.calls().complete(s).size() == 1;
      sexes[s].has_diploid_autosome |= kind == Chromosome::kAutosome && site.ploidy(s) > 1;
    }
  }

  bool is_plink_;
  bool pseudo_haploid_;
  OutputFile genotypes_;
  OutputFile sites_;
  OutputFile samples_;
  VcfHeader header_;
  ContigSet contigs_;
  StringMap<ContigKind> kinds_;
  std::vector<std::string> names_;
  std::vector<std::uint64_t> seeds_;
  std::unordered_set<std::uint64_t> ids_;
  std::atomic<std::uint64_t> left_out_ = 0;
  std::atomic<std::uint64_t> multiallelic_ = 0;
  std::mutex mutex_;
  std::vector<SexEvidence> sexes_;
};

}  // namespace

std::vector<std::string> matrix_files(const std::string& path) {
  const auto beside = [&](const char* extension) {
    return std::filesystem::path(path).replace_extension(extension).string();
  };
  if (path.ends_with(".bed")) return {path, beside(".bim"), beside(".fam")};
  if (path.ends_with(".geno") || path.ends_with(".eigenstratgeno"))
    return {path, beside(".snp"), beside(".ind")};
  return {};
}

std::unique_ptr<CohortWriter> write_cohort_matrix(const std::string& path, bool pseudo_haploid) {
  return std::make_unique<CohortMatrix>(matrix_files(path), pseudo_haploid);
}

}  // namespace snpdex::detail
