#include "checks/purity.hpp"

#include <set>

#include "base/pipeline.hpp"
#include "checks/sources.hpp"
#include "stream/delimited.hpp"

namespace snpdex::detail {
namespace {

// Index hopping gives a negative control up to this share of the others' depth. Below the least
// depth nobody could be told from its reads, and above the most it is a library in its own right.
constexpr double kHoppedShare = 0.01;
constexpr double kLeastControlLimit = 0.05;
constexpr double kMostControlLimit = 1;
// From this share on, the estimate cannot say which person is the main one.
constexpr double kNearlyEven = 0.4;

std::string in_per_cent(double share) { return fixed(100 * share, 1) + '%'; }

class PurityChecker {
 public:
  PurityChecker(const Run& run, const People& people, RunVerdict& verdict)
      : run_(run), people_(people), verdict_(verdict), sources_(run.cohort.archive) {
    std::vector<double> depths;
    for (std::size_t s = 0; s < run.cohort.archive; ++s) {
      if (const auto depth = run.figures[s].mean_depth; depth && !run.expected.is_control(s))
        depths.push_back(*depth);
    }
    std::ranges::sort(depths);
    if (!depths.empty())
      control_limit_ = std::clamp(kHoppedShare * depths[depths.size() / 2], kLeastControlLimit,
                                  kMostControlLimit);
  }

  void check_all() {
    parallel_for(run_.threads, sources_.size(),
                 [&](std::size_t s) { sources_[s] = find_source(s); });
    for (std::size_t s = 0; s < sources_.size(); ++s) {
      if (const auto& source = sources_[s])
        verdict_.samples[s].contaminant = run_.name(source->sample);
      verdict_.samples[s].checks[kContaminated] = run_.expected.is_control(s) ? check_control(s)
                                                  : odd_lanes(s).empty()      ? check_share(s)
                                                                              : check_lanes(s);
    }
  }

 private:
  const Contamination& measured(std::size_t s) const { return run_.figures[s].model.contamination; }
  std::string odd_lanes(std::size_t s) const {
    const auto& measures = run_.cohort.samples[s].measures;
    return measures ? safe_cell(measures->odd_lanes) : "";
  }
  std::optional<double> odd_share(std::size_t s) const {
    const auto& measures = run_.cohort.samples[s].measures;
    return measures ? measures->odd_share : std::nullopt;
  }

  std::optional<Part> find_source(std::size_t s) const {
    if (run_.expected.is_control(s)) {
      if (run_.figures[s].mean_depth.value_or(0) <= control_limit_) return std::nullopt;
      std::vector<Part> parts = find_parts(run_, s, measured(s).share.value_or(0));
      std::ranges::stable_sort(parts, {}, &Part::is_minor);
      return choose(parts);
    }
    if (const auto bridge = people_.bridges.find(s); bridge != people_.bridges.end()) {
      const auto [one, other] = bridge->second;
      return Part{run_.expected.are_one_person(s, one) ? other : one, 0, true};
    }
    if (!measured(s).is_sure && !odd_share(s)) return std::nullopt;
    const double share = odd_share(s).value_or(measured(s).share.value_or(0));
    if (const auto found = choose(foreign_parts(s, share, find_parts(run_, s, share))))
      return found;
    const std::optional<std::size_t> own = clean_sample_of(s);
    return own ? choose(foreign_parts(s, share, find_parts(run_, s, share, own))) : std::nullopt;
  }

  /// Without the sample's own person. If the main one is another of the run, that comes first.
  std::vector<Part> foreign_parts(std::size_t s, double share, std::vector<Part> parts) const {
    std::set<std::size_t> own_groups;
    bool main_may_be_foreign = share >= kNearlyEven;
    for (Part& part : parts) {
      // A share that was put too low can make the main person fit as the minor one.
      if (part.is_minor && share < kNearlyEven)
        part.is_minor = run_.compare(s, part.sample).verdict != Verdict::kSame;
      if (!run_.expected.are_one_person(s, part.sample)) continue;
      own_groups.insert(people_.groups[part.sample]);
      main_may_be_foreign |= part.is_minor;
    }
    std::erase_if(parts, [&](const Part& part) {
      const bool is_foreign =
          part.is_minor ||
          (people_.is_apart[s] && (main_may_be_foreign || is_listed_apart(s, part.sample)));
      return !is_foreign || own_groups.contains(people_.groups[part.sample]);
    });
    std::ranges::stable_sort(parts, {}, [&](const Part& part) {
      return part.is_minor || !is_listed_apart(s, part.sample);
    });
    return parts;
  }

  /// The one with the most sites, among those that should be the same person and may be.
  std::optional<std::size_t> clean_sample_of(std::size_t s) const {
    std::optional<std::size_t> best;
    for (const auto& [a, b, pair] : run_.pairs) {
      const std::size_t other = a == s ? b : a;
      if ((a == s || b == s) && pair.verdict != Verdict::kUnrelated && !people_.is_apart[other] &&
          run_.expected.are_one_person(a, b) &&
          (!best || run_.figures[other].sites > run_.figures[*best].sites))
        best = other;
    }
    return best;
  }

  bool is_listed_apart(std::size_t a, std::size_t b) const {
    return run_.expected.identities &&
           run_.expected.identities->check(a, b, {}).expected == "different";
  }

