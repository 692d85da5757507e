#include "checks/run_check.hpp"

#include <map>

#include "checks/families.hpp"
#include "checks/purity.hpp"
#include "stream/delimited.hpp"

namespace snpdex::detail {
namespace {

/// A sex that the table of people or the pedigree gives a sample.
struct ListedSex {
  std::string_view sex;
  std::string_view words;
  Finding::Kind kind;
};

class RunChecker {
 public:
  explicit RunChecker(const Run& run)
      : run_(run),
        count_(run.cohort.archive),
        people_(run),
        blamed_(run.cohort.samples.size()),
        wrong_sexes_(blamed_.size()) {
    for (const CohortSample& sample : run.cohort.samples) out_.names.push_back(sample.shown);
    for (std::size_t s = 0; s < count_; ++s)
      out_.samples.push_back({.name = run.name(s), .sex = run.cohort.samples[s].sex().sex});
  }

  RunVerdict check() {
    for (std::size_t s = 0; s < count_; ++s) out_.samples[s].checks[kWrongSex] = check_sex(s);
    add(find_swaps(run_, people_, wrong_sexes_));
    add(find_wrong_kin(run_, people_, blamed_));
    add(find_matches(run_, people_, blamed_));
    add_wrong_sexes();
    check_purity(run_, people_, out_);
    check_identities();
    check_depths();
    for (std::size_t s = 0; s < count_; ++s) out_.samples[s].status = status_of(s);
    add_missing();
    add_warnings();
    sum_up();
    return std::move(out_);
  }

 private:
  void add(const std::vector<Finding>& findings) {
    for (const Finding& finding : findings) {
      for (const std::size_t s : finding.samples)
        blamed_[s] = blamed_[s] || finding.kind != Finding::kSamePerson;
      out_.findings.push_back(finding);
    }
  }
  bool fails(std::size_t s, Fault check) const {
    return out_.samples[s].checks[check].outcome == Outcome::kFail;
  }

  std::vector<ListedSex> listed_sexes(std::size_t s) const {
    std::vector<ListedSex> all;
    if (const auto& pedigree = run_.expected.pedigree) {
      all.push_back({pedigree->listed_sex(s), pedigree->listed_sex(s), Finding::kPedigree});
      if (pedigree->role(s) == "father") all.push_back({"male", "a father", Finding::kPedigree});
      if (pedigree->role(s) == "mother") all.push_back({"female", "a mother", Finding::kPedigree});
    }
    if (const auto& table = run_.expected.identities)
      all.push_back({table->sexes[s], table->sexes[s], Finding::kSex});
    std::erase_if(all, [&](const ListedSex& listed) {
      return listed.sex.empty() || run_.expected.is_control(s);
    });
    return all;
  }

  SampleCheck check_sex(std::size_t s) {
    const std::vector<ListedSex> listed = listed_sexes(s);
    const std::string& sex = out_.samples[s].sex;
    if (listed.empty()) return {Outcome::kUnchecked, "none is listed"};
    if (people_.is_apart[s]) return {Outcome::kUnchecked, "it is a mixture"};
    if (sex != "male" && sex != "female") {
      unknown_sexes_.push_back(s);
      return {Outcome::kUnchecked,
              sex.empty() ? "there is no site on X" : "X and Y do not show it"};
    }
    const auto wrong =
        std::ranges::find_if(listed, [&](const ListedSex& each) { return each.sex != sex; });
    if (wrong == listed.end()) return {Outcome::kPass, concat(sex, ", as listed")};
    wrong_sexes_[s] = true;
    sex_findings_.push_back(
        {wrong->kind, concat(run_.name(s), " is listed as ", wrong->words, ", but is ", sex), {s}});
    return {Outcome::kFail, sex_findings_.back().text};
  }

  /// Only those that no swap explains. A couple's two are one mistake.
  void add_wrong_sexes() {
    std::erase_if(sex_findings_,
                  [&](const Finding& finding) { return blamed_[finding.samples[0]]; });
    while (!sex_findings_.empty()) {
      Finding finding = sex_findings_.front();
      sex_findings_.erase(sex_findings_.begin());
      const auto partner = std::ranges::find_if(sex_findings_, [&](const Finding& other) {
        return run_.expected.pedigree &&
               run_.expected.pedigree->are_couple(finding.samples[0], other.samples[0]);
      });
      if (partner != sex_findings_.end()) {
        append(finding.text, ", and ", partner->text, ": the two parents are exchanged");
        finding.samples.push_back(partner->samples[0]);
        sex_findings_.erase(partner);
        add({finding});
      } else {
        out_.findings.push_back(finding);
      }
    }
  }

