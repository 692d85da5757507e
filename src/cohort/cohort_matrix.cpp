// PLINK's .bed, .bim and .fam, and EIGENSTRAT's .geno, .snp and .ind.
#include <filesystem>
#include <mutex>
#include <unordered_set>

#include "base/checksum.hpp"
#include "base/wire.hpp"
#include "cohort/cohort_writer.hpp"
#include "qc/sex.hpp"
#include "vcf/filters.hpp"
#include "vcf/vcf_header.hpp"
#include "vcf/vcf_record.hpp"

namespace snpdex::detail {
namespace {

constexpr int kNoGenotype = 3;  // beside 0, 1 and 2 copies of the first ALT
constexpr std::size_t kLongestEigenstratName = 39;

/// Empty for a contig that EIGENSOFT has no number for.
std::string eigenstrat_contig(std::string_view contig) {
  const std::string name = canonical_contig(contig);
  if (name == "x" || name == "y" || name == "mt")
    return name == "x" ? "23" : name == "y" ? "24" : "90";
  return all_digits(name) && name.size() <= 2 && name != "0" ? name : "";
}

struct MatrixCell {
  /// `format` is the record's.
  MatrixCell(std::string_view format, std::string_view cell) {
    while (!cell.empty()) {
      const std::string_view key = cut(format, ':');
      const std::string_view value = cut(cell, ':');
      if (key == "GT") call = value;
      if (key == "FT") is_trusted = value == "PASS" || trust_of(value) == Trust::kFull;
      if (std::string_view list = value; key == "AD") {
        refs = parse_number<std::uint32_t>(cut(list, ',')).value_or(0);
        alts = parse_number<std::uint32_t>(cut(list, ',')).value_or(0);
      }
    }
  }

  bool is_haploid() const { return call.find_first_of("/|") == std::string_view::npos; }
  bool is_polyploid() const {
    return std::ranges::count_if(call, [](char c) { return c == '/' || c == '|'; }) > 1;
  }
  int copies() const {
    const auto is_biallelic = [](char allele) { return allele == '0' || allele == '1'; };
    if (call.empty() || call.size() != (is_haploid() ? 1 : 3) || !is_biallelic(call.front()) ||
        !is_biallelic(call.back()))
      return kNoGenotype;
    return call.front() - '0' + call.back() - '0';
  }
  int draw(std::uint64_t random) const {
    const std::uint64_t reads = std::uint64_t{refs} + alts;
    return reads == 0 || !is_trusted ? kNoGenotype : random % reads < alts ? 2 : 0;
  }

  std::string_view call;
  std::uint32_t refs = 0;
  std::uint32_t alts = 0;
  bool is_trusted = true;
};

struct SexEvidence {
  std::array<ChromosomeCounts, 4> counts;  // by Chromosome
  std::array<bool, 4> has_haploid{};
  std::array<bool, 4> has_diploid{};

  void add(const SexEvidence& other) {
    for (std::size_t kind = 0; kind < counts.size(); ++kind) {
      for (const auto sum : {&ChromosomeCounts::sites, &ChromosomeCounts::depth,
                             &ChromosomeCounts::deep, &ChromosomeCounts::heterozygous})
        counts[kind].*sum += other.counts[kind].*sum;
      has_haploid[kind] |= other.has_haploid[kind];
      has_diploid[kind] |= other.has_diploid[kind];
    }
  }
  /// 1 for male, 2 for female and 0 for unknown.
  int code() const {
    const auto& [autosomes, x, y, mitochondrion] = counts;
    if (has_haploid[static_cast<int>(Chromosome::kX)] && has_diploid[0]) return 1;
    const bool has_depths = x.sites > 0 && autosomes.depth > 0;
    const std::string_view sex = judge_sex(
        autosomes, x, y,
        has_depths ? std::optional(2 * x.depth / x.sites * autosomes.sites / autosomes.depth)
                   : std::nullopt);
    return sex == "male" ? 1 : sex == "female" ? 2 : 0;
  }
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