  /// The first person, by a sample of this run if there is one.
  std::optional<Part> choose(std::vector<Part> parts) const {
    std::stable_partition(parts.begin(), parts.end(),
                          [&](const Part& part) { return !people_.is_apart[part.sample]; });
    if (parts.empty()) return std::nullopt;
    return *std::ranges::min_element(parts, {}, [&](const Part& part) {
      return std::pair(people_.groups[part.sample] != people_.groups[parts[0].sample],
                       !run_.is_new(part.sample));
    });
  }

  /// Adds the finding, with the source if there is one.
  SampleCheck blame(Finding::Kind kind, std::size_t s, std::string text, Figures figures) {
    Finding finding{kind, std::move(text), {s}, {}, std::move(figures)};
    if (const auto& source = sources_[s]) {
      append(finding.text, "; it holds the DNA of ", run_.name(source->sample));
      finding.others = {source->sample};
    }
    return {Outcome::kFail, verdict_.findings.emplace_back(std::move(finding)).text};
  }

  SampleCheck check_control(std::size_t s) {
    const SampleFigures& own = run_.figures[s];
    const std::string limit = fixed(control_limit_, 2);
    if (!own.mean_depth && own.sites > 0)
      return {Outcome::kUnchecked, "the file has calls, but no depths"};
    const double depth = own.mean_depth.value_or(0);
    if (depth <= control_limit_)
      return {Outcome::kPass, concat("a negative control, with a depth of at most ", limit)};
    return blame(Finding::kNegativeControl, s,
                 concat(run_.name(s), " should be empty, but has a depth of ", fixed(depth, 2),
                        " where ", limit, " is allowed"),
                 {{"depth", depth}, {"limit", control_limit_}});
  }

  std::string lanes_in_words(std::size_t s) const {
    return odd_share(s) == 0.5
               ? concat("the lanes of ", run_.name(s), " are not one person's: ", odd_lanes(s))
               : concat(run_.name(s), " has someone else's reads in ", odd_lanes(s));
  }

  /// Two samples that have each other's lane hold the same two people.
  SampleCheck check_lanes(std::size_t s) {
    if (const auto named = exchanged_.find(s); named != exchanged_.end())
      return {Outcome::kFail, named->second};
    const auto other = std::ranges::find_if(run_.pairs, [&](const ComparedPair& pair) {
      const bool are_kin =
          pair.result.verdict == Verdict::kSame || pair.result.verdict == Verdict::kRelated;
      return pair.a == s && are_kin && run_.is_new(pair.b) && !odd_lanes(pair.b).empty() &&
             !exchanged_.contains(pair.b);
    });
    if (other == run_.pairs.end())
      return blame(Finding::kLane, s, lanes_in_words(s), {{"share", odd_share(s).value_or(0)}});
    const std::string text =
        concat(run_.names({s, other->b}), " have exchanged lanes: ", odd_lanes(s), "; and ",
               odd_lanes(other->b));
    verdict_.findings.push_back({Finding::kLane, text, {s, other->b}});
    exchanged_[other->b] = text;
    return {Outcome::kFail, text};
  }

  SampleCheck check_share(std::size_t s) {
    const auto& [share, is_sure, most] = measured(s);
    const std::optional<Part>& source = sources_[s];
    if (share && *share < kNearlyEven && !run_.figures[s].shallow && source && !source->is_minor &&
        is_listed_apart(s, source->sample)) {
      verdict_.findings.push_back(
          {Finding::kSwap,
           concat(run_.name(s), " is mostly the DNA of ", run_.name(source->sample), ", with ",
                  in_per_cent(*share), " of another person's"),
           {s},
           {source->sample},
           {{"share", *share}}});
      return {Outcome::kFail, verdict_.findings.back().text};
    }
    if (share && is_sure && *share > run_.max_contamination)
      return blame(Finding::kContamination, s,
                   concat(in_per_cent(*share), " of ", run_.name(s), " is from someone else"),
                   {{"share", *share}});
    if (const auto bridge = people_.bridges.find(s); bridge != people_.bridges.end()) {
      const SampleNumbers two = {bridge->second.first, bridge->second.second};
      verdict_.findings.push_back({Finding::kContamination,
                                   concat(run_.name(s), " is a mixture: it matches both ",
                                          run_.names(two), ", who are two people"),
                                   {s},
                                   two});
      return {Outcome::kFail, verdict_.findings.back().text};
    }
    if (most && *most <= run_.max_contamination)
      return {Outcome::kPass, concat("at most ", in_per_cent(*most))};
    return {Outcome::kUnchecked, most ? concat("the reads cannot rule out ", in_per_cent(*most))
                                 : run_.figures[s].variants_only ? "the file lists only variants"
                                 : !run_.figures[s].mean_depth
                                     ? "the file has no reads"
                                     : "too few sites have several reads"};
  }

  const Run& run_;
  const People& people_;
  RunVerdict& verdict_;
  double control_limit_ = kLeastControlLimit;
  std::vector<std::optional<Part>> sources_;
  std::map<std::size_t, std::string> exchanged_;  // the later of two samples, and their finding
};

}  // namespace

void check_purity(const Run& run, const People& people, RunVerdict& verdict) {
  PurityChecker(run, people, verdict).check_all();
}

}  // namespace snpdex::detail