  /// A sample that matches nobody could be anyone's, so only a listed match or relative confirms
  /// it.
  void check_identities() {
    std::vector<SampleCheck> checks(blamed_.size());
    for (const Finding& finding : out_.findings) {
      const bool is_doubt = finding.kind == Finding::kSwap || finding.kind == Finding::kLikelySwap;
      for (const std::size_t s : is_doubt ? finding.others : SampleNumbers()) {
        if (checks[s].reason.empty() && !people_.is_apart[finding.samples[0]])
          checks[s].reason = finding.text;
      }
      for (const std::size_t s : finding.samples) {
        if (finding.kind == Finding::kSamePerson) checks[s].reason = finding.text;
        if (checks[s].outcome != Outcome::kFail &&
            (finding.kind <= Finding::kLane || (blamed_[s] && finding.kind <= Finding::kSex)))
          checks[s] = {Outcome::kFail, finding.text};
      }
    }
    std::vector<std::string> open(blamed_.size());
    for (const auto& [a, b, pair] : run_.pairs) {
      const bool is_named_alike =
          !run_.is_new(b) && run_.cohort.samples[a].name == run_.cohort.samples[b].name;
      const bool is_one = run_.expected.are_one_person(a, b);
      const bool is_confirmed = pair.verdict == Verdict::kSame
                                    ? is_one || is_named_alike
                                    : pair.verdict == Verdict::kRelated && run_.expected.pedigree &&
                                          run_.expected.expect_kin(a, b) &&
                                          !run_.expected.is_wrong({a, b, pair});
      for (const auto& [s, other] : {SamplePair(a, b), {b, a}}) {
        if (!checks[s].reason.empty() || people_.is_apart[s]) continue;
        if (is_confirmed && !blamed_[other] && !people_.is_apart[other]) {
          checks[s] = {Outcome::kPass,
                       concat(pair.verdict == Verdict::kSame ? "matches " : "is kin of ",
                              run_.name(other), ", as expected")};
        } else if (is_one || run_.expected.expect_kin(a, b)) {
          open[s] = concat(run_.name(other), " cannot confirm it");
        }
      }
    }
    for (std::size_t s = 0; s < count_; ++s) {
      if (checks[s].reason.empty())
        checks[s].reason = run_.expected.is_control(s) ? "it is a negative control"
                           : people_.is_apart[s]       ? "it is a mixture"
                           : open[s].empty()
                               ? "no other sample of this person, or of their kin, is listed"
                               : open[s];
      out_.samples[s].checks[kSwapped] = checks[s];
    }
  }

  SampleCheck check_depth(std::size_t s) const {
    const SampleFigures& own = run_.figures[s];
    if (run_.expected.is_control(s)) return {Outcome::kUnchecked, "it is a negative control"};
    if (!own.mean_depth)
      return own.sites == 0 ? SampleCheck{Outcome::kFail, "no site has reads or a call"}
                            : SampleCheck{Outcome::kUnchecked, "the file has no reads"};
    const std::string depth = concat("a mean depth of ", fixed(*own.mean_depth, 2));
    if (*own.mean_depth >= run_.min_depth) return {Outcome::kPass, depth};
    const auto& measures = run_.cohort.samples[s].measures;
    if (!(measures && measures->mean_depth) && 2 * *own.mean_depth > Evidence::kMaxDepth)
      return {Outcome::kUnchecked,
              concat("other programs' depths count only up to ", int{Evidence::kMaxDepth})};
    return {Outcome::kFail, concat(depth, ", under ", fixed(run_.min_depth, 2))};
  }

  void check_depths() {
    SampleNumbers shallow;
    for (std::size_t s = 0; s < count_; ++s) {
      out_.samples[s].checks[kTooShallow] = check_depth(s);
      if (fails(s, kTooShallow)) shallow.push_back(s);
    }
    if (!shallow.empty())
      out_.findings.push_back({Finding::kTooLittleData,
                               concat(run_.names(shallow), shallow.size() == 1 ? " has" : " have",
                                      " a mean depth under ", fixed(run_.min_depth, 2)),
                               shallow,
                               {},
                               {{"limit", run_.min_depth}}});
  }

  Outcome status_of(std::size_t s) const {
    const auto& checks = out_.samples[s].checks;
    if (run_.expected.is_control(s)) return checks[kContaminated].outcome;
    if (std::ranges::count(checks, Outcome::kFail, &SampleCheck::outcome) > 0)
      return Outcome::kFail;
    const auto open = std::ranges::count(checks, Outcome::kUnchecked, &SampleCheck::outcome);
    return open == (listed_sexes(s).empty() ? 1 : 0) ? Outcome::kPass : Outcome::kUnchecked;
  }

