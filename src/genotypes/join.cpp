// Joining the records into which a site was split, or that repeat it.
#include <cmath>
#include <numeric>

#include "genome/allele.hpp"
#include "genotypes/site.hpp"

namespace snpdex::detail {

/// Each ALT's copies come from the records that list it. Records are taken as independent, so the
/// likelihood of a genotype is the product of theirs.
class Site::Joiner {
 public:
  Joiner(Site& out, std::span<Site* const> parts) : out_(out), parts_(parts) {}

  void join_alleles() {
    std::vector<std::string>& spelled = out_.spellings_;
    spelled.assign(1, std::string((*std::ranges::max_element(parts_, {}, [](Site* part) {
                                    return part->ref.size();
                                  }))->ref));
    std::string ids;
    Info& info = out_.info_;
    for (Site* part : parts_) {
      std::vector<std::int32_t>& numbers = numbers_.emplace_back();
      // Only PLINK's records can be turned, and those have nothing but calls.
      const bool is_turned = !spelled[0].starts_with(part->ref);
      for (std::size_t a = 0; a <= part->alts.size(); ++a) {
        std::string allele(a == 0 ? part->ref : part->alts[a - 1]);
        if (is_letter(allele[0]) && !is_turned) allele += spelled[0].substr(part->ref.size());
        const std::size_t number = std::ranges::find(spelled, allele) - spelled.begin();
        numbers.push_back(static_cast<std::int32_t>(number));
        if (number < spelled.size()) continue;
        spelled.push_back(allele);
        info.frequencies.push_back(a == 0 ? -1 : part->info().frequencies[a - 1]);
      }
      merge_ids(ids, part->id);
      info.source = std::max(info.source, part->info().source);
      info.is_provisional |= part->info().is_provisional;
    }
    spelled.push_back(ids.empty() ? "." : ids);
    out_.ref = spelled[0];
    out_.alts.assign(spelled.begin() + 1, spelled.end() - 1);
    out_.id = spelled.back();
    alleles_ = out_.alts.size() + 1;
  }

  void join_sample(std::size_t s) {
    // A record that only repeats earlier ones adds nothing, but it may contradict them.
    chosen_.clear();
    is_listed_.assign(alleles_, false);
    Trust& trust = out_.trusts_[s] = kFiltered;
    for (std::size_t p = 0; p < parts_.size(); ++p) {
      Site& part = *parts_[p];
      trust = std::min(trust, part.is_usable(s) ? kFull : part.trust(s));
      const bool has_evidence =
          !part.call(s).empty() || !part.phred_likelihoods(s).empty() ||
          !part.probabilities(s).empty() || !part.dosages(s).empty() ||
          (part.depth(s) > 0 && (part.is_usable(s) || part.trust(s) == kRepeatFilter));
      bool is_new = false;
      for (const std::int32_t a : numbers_[p])
        is_new |= has_evidence && !is_listed_[a], is_listed_[a] = is_listed_[a] || has_evidence;
      if (is_new) chosen_.push_back(p);
    }
    if (!join_call(s)) trust = kFiltered;
    if (chosen_.empty()) return;
    join_depths(s);
    join_genotypes(s, kLikelihoods);
    join_genotypes(s, kPosteriors);
  }

 private:
  /// False if the records contradict each other.
  bool join_call(std::size_t s) {
    std::vector<std::int32_t> call;
    std::vector<int> copies(alleles_, -1);
    bool is_whole = false;
    bool is_phased = true;
    for (std::size_t p = 0; p < parts_.size(); ++p) {
      Site& part = *parts_[p];
      // Some tools write another record's ALT as a dot.
      const Counts own = part.calls().of(s);
      if (call.empty()) call.resize(own.size());
      const bool is_partial = !own.empty() && std::ranges::min(own) < 0 &&
                              std::ranges::max(own) > 0 && !part.is_filtered(s);
      if (part.call(s).empty() && !is_partial) continue;
      is_whole |= !is_partial;
      is_phased &= part.is_phased(s);
      if (own.size() > call.size()) call.resize(own.size());
      for (std::size_t a = 0; a < numbers_[p].size(); ++a) {
        const std::int32_t allele = numbers_[p][a];
        const auto count = static_cast<int>(std::ranges::count(own, a));
        if (const int earlier = allele == 0 ? count : std::exchange(copies[allele], count);
            earlier >= 0) {
          if (earlier != count) return false;
          continue;
        }
        for (std::size_t i = 0; i < own.size(); ++i) {
          if (std::cmp_not_equal(own[i], a)) continue;
          const auto slot = call[i] == 0 ? call.begin() + i : std::ranges::find(call, 0);
          if (slot == call.end()) return false;
          is_phased &= slot == call.begin() + i;
          *slot = allele;
        }
      }
    }
    if (!is_whole) std::ranges::replace(call, 0, -1);
    out_.counts_[kCalls].set(s, out_.samples, call);
    out_.phased_[s] = is_phased;
    return true;
  }

