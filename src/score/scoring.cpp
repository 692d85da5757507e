#include "score/scoring.hpp"

#include "genotypes/genotype_reader.hpp"
#include "snpdex/keys/kmer.hpp"
#include "snpdex/keys/snp.hpp"

namespace snpdex::detail {
namespace {

// A file lists only variants if, of so many records or more, under one in so many lacks an ALT.
constexpr std::uint64_t kRecordsToTell = 20;
constexpr std::uint64_t kRecordsPerReferenceCall = 50;

class ScoringPass {
 public:
  ScoringPass(const Weights& weights, const ScoringOptions& options, const Scoring* within,
              Scoring& out)
      : weights_(weights), options_(options), within_(within), out_(out) {}

  void read(GenotypeReader& reader) {
    check_builds(reader);
    const std::uint64_t used_before = used_;
    repeats_ = 0;
    std::string contig;
    std::vector<std::uint32_t> contigs;  // the weights' spellings of it
    reader.for_each_site([&](Site& site) {
      counted_.reset();
      if (site.contig != contig)
        contigs = weights_.contigs.find_all(contig = site.contig, reader.contigs().allows_codes());
      if (records_ < kRecordsToTell * kRecordsPerReferenceCall) note_reference_calls(site);
      for (const std::uint32_t number : contigs) match_by_locus(site, number);
      if (weights_.by_id.empty()) return;
      split(site.id, ';', [&](std::string_view id) {
        const auto found = weights_.by_id.find(id);
        if (found == weights_.by_id.end()) return;
        for (const std::uint32_t row : found->second)
          take(row, match(row, site.ref, site.alts), site);
      });
    });
    if (repeats_ > 0 && used_ == used_before) {
      fail(reader.name(), ": has the same samples and variants as ", out_.name,
           ". Give each sample its own name.");
    }
  }

  void finish() {
    if (options_.assume_ref) assume_ref();
    out_.sums.flush();
    if (options_.assume_ref || records_ < kRecordsToTell ||
        std::ranges::count(out_.fates, RowFate::kNotFound) == 0)
      return;
    const std::string_view cause =
        " lists only variants, so a site that it lacks may be 0/0 or may be unread. If all were "
        "read well, give --assume-ref and -r; or else genotype the scores' sites.";
    if (kRecordsPerReferenceCall * with_reference_call_ < records_) fail(out_.name, ":", cause);
    if (with_only_reference_ == 0)
      out_.warnings.push_back({"variants_only", concat(out_.name, ": perhaps", cause)});
  }

 private:
  void check_builds(const GenotypeReader& reader) const {
    const std::string_view theirs = reader.build();
    for (const WeightFile& file : weights_.files) {
      if (file.by_id || file.build.empty() || theirs.empty() || file.build == theirs) continue;
      fail(file.name, ": ", weights_.scores[file.first_score], " has positions on ", file.build,
           ", but ", reader.name(), " is on ", theirs,
           ". Use the Catalog's file that ends in _hmPOS_", theirs, ".txt.gz.");
    }
  }

  void note_reference_calls(Site& site) {
    if (site.calls().width == 0) return;
    std::size_t without_alt = 0;
    for (std::size_t s = 0; s < site.samples; ++s)
      without_alt +=
          std::ranges::all_of(site.calls().of(s), [](std::int32_t allele) { return allele <= 0; })
              ? 1
              : 0;
    ++records_;
    with_reference_call_ += without_alt > 0 ? 1 : 0;
    with_only_reference_ += without_alt == site.samples ? 1 : 0;
  }

  void match_by_locus(Site& site, std::uint32_t contig) {
    const std::uint64_t last = WeightRow::locus_of(contig, std::max(site.position, site.block_end));
    for (auto at = std::ranges::lower_bound(
             weights_.by_locus, std::pair(WeightRow::locus_of(contig, site.position), 0U));
         at != weights_.by_locus.end() && at->first <= last; ++at) {
      const bool by_reference = site.block_end != 0 && options_.reference != nullptr;
      if (!by_reference &&
          (weights_.rows[at->second].position() != site.position || site.ref.empty()) &&
          !is_used(out_.fates[at->second]))
        throw MalformedLine(
            "a gVCF's blocks do not say which allele is REF. Give the reference with -r.");
      take(at->second,
           by_reference ? match_reference(at->second) : match(at->second, site.ref, site.alts),
           site);
    }
  }

  struct RowMatch {
    RowFate fate = RowFate::kOtherAlleles;
    std::size_t allele = 0;  // the effect allele's number
  };

  RowMatch match(std::uint32_t number, std::string_view ref,
                 std::span<const std::string_view> alts) const {
    const WeightRow& row = weights_.rows[number];
    const AlleleMatch found =
        match_alleles(weights_.alleles[row.effect], weights_.alleles[row.other], ref, alts);
    return {!found.fits                                     ? RowFate::kOtherAlleles
            : found.other_strand                            ? RowFate::kFlipped
            : found.palindromic && !options_.keep_ambiguous ? RowFate::kAmbiguousStrand
                                                            : RowFate::kMatched,
            found.first};
  }