  void start(const std::string& text) override {
    LineReader lines(genotypes_.name(), open_text(text));
    header_ = VcfHeader::read(lines);
    for (const Contig& contig : header_.contigs)
      shared_[contig.name] = pseudoautosomal_regions(contig);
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
    VcfRecord record;
    for (std::string_view rest = lines; !rest.empty();) {
      parse_record(cut_line(rest), header_, record);
      const std::string contig =
          is_plink_ ? std::string(record.contig) : eigenstrat_contig(record.contig);
      const std::string_view alt = record.alts.empty() ? "" : record.alts[0];
      if (contig.empty() || alt.empty() || (!is_plink_ && record.ref.size() + alt.size() != 2)) {
        ++left_out_;
        continue;
      }
      if (record.alts.size() > 1 && record.alts[1] != "*") ++multiallelic_;
      encode_row(record, sexes, row);
      std::string_view ids = record.id;
      put_string(out, cut(ids, ';'));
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
    for (std::size_t s = 0; s < sexes.size(); ++s) sexes_[s].add(sexes[s]);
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

  std::vector<std::string> commit() override {
    const std::string_view needs =
        is_plink_ ? "an ALT" : "a SNP on a numbered chromosome, X, Y or MT";
    if (sites_.size() == 0) fail(sites_.name(), ": no site is left, since each needs ", needs);
    std::string text;
    for (std::size_t s = 0; s < names_.size(); ++s) {
      const int sex = sexes_[s].code();
      text += is_plink_ ? concat(names_[s], '\t', names_[s], "\t0\t0\t", sex, "\t-9\n")
                        : concat(names_[s], '\t', "UMF"[sex], "\tUnknown\n");
    }
    samples_.write(text);
    OutputFile::commit_together({&samples_, &sites_, &genotypes_});
    std::vector<std::string> warnings;
    if (left_out_ > 0)
      warnings.push_back(
          concat(with_commas(left_out_), " sites are left out, since each needs ", needs));
    if (multiallelic_ > 0)
      warnings.push_back(concat(with_commas(multiallelic_),
                                " sites have several ALTs. Only the first is written, and "
                                "genotypes with another are missing."));
    return warnings;
  }

 private:
  void encode_row(const VcfRecord& record, std::vector<SexEvidence>& sexes,
                  std::string& row) const {
    std::string_view cells = record.genotypes;
    const std::string_view format = cut(cells, '\t');
    if (pseudo_haploid_ && concat(':', format, ':').find(":AD:") == std::string::npos)
      fail(genotypes_.name(), ": --pseudo-haploid needs the reads of each allele, as AD");
    const auto kind = static_cast<std::size_t>(chromosome_kind(record.contig));
    const auto shared = shared_.find(record.contig);
    const bool shows_sex =
        shared == shared_.end() || std::ranges::none_of(shared->second, [&](Region region) {
          return record.position >= region.first && record.position <= region.last;
        });
    const std::string place = concat(canonical_contig(record.contig), ':', record.position);
    row.assign(is_plink_ ? (names_.size() + 3) / 4 : names_.size() + 1, is_plink_ ? '\0' : '\n');
    for (std::size_t s = 0; s < names_.size(); ++s) {
      const MatrixCell cell(format, cut(cells, '\t'));
      if (!pseudo_haploid_ && cell.is_polyploid())
        fail(genotypes_.name(), ": cannot hold the polyploid genotypes of ", quote(names_[s]),
             "; --pseudo-haploid can");
      const int copies = pseudo_haploid_ ? cell.draw(checksum(place, seeds_[s])) : cell.copies();
      if (is_plink_) {
        row[s / 4] = static_cast<char>(row[s / 4] | "\3\2\0\1"[copies] << 2 * (s % 4));
      } else {
        row[s] = "2109"[copies];
      }
      if (!shows_sex || !cell.is_trusted) continue;
      sexes[s].counts[kind].add(cell.refs, cell.alts);
      if (cell.call != ".")
        (cell.is_haploid() ? sexes[s].has_haploid : sexes[s].has_diploid)[kind] = true;
    }
  }

  bool is_plink_;
  bool pseudo_haploid_;
  OutputFile genotypes_;
  OutputFile sites_;
  OutputFile samples_;
  VcfHeader header_;
  StringMap<std::vector<Region>> shared_;  // pseudoautosomal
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
  if (path.ends_with(".geno")) return {path, beside(".snp"), beside(".ind")};
  return {};
}

std::unique_ptr<CohortWriter> write_cohort_matrix(const std::string& path, bool pseudo_haploid) {
  return std::make_unique<CohortMatrix>(matrix_files(path), pseudo_haploid);
}

}  // namespace snpdex::detail