  /// With the dosages, the depth and the quality.
  void join_depths(std::size_t s) {
    std::vector<std::int32_t> reads(alleles_);
    std::vector<float> dosages(alleles_ - 1);
    std::optional<std::int32_t> of_ref;
    std::int32_t depth = -1;
    std::int32_t quality = -1;
    bool has_dosages = true;
    for (const std::size_t p : chosen_) {
      Site& part = *parts_[p];
      const Counts own = part.raw_depths(s);
      has_dosages &= part.dosages(s).size() == part.alts.size();
      if (!own.empty()) of_ref = std::min(of_ref.value_or(own[0]), own[0]);
      for (std::size_t a = 1; a < numbers_[p].size(); ++a) {
        if (a < own.size()) reads[numbers_[p][a]] = std::max(own[a], 0);
        if (has_dosages && numbers_[p][a] > 0) dosages[numbers_[p][a] - 1] = part.dosages(s)[a - 1];
      }
      depth = std::max(depth, part.counts(kDepth).first(s));
      quality = std::max(quality, part.quality(s));
    }
    if (of_ref) {
      // `genotype --split` counts the other ALTs as REF.
      const std::int64_t rest =
          depth - std::accumulate(reads.begin(), reads.end(), std::int64_t{0});
      reads[0] = chosen_.size() > 1 && depth >= 0
                     ? static_cast<std::int32_t>(std::clamp<std::int64_t>(rest, 0, *of_ref))
                     : *of_ref;
      out_.counts_[kDepths].set(s, out_.samples, reads);
    }
    if (has_dosages) out_.reals_[0].set(s, out_.samples, dosages);
    if (depth >= 0) out_.counts_[kDepth].set(s, out_.samples, {&depth, 1});
    if (quality >= 0) out_.counts_[kQuality].set(s, out_.samples, {&quality, 1});
  }

  /// PL or GP, summed on the Phred scale.
  void join_genotypes(std::size_t s, Field field) {
    constexpr double kLeastProbability = 1e-30;
    std::vector<double> sums;
    for (const std::size_t p : chosen_) {
      std::vector<double> own;
      if (field == kLikelihoods)
        std::ranges::copy(parts_[p]->phred_likelihoods(s), std::back_inserter(own));
      for (const double value :
           field == kPosteriors ? parts_[p]->probabilities(s) : std::span<const double>())
        own.push_back(-10 * std::log10(std::max(value, kLeastProbability)));
      const std::size_t listed = numbers_[p].size();
      const bool haploid = own.size() == listed;
      const std::size_t count = haploid ? alleles_ : alleles_ * (alleles_ + 1) / 2;
      if (listed < 2) continue;
      if ((!haploid && own.size() != listed * (listed + 1) / 2) ||
          (!sums.empty() && sums.size() != count))
        return;
      sums.resize(count);
      // A record counts the alleles that it lacks as REF.
      const auto local = [&](std::size_t a) {
        return (std::ranges::find(numbers_[p], a) - numbers_[p].begin()) % listed;
      };
      for_each_genotype(count, alleles_, [&](std::size_t g, std::size_t a, std::size_t b) {
        const auto [low, high] = std::minmax({local(a), local(b)});
        const bool is_known = is_listed_[a] && is_listed_[b];
        sums[g] +=
            is_known ? own[haploid ? high : high * (high + 1) / 2 + low] : std::ranges::max(own);
      });
    }
    if (sums.empty()) return;
    const double least = std::ranges::min(sums);
    for (double& sum : sums)
      sum = field == kPosteriors ? std::pow(10, (least - sum) / 10)
                                 : std::min<double>(sum - least, INT32_MAX);
    if (field == kPosteriors)
      return out_.reals_[1].set(s, out_.samples, std::vector<float>(sums.begin(), sums.end()));
    out_.counts_[field].set(s, out_.samples, std::vector<std::int32_t>(sums.begin(), sums.end()));
  }

  Site& out_;
  std::span<Site* const> parts_;
  std::vector<std::vector<std::int32_t>> numbers_;  // of each part's alleles, in the joined site
  std::size_t alleles_ = 0;
  // Of the current sample:
  std::vector<std::size_t> chosen_;
  std::vector<bool> is_listed_;
};

void Site::join(std::span<Site* const> parts) {
  std::tie(contig, position, samples) =
      std::tie(parts[0]->contig, parts[0]->position, parts[0]->samples);
  block_end = 0;
  clear_samples();
  if (std::ranges::all_of(parts, &Site::is_filtered_for_all)) trust_ = kFiltered;
  trusts_.resize(samples);
  Joiner joiner(*this, parts);
  joiner.join_alleles();
  for (std::size_t s = 0; s < samples; ++s) joiner.join_sample(s);
}

}  // namespace snpdex::detail
