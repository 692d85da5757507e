#include "qc/call_sample.hpp"

#include <cmath>

#include "base/pipeline.hpp"
#include "call/indel_caller.hpp"
#include "call/vcf_output.hpp"

namespace snpdex::detail {
namespace {

constexpr std::size_t kSitesPerJob = 4096;
constexpr std::size_t kUsualRecordBytes = 128;
// An even sample of this many sites measures contamination to a tenth of a point.
constexpr std::size_t kMaxModelSites = 30'000;
constexpr std::uint32_t kMaxModelDepth = 200;

// Sites that a median and a spread need.
constexpr std::size_t kMinDepthSites = 50;

/// A deletion of the panel over a SNP.
struct Overlap {
  std::size_t indel;
  unsigned alleles;  // a bit for each that deletes the SNP
  std::uint64_t reads;
};

/// Of several, the one with the most reads. `next` is the first indel site at or after the SNP.
std::optional<Overlap> find_overlap(const Tallies& tallies, std::size_t next, const Snp& snp) {
  std::optional<Overlap> best;
  for (std::size_t n = next; n-- > 0;) {
    const IndelSite& site = tallies.indels().all()[n];
    if (site.contig != snp.contig || site.position + kMaxIndelLength < snp.position) break;
    Overlap overlap{n, 0, 0};
    for (std::size_t a = 1; a <= site.alts; ++a) {
      if (!tallies.indels().alts(site)[a - 1].deletes(snp.position)) continue;
      overlap.alleles |= 1U << a;
      overlap.reads += tallies.indel(n)[a] >> SiteTally::kSumBits;
    }
    if (overlap.alleles != 0 && (!best || overlap.reads > best->reads)) best = overlap;
  }
  return best;
}

}  // namespace

SampleCaller::SampleCaller(const IndexFile& index, const Tallies& tallies,
                           const CallOptions& options)
    : index_(index),
      tallies_(tallies),
      options_(options),
      panel_(index, options.split),
      sex_(measure_sex(index, tallies)),
      ploidy_(choose_ploidy()) {
  fit_model();
  measure_depths();
  if (model_.surely_contaminated && model_.contamination >= kMinContamination)
    settings_.contamination = model_.contamination.value_or(0);
}

PloidyMap SampleCaller::choose_ploidy() {
  std::string warning;
  std::vector<std::string> rules =
      sex_ploidy_rules(options_.sex, sex_, index_.meta().contigs, warning);
  if (!warning.empty()) warnings_.push_back(warning);
  rules.insert(rules.end(), options_.contig_ploidy.begin(), options_.contig_ploidy.end());
  return {options_.ploidy, rules, index_.meta().contigs};
}

/// From the biallelic, autosomal sites that have the sample's own ploidy and lie outside repeats.
void SampleCaller::fit_model() {
  DepthHistogram histogram(kMaxModelDepth);
  PanelSite site;
  PlainSite plain;
  double reads = 0;
  double errors = 0;
  std::uint32_t contig = UINT32_MAX;
  bool autosomal = false;
  for (std::size_t i = 0; i < panel_.size(); i += panel_.size() / kMaxModelSites + 1) {
    const Snp snp = panel_.snp(i);
    if (std::exchange(contig, snp.contig) != snp.contig)
      autosomal = chromosome_kind(index_.meta().contigs[contig].name) == Chromosome::kAutosome;
    const SiteTally& tally = tallies_[i];
    const std::uint64_t depth = tally.depth();
    if (!autosomal || depth == 0 || std::popcount(snp.alts) != 1 || panel_.in_repeat(i) ||
        4 * (std::uint64_t{tally.ambiguous[0]} + tally.ambiguous[1]) > depth ||
        ploidy_.at(snp.contig, snp.position) != options_.ploidy) {
      continue;
    }
    const bool is_plain = options_.shortcuts && panel_.describe_plainly(i, plain);
    if (!is_plain) panel_.describe(i, site);
    const SiteAlleles& alleles = is_plain ? plain.alleles : site.alleles;
    const std::uint64_t ref = tally.count(snp.ref);
    const std::uint64_t alt = tally.count(alleles.bases[1]);
    const std::uint64_t others = depth - ref - alt;
    if (others >= 2 && kOtherAlleleOneIn * others >= depth) continue;
    reads += static_cast<double>(depth);
    errors += static_cast<double>(others);
    histogram.add(ref, alt, alleles.frequency[1]);
  }
  // Errors fall evenly on three bases, two of which are no allele.
  model_ = fit_read_model(histogram, {options_.ploidy, (errors + 1) / (2 * reads + 2000)});
}

/// Targeted data vary so much in depth that no site counts as low.
void SampleCaller::measure_depths() {
  std::vector<Chromosome> kinds;
  for (const Contig& contig : index_.meta().contigs.all())
    kinds.push_back(chromosome_kind(contig.name));
  std::array<std::vector<std::uint64_t>, 4> depths;
  for (std::size_t i = 0; i < panel_.size(); i += panel_.size() / kMaxModelSites + 1) {
    const Snp snp = panel_.snp(i);
    if (snp.alts != 0 && !panel_.in_repeat(i))
      depths[static_cast<int>(kinds[snp.contig])].push_back(tallies_[i].depth());
  }
  std::array<double, 4> limits{};
  for (std::size_t kind = 0; kind < depths.size(); ++kind) {
    std::vector<std::uint64_t>& all = depths[kind];
    if (all.size() < kMinDepthSites) continue;
    const auto quartile = [&](std::size_t which) {
      std::nth_element(all.begin(), all.begin() + all.size() * which / 4, all.end());
      return static_cast<double>(all[all.size() * which / 4]);
    };
    // The upper half is the one that lost reads do not widen.
    const double median = quartile(2);
    limits[kind] = std::min(
        kLowDepthShare * median,
        median - kLowDepthDeviations * std::max((quartile(3) - median) / 0.674, std::sqrt(median)));
  }
  for (const Chromosome kind : kinds) low_depths_.push_back(limits[static_cast<int>(kind)]);
}

void SampleCaller::finish_call(const Snp& snp, const SiteAlleles& alleles, SiteCall& call) const {
  // Reads that do not span an indel's repeat say nothing of it, so its depth is low as a rule.
  const bool is_snp = alleles.count > 1;
  if (is_snp && static_cast<double>(call.depth) <= low_depths_[snp.contig])
    call.quality = std::min(call.quality, kMaxLowDepthQuality);
  if (call.filter == Filter::kPass && call.quality < options_.min_quality)
    call.filter = Filter::kLowQuality;
}

void SampleCaller::call_range(
    std::size_t begin, std::size_t end,
    const std::function<void(const PanelSite&, const SiteCall&)>& visit,
    const std::function<void(const PlainSite&, const SiteCall&)>& visit_plain) const {
  Caller caller(settings_);
  IndelCaller indel_caller;
  PanelSite site;
  PlainSite plain;
  PanelSite indel;
  SiteCall call;
  SiteCall indel_call;
  const std::span<const IndelSite> indels = tallies_.indels().all();
  const auto call_indel = [&](std::size_t number, int ploidy) {
    panel_.describe(indels[number], indel);
    indel_caller.call(tallies_.indel(number), indel, ploidy, indel_call);
  };
  std::size_t next = tallies_.indels().from_site(begin);
  for (std::size_t i = begin; i < std::min(end, panel_.size()); ++i) {
    const Snp snp = panel_.snp(i);
    const int ploidy = ploidy_.at(snp.contig, snp.position);
    const bool has_indel = next < indels.size() && indels[next].site == i;
    const std::optional<Overlap> overlap = find_overlap(tallies_, next, snp);
    if (visit_plain && options_.shortcuts && !overlap && panel_.describe_plainly(i, plain)) {
      caller.call_for_record(tallies_[i], plain.alleles, ploidy, call);
      finish_call(snp, plain.alleles, call);
      visit_plain(plain, call);
    } else if (snp.alts != 0 || !has_indel) {
      panel_.describe(i, site);
      caller.call(tallies_[i], site.alleles, ploidy, call);
      if (overlap) {
        call_indel(overlap->indel, ploidy);
        caller.add_deletion(tallies_[i], site.alleles, indel_caller.by_copies(overlap->alleles),
                            overlap->reads, call);
        site.spelled.emplace_back("*");
        if (!site.frequencies.empty()) site.frequencies += ",.";
      }
      finish_call(snp, site.alleles, call);
      visit(site, call);
    }
    if (!has_indel) continue;
    call_indel(next++, ploidy);
    finish_call(snp, indel.alleles, indel_call);
    visit(indel, indel_call);
  }
}

/// The panel may write an allele at another position than its left-aligned one, so records wait
/// until no later one can come before them.
CallCounts SampleCaller::write_split(VcfWriter& writer) const {
  constexpr std::uint64_t kMaxPadding = 100'000;
  struct Record {
    std::pair<std::uint32_t, std::uint64_t> position;
    std::string text;
  };
  struct Part {
    std::vector<Record> records;
    std::pair<std::uint32_t, std::uint64_t> settled;  // no later record lies before this
    CallCounts counts;
  };
  const auto work = [&](std::size_t job, Part& part) {
    part = {};
    GenotypeLists lists;
    call_range(job * kSitesPerJob, (job + 1) * kSitesPerJob,
               [&](const PanelSite& site, const SiteCall& call) {
                 part.counts.add(site.alleles, call);
                 part.settled = {site.snp.contig,
                                 site.snp.position - std::min(site.snp.position, kMaxPadding)};
                 for (std::size_t alt = 0; alt < site.written.size(); ++alt) {
                   part.records.push_back({{site.snp.contig, site.written[alt].position}, {}});
                   append_split_record(part.records.back().text,
                                       index_.meta().contigs[site.snp.contig].name, site, call, alt,
                                       lists);
                 }
               });
  };
  CallCounts counts;
  std::vector<Record> waiting;
  const auto write = [&](Part& part) {
    counts.add(part.counts);
    std::move(part.records.begin(), part.records.end(), std::back_inserter(waiting));
    std::stable_sort(waiting.begin(), waiting.end(),
                     [](auto& a, auto& b) { return a.position < b.position; });
    const auto end = std::partition_point(waiting.begin(), waiting.end(), [&](auto& record) {
      return record.position < part.settled;
    });
    std::string text;
    std::for_each(waiting.begin(), end, [&](const Record& record) { text += record.text; });
    waiting.erase(waiting.begin(), end);
    writer.encode(text);
    writer.write(text);
  };
  parallel_in_order<Part>(options_.threads, (panel_.size() + kSitesPerJob - 1) / kSitesPerJob, work,
                          write);
  Part last{{}, {UINT32_MAX, 0}, {}};
  write(last);
  writer.finish();
  return counts;
}

CallCounts SampleCaller::call_all(const std::string& sample, VcfWriter* writer) const {
  struct Part {
    std::string text;
    CallCounts counts;
  };
  CallCounts counts;
  if (writer != nullptr) writer->write_header(header_text(index_.meta(), sample));
  if (writer != nullptr && options_.split) return write_split(*writer);
  const auto work = [&](std::size_t job, Part& part) {
    part.text.clear();
    part.text.reserve(kSitesPerJob * kUsualRecordBytes);
    part.counts = {};
    const auto take = [&](const auto& site, const SiteCall& call) {
      part.counts.add(site.alleles, call);
      if (writer != nullptr)
        append_record(part.text, index_.meta().contigs[site.snp.contig].name, site, call);
    };
    call_range(job * kSitesPerJob, (job + 1) * kSitesPerJob, take, take);
    if (writer != nullptr) writer->encode(part.text);
  };
  parallel_in_order<Part>(options_.threads, (panel_.size() + kSitesPerJob - 1) / kSitesPerJob, work,
                          [&](const Part& part) {
                            counts.add(part.counts);
                            if (writer != nullptr) writer->write(part.text);
                          });
  if (writer != nullptr) writer->finish();
  return counts;
}

}  // namespace snpdex::detail
