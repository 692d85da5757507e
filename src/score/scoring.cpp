#include "score/scoring.hpp"

#include "score/allele_match.hpp"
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
    DosageReader dosages(reader);
    const std::uint64_t used_before = used_;
    repeats_ = 0;
    last_contig_.clear();
    while (reader.next()) {
      const VcfRecord& record = reader.site();
      is_loaded_ = false;
      if (record.contig != last_contig_) enter(record.contig);
      if (records_ < kRecordsToTell * kRecordsPerReferenceCall) note_reference_calls(reader);
      if (contig_) match_by_locus(reader, dosages);
      if (weights_.by_id.empty()) continue;
      split(record.id, ';', [&](std::string_view id) {
        const auto found = weights_.by_id.find(id);
        if (found == weights_.by_id.end()) return;
        for (const std::uint32_t row : found->second)
          take(row, match(row, record.ref, record.alts), dosages);
      });
    }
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
    if (with_only_reference_ == 0) out_.warnings.push_back(concat(out_.name, ": perhaps", cause));
  }

 private:
  void check_builds(const GenotypeReader& reader) const {
    for (const WeightFile& file : weights_.files) {
      for (const Contig& contig : reader.header().contigs) {
        const std::string_view theirs = human_build(contig);
        const std::uint64_t length =
            file.by_id || theirs.empty() ? 0 : implied_length(contig.name, file.build);
        if (length == 0 || length == contig.length) continue;
        fail(file.name, ": ", weights_.scores[file.first_score], " has positions on ", file.build,
             ", but ", reader.name(), " is on ", theirs,
             ". Use the Catalog's file that ends in _hmPOS_", theirs, ".txt.gz.");
      }
    }
  }

  void enter(std::string_view contig) {
    last_contig_ = contig;
    contig_ = weights_.contigs.find(scoring_contig(contig));
  }

  void note_reference_calls(GenotypeReader& reader) {
    reader.read_calls(calls_);
    if (calls_.width == 0) return;
    std::size_t without_alt = 0;
    for (std::size_t s = 0; s < out_.samples.size(); ++s)
      without_alt +=
          std::ranges::all_of(calls_.of(s), [](std::int32_t allele) { return allele <= 0; }) ? 1
                                                                                             : 0;
    ++records_;
    with_reference_call_ += without_alt > 0 ? 1 : 0;
    with_only_reference_ += without_alt == out_.samples.size() ? 1 : 0;
  }

  void match_by_locus(GenotypeReader& reader, DosageReader& dosages) {
    const VcfRecord& record = reader.site();
    std::uint64_t last = record.position;
    const bool is_block = std::ranges::all_of(record.alts, stands_for_any_allele);
    if (is_block) {
      record.for_each_info([&](const InfoEntry& entry) {
        if (entry.key == "END") last = parse_number<std::uint64_t>(entry.value).value_or(last);
      });
    }
    const auto locus = [&](std::uint64_t position) {
      return WeightRow::locus_of(contig_.value_or(0), std::min(position, kMaxPosition));
    };
    for (auto at =
             std::ranges::lower_bound(weights_.by_locus, std::pair(locus(record.position), 0U));
         at != weights_.by_locus.end() && at->first <= locus(last); ++at) {
      const WeightRow& row = weights_.rows[at->second];
      if (row.position() != record.position && options_.reference == nullptr)
        reader.refuse(
            "a gVCF's blocks do not say which allele is REF. Give the reference with -r.");
      const bool needs_bases = is_block && options_.reference != nullptr &&
                               (row.position() != record.position || !record.alts.empty());
      take(at->second,
           needs_bases ? match_reference(at->second) : match(at->second, record.ref, record.alts),
           dosages);
    }
  }

  AlleleMatch match(std::uint32_t number, std::string_view ref,
                    std::span<const std::string_view> alts) const {
    const WeightRow& row = weights_.rows[number];
    return match_alleles(weights_.alleles[row.effect], weights_.alleles[row.other], ref, alts,
                         options_.keep_ambiguous);
  }

  /// An indel of which both alleles fit the reference does not match: either could be REF.
  AlleleMatch match_reference(std::uint32_t number) const {
    const WeightRow& row = weights_.rows[number];
    const auto contig = options_.reference->contigs().find_coded(weights_.contigs[row.contig()]);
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
  bool settle(std::uint32_t number, RowFate fate) {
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

  void take(std::uint32_t number, AlleleMatch found, DosageReader& reader) {
    if (!settle(number, found.fate)) return;
    const WeightRow& row = weights_.rows[number];
    const float theirs = within_ != nullptr ? within_->frequencies[number] : -1;
    const float given = theirs >= 0 ? theirs : row.frequency;
    if (!is_loaded_) reader.load();
    if (!std::exchange(is_loaded_, true) || found.allele != counted_.first ||
        (given != counted_.second && !dosages_.unsure.empty())) {
      counted_ = {found.allele, given};
      reader.count(found.allele, given, dosages_);
      out_.sums.set_dosages(dosages_);
    }
    out_.frequencies[number] = static_cast<float>(dosages_.frequency);
    for_each_score(row, [&](std::size_t score, auto values) { out_.sums.add(score, values); });
  }

  void assume_ref() {
    for (const auto& [locus, number] : weights_.by_locus) {
      if (out_.fates[number] > RowFate::kOtherAlleles) continue;
      const AlleleMatch found = match_reference(number);
      if (!settle(number, is_used(found.fate) ? RowFate::kAssumedRef : found.fate)) continue;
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
  std::string last_contig_;
  std::optional<std::uint32_t> contig_;
  // Of the first records:
  std::uint64_t records_ = 0;
  std::uint64_t with_reference_call_ = 0;
  std::uint64_t with_only_reference_ = 0;
  FormatCounts calls_;
  // Of the current one:
  bool is_loaded_ = false;
  std::pair<std::size_t, float> counted_;  // the allele and the frequency of `dosages_`
  Dosages dosages_;
};

}  // namespace

Scoring score_files(const Weights& weights, std::span<const std::string> paths,
                    const ScoringOptions& options, const Scoring* within) {
  GenotypeReader first(paths[0], options.threads);
  const std::vector<std::string>& samples = first.header().samples;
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