  /// An indel of which both alleles fit the reference does not match: either could be REF.
  RowMatch match_reference(std::uint32_t number) const {
    const WeightRow& row = weights_.rows[number];
    const auto contig =
        options_.reference->contigs().find_coded(weights_.contigs[row.contig()].name);
    if (!contig) return {RowFate::kNotFound};
    const std::string& effect = weights_.alleles[row.effect];
    const std::string& other = weights_.alleles[row.other];
    std::string bases;
    for (std::size_t i = 0; i < std::max(effect.size(), other.size()); ++i) {
      const unsigned base = options_.reference->base(*contig, row.position() + i);
      if (base == kNoBase) return {RowFate::kNotFound};
      bases += base_letter(base);
    }
    if (bases.size() == 1) return match(number, bases, {});
    if (other.empty() || bases.starts_with(effect) == bases.starts_with(other)) return {};
    return {RowFate::kMatched, bases.starts_with(effect) ? 0 : AlleleMatch::kUnlisted};
  }

  /// Returns whether the row is to be used now.
  bool record_fate(std::uint32_t number, RowFate fate) {
    RowFate& held = out_.fates[number];
    repeats_ += is_used(held) && is_used(fate) ? 1 : 0;
    if (held > RowFate::kAmbiguousStrand) return false;
    held = std::max(held, fate);
    if (is_used(held) && within_ != nullptr && !is_used(within_->fates[number]))
      held = RowFate::kNotInReferenceCohort;
    used_ += is_used(held) ? 1 : 0;
    return is_used(held);
  }

  template <class Add>
  void for_each_score(const WeightRow& row, Add&& add) const {
    const WeightFile& file = weights_.files[row.file];
    for (std::size_t score = 0; score < file.scores; ++score) {
      if (const auto values = weights_.values_of(row, score); !values.empty())
        add(file.first_score + score, values);
    }
  }

  void take(std::uint32_t number, RowMatch found, Site& site) {
    // A SNP with another ALT is there all the same, and its calls say who has REF.
    if (found.fate == RowFate::kOtherAlleles && options_.assume_ref && site.ref.size() == 1 &&
        std::ranges::any_of(site.alts, [](std::string_view alt) { return alt.size() == 1; }))
      found = match(number, site.ref, {});
    if (!record_fate(number, found.fate)) return;
    const WeightRow& row = weights_.rows[number];
    const float theirs = within_ != nullptr ? within_->frequencies[number] : -1;
    const float given = theirs >= 0 ? theirs : row.frequency;
    if (!counted_ || found.allele != counted_->first ||
        (given != counted_->second && !dosages_.unsure.empty())) {
      counted_ = {found.allele, given};
      dosages_.count(site, found.allele, given);
      out_.sums.set_dosages(dosages_);
    }
    out_.frequencies[number] = static_cast<float>(dosages_.frequency);
    for_each_score(row, [&](std::size_t score, auto values) { out_.sums.add(score, values); });
  }

  void assume_ref() {
    for (const auto& [locus, number] : weights_.by_locus) {
      if (out_.fates[number] > RowFate::kOtherAlleles) continue;
      const RowMatch found = match_reference(number);
      if (!record_fate(number, is_used(found.fate) ? RowFate::kAssumedRef : found.fate)) continue;
      for_each_score(weights_.rows[number], [&](std::size_t score, auto values) {
        out_.sums.add_for_all(score, values, found.allele == 0 ? 2 : 0);
      });
    }
  }

  const Weights& weights_;
  const ScoringOptions& options_;
  const Scoring* within_;
  Scoring& out_;
  std::uint64_t used_ = 0;
  std::uint64_t repeats_ = 0;  // rows that the current file has again
  // Of the first records:
  std::uint64_t records_ = 0;
  std::uint64_t with_reference_call_ = 0;
  std::uint64_t with_only_reference_ = 0;
  // Of the current one:
  std::optional<std::pair<std::size_t, float>>
      counted_;  // the allele and the frequency of `dosages_`
  Dosages dosages_;
};

}  // namespace

Scoring score_files(const Weights& weights, std::span<const std::string> paths,
                    const ScoringOptions& options, const Scoring* within) {
  GenotypeReader first(paths[0], options.threads);
  const std::vector<std::string>& samples = first.samples();
  Scoring out{first.name(),
              samples,
              {},
              std::vector<float>(weights.rows.size(), -1),
              ScoreSums(weights.scores.size(), samples.size()),
              {}};
  for (const WeightRow& row : weights.rows) out.fates.push_back(row.fate);
  ScoringPass pass(weights, options, within, out);
  pass.read(first);
  for (const std::string& path : paths.subspan(1)) {
    GenotypeReader reader(path, options.threads);
    pass.read(reader);
  }
  pass.finish();
  return out;
}

}  // namespace snpdex::detail