  /// Returns the number that findings know it by.
  std::size_t add_row(const std::string& name, const std::string& reason) {
    SampleVerdict& row = out_.samples.emplace_back(SampleVerdict{safe_cell(name), Outcome::kFail});
    row.checks.fill({Outcome::kUnchecked, reason});
    out_.names.push_back(row.name);
    return out_.names.size() - 1;
  }

  void add_missing() {
    for (const auto& [name, error] : run_.failed) {
      const auto samples = std::span(run_.cohort.samples).first(count_);
      const std::size_t older =
          std::ranges::find(samples, name, &CohortSample::name) - samples.begin();
      if (older < count_) out_.samples[older].status = Outcome::kFail;
      out_.findings.push_back(
          {Finding::kFailed,
           safe_cell(concat(
               name,
               older < count_ ? " is shown as an earlier run left it: " : " is left out: ", error)),
           {older < count_ ? older : add_row(name, "genotyping failed")}});
    }
    if (!run_.expected.identities || run_.expected.identities->absent.empty()) return;
    Finding absent{Finding::kAbsent, {}};
    std::vector<std::string> names;
    for (const std::string& name : run_.expected.identities->absent) {
      absent.samples.push_back(add_row(name, "it is in none of the files"));
      names.push_back(out_.names.back());
    }
    absent.text = concat(in_words(names), names.size() == 1 ? " is" : " are",
                         " listed, but in none of the files");
    out_.findings.push_back(std::move(absent));
  }

  /// Warnings of one kind have one cause. Those that another finding explains are left out.
  void add_warnings() {
    for (const Message& warning : run_.warnings)
      out_.findings.push_back({Finding::kWarning, warning.text});
    std::erase_if(unknown_sexes_,
                  [&](std::size_t s) { return fails(s, kTooShallow) || fails(s, kContaminated); });
    if (!unknown_sexes_.empty())
      out_.findings.push_back(
          {Finding::kWarning,
           concat("X and Y have too little data to check the sex of ", run_.names(unknown_sexes_)),
           unknown_sexes_});
    std::map<std::string, Finding> by_kind;
    for (std::size_t s = 0; s < run_.sample_warnings.size(); ++s) {
      if (run_.expected.is_control(s) || fails(s, kTooShallow)) continue;
      for (const Message& warning : run_.sample_warnings[s]) {
        if (fails(s, kContaminated) &&
            is_among("pooled_reads mixed_lanes unclear_sex", warning.kind))
          continue;
        SampleNumbers& samples =
            by_kind.try_emplace(warning.kind, Finding{Finding::kWarning, warning.text})
                .first->second.samples;
        if (samples.empty() || samples.back() != s) samples.push_back(s);
      }
    }
    for (auto& [kind, finding] : by_kind) {
      finding.text = concat(run_.names(finding.samples),
                            finding.samples.size() > 1 ? " (with the first one's figures): " : ": ",
                            safe_cell(finding.text));
      out_.findings.push_back(finding);
    }
  }

  void sum_up() {
    std::ranges::stable_sort(out_.findings, {}, &Finding::kind);
    const std::size_t archived = blamed_.size() - count_;
    for (std::size_t i = 0; i < out_.findings.size(); ++i) {
      const Finding& finding = out_.findings[i];
      for (const std::size_t s : finding.samples) {
        if (s < count_ || s >= blamed_.size())
          out_.samples[s < count_ ? s : s - archived].findings.push_back(i);
      }
      out_.faults[kWithoutCalls] |= finding.kind <= Finding::kAbsent;
    }
    out_.faults[kSwapped] = std::ranges::count(blamed_, true) > 0;  // the archive's too
    for (std::size_t s = 0; s < count_; ++s) {
      for (const Fault check : {kSwapped, kWrongSex, kContaminated, kTooShallow})
        out_.faults[check] |= fails(s, check);
    }
    out_.faults[kNotChecked] = out_.count(Outcome::kUnchecked) > 0;
  }

  const Run& run_;
  std::size_t count_;  // of new samples
  People people_;
  RunVerdict out_;
  std::vector<bool> blamed_;  // for a wrong label
  std::vector<bool> wrong_sexes_;
  std::vector<Finding> sex_findings_;
  SampleNumbers unknown_sexes_;
};

}  // namespace

RunVerdict check_run(const Run& run) { return RunChecker(run).check(); }

}  // namespace snpdex::detail
