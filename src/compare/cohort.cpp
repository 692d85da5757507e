#include "compare/cohort.hpp"

#include "base/pipeline.hpp"
#include "genome/allele_match.hpp"
#include "snpdex/keys/kmer.hpp"
#include "stream/delimited.hpp"

namespace snpdex::detail {
namespace {

constexpr std::uint32_t kUnused = UINT32_MAX;
constexpr std::size_t kLeastCellsInHugePages = std::size_t{16} << 20;

constexpr double kLeastUnbiasedDepth = 5;
constexpr double kMostUnbiasedDepth = 0.8 * Evidence::kMaxDepth;

class CohortBuilder {
 public:
  void add(GenotypeFile& file, int threads) {
    check_build(file);
    const std::size_t first = cohort_.samples.size();
    const std::size_t count = file.samples.size();
    blocks_.resize(first + count);
    const std::vector<Target> targets = find_targets(file, first);
    std::pmr::memory_resource* memory = std::pmr::get_default_resource();
    if (const std::size_t cells = count * cohort_.sites.size(); cells > kLeastCellsInHugePages)
      memory = &cohort_.memory.emplace_back(std::make_unique<EvidenceMemory>(cells))->resource;
    for (std::size_t s = 0; s < count; ++s) {
      cohort_.samples.push_back({file.samples[s],
                                 {},
                                 std::pmr::vector<Evidence>(memory),
                                 file.ploidies[s] > 0 ? file.ploidies[s] : 2,
                                 cohort_.files.size(),
                                 file.sex_counts[s],
                                 file.measures[s]});
      CohortSample& added = cohort_.samples.back();
      added.with_file = concat(file.name, ':', added.name);
      added.listed_sites =
          file.use.records[SiteUse::kUsed] + file.use.records[SiteUse::kNoGenotype];
      if (!file.calls.empty()) added.calls = file.calls[s];
      added.evidence.reserve(cohort_.sites.size());
    }
    cohort_.files.push_back(file.use);
    // A few dozen samples at a time, so that both the rows read and the rows written stay in cache.
    constexpr std::size_t kSamplesAtOnce = 64;
    parallel_for(count > kSamplesAtOnce ? threads : 1,
                 (count + kSamplesAtOnce - 1) / kSamplesAtOnce, [&](std::size_t tile) {
                   const std::size_t begin = tile * kSamplesAtOnce;
                   transpose(file, targets, begin,
                             std::span(cohort_.samples)
                                 .subspan(first + begin, std::min(kSamplesAtOnce, count - begin)));
                 });
    file = {};
  }

  Cohort finish(std::size_t new_files) {
    StringMap<int> uses;
    StringMap<int> new_uses;
    cohort_.archive = 0;
    for (const CohortSample& sample : cohort_.samples) {
      ++uses[sample.name];
      if (sample.file < new_files) ++new_uses[sample.name], ++cohort_.archive;
    }
    for (CohortSample& sample : cohort_.samples) {
      sample.label = safe_cell(uses[sample.name] == 1 ? sample.name : sample.with_file);
      sample.shown = sample.file < new_files && new_uses[sample.name] == 1 ? safe_cell(sample.name)
                                                                           : sample.label;
      sample.evidence.resize(cohort_.sites.size());
    }
    fill_blocks();
    return std::move(cohort_);
  }

 private:
  struct Target {
    std::uint32_t site = kUnused;
    CohortSite::Reading reading;
  };
  /// A gVCF's reference calls, which speak for the sites that other files list.
  struct Block {
    std::uint64_t first;  // a locus
    std::uint32_t length;
    Evidence evidence;
  };

  /// Gives evidence to the file's samples from `first`.
  void transpose(const GenotypeFile& file, std::span<const Target> targets, std::size_t first,
                 std::span<CohortSample> samples) const {
    constexpr std::size_t kSitesAtOnce = 64;
    const std::size_t count = file.samples.size();
    for (CohortSample& sample : samples) sample.evidence.resize(cohort_.sites.size());
    for (std::size_t begin = 0; begin < targets.size(); begin += kSitesAtOnce) {
      const std::size_t end = std::min(targets.size(), begin + kSitesAtOnce);
      const Evidence* given = &file.evidence[first];
      for (CohortSample& sample : samples) {
        Evidence* const held = sample.evidence.data();
        for (std::size_t i = begin; i < end; ++i) {
          const auto [site, reading] = targets[i];
          if (site == kUnused) continue;
          // An unsorted file may have a site's records apart.
          const Evidence more = reading.swapped ? given[i * count].flipped() : given[i * count];
          if (held[site].empty() || more.alt > held[site].alt) held[site] = more;
        }
        ++given;
      }
    }
  }

  void check_build(const GenotypeFile& file) {
    if (first_declaring_.empty() && file.declared.size() > 0)
      std::tie(first_declaring_, declared_) = std::pair(file.name, file.declared);
    const BuildConflicts conflicts =
        compare_builds(file.declared.all(), file.name, declared_, first_declaring_);
    for (const Contig& used : file.contigs.all()) conflicts.check_contig(used.name);
    if (build_.second.empty()) build_ = {file.name, file.build};
    if (!file.build.empty() && file.build != build_.second && file.contigs.size() > 0)
      fail(file.name, ": is on ", file.build, ", but ", build_.first, " is on ", build_.second,
           ". They are for different genome builds.");
  }

  std::vector<Target> find_targets(GenotypeFile& file, std::size_t first_sample) {
    std::vector<std::uint64_t> contigs;
    for (const Contig& contig : file.contigs.all())
      contigs.push_back(
          cohort_.contigs.try_emplace(contig.name, cohort_.contigs.size()).first->second);
    const std::size_t earlier_sites = cohort_.sites.size();
    std::vector<Target> targets(file.sites.size());
    std::size_t shared = 0;
    std::size_t on_other_strand = 0;
    const auto leave_out = [&](const FileSite& site, SiteUse::Reason reason) {
      if (!site.has_evidence) return;
      --file.use.records[SiteUse::kUsed];
      ++file.use.records[reason];
    };

    for (std::size_t i = 0; i < targets.size(); ++i) {
      const FileSite& site = file.sites[i];
      const std::uint64_t locus = cohort_locus(contigs[site.contig], site.position);
      if (site.block_end != 0) {
        const auto length = static_cast<std::uint32_t>(
            std::min<std::uint64_t>(site.block_end - site.position + 1, UINT32_MAX));
        for (std::size_t s = 0; s < file.samples.size(); ++s) {
          const Evidence evidence = file.evidence[i * file.samples.size() + s];
          if (!evidence.empty()) blocks_[first_sample + s].push_back({locus, length, evidence});
        }
        continue;
      }
      const std::uint32_t number = site_number(locus, site, i);
      const CohortSite::Reading reading = reconcile(number, site);
      if (reading.fits) {
        targets[i] = {number, reading};
      } else {
        leave_out(site, SiteUse::kOtherAlleles);
      }
      shared += number < earlier_sites;
      on_other_strand += reading.other_strand;
    }
    for (std::size_t i = 0; i < targets.size(); ++i) {
      auto& [number, reading] = targets[i];
      if (reading.palindromic && number < earlier_sites &&
          strand_is_unsure(on_other_strand, shared)) {
        number = kUnused;
        leave_out(file.sites[i], SiteUse::kNoStrand);
      }
      const float frequency = file.sites[i].frequency;
      if (number == kUnused || frequency < 0 || cohort_.sites[number].frequency >= 0) continue;
      cohort_.sites[number].frequency = reading.swapped ? std::max(1 - frequency, 0.0F) : frequency;
    }
    return targets;
  }

  /// Reads a file's alleles against the site's, which it may complete or put in the reference's
  /// order.
  CohortSite::Reading reconcile(std::uint32_t number, const FileSite& theirs) {
    CohortSite& site = cohort_.sites[number];
    CohortSite::Reading reading = site.read(theirs.ref, theirs.only_alt);
    if (!reading.fits || reading.other_strand) return reading;
    if (site.only_alt == kNoBase && (site.is_provisional || reading.swapped))
      site.only_alt = reading.swapped ? theirs.ref : theirs.only_alt;
    if (!site.is_provisional || theirs.is_provisional) return reading;
    site.is_provisional = false;
    if (!std::exchange(reading.swapped, false)) return reading;
    std::swap(site.ref, site.only_alt);
    if (site.frequency >= 0) site.frequency = std::max(1 - site.frequency, 0.0F);
    for (CohortSample& sample : cohort_.samples) {
      if (number < sample.evidence.size())
        sample.evidence[number] = sample.evidence[number].flipped();
    }
    return reading;
  }

  /// Files of one panel have their sites in one order, so `guess` is mostly right.
  std::uint32_t site_number(std::uint64_t locus, const FileSite& site, std::size_t guess) {
    if (guess < cohort_.sites.size() && cohort_.sites[guess].locus == locus)
      return static_cast<std::uint32_t>(guess);
    if (const auto known = cohort_.numbers.find(locus)) return *known;
    const auto number = static_cast<std::uint32_t>(cohort_.sites.size());
    cohort_.numbers.insert(locus, number);
    cohort_.sites.push_back({locus, site.ref, site.only_alt, -1, site.is_provisional});
    return number;
  }

  void fill_blocks() {
    std::vector<std::pair<std::uint64_t, std::uint32_t>> sorted;
    for (std::size_t s = 0; s < blocks_.size(); ++s) {
      for (std::uint32_t i = sorted.size(); !blocks_[s].empty() && i < cohort_.sites.size(); ++i)
        sorted.emplace_back(cohort_.sites[i].locus, i);
      if (!blocks_[s].empty() && !std::is_sorted(sorted.begin(), sorted.end()))
        std::sort(sorted.begin(), sorted.end());
      for (const Block& block : blocks_[s]) {
        auto site = std::lower_bound(sorted.begin(), sorted.end(), std::pair(block.first, 0U));
        for (; site != sorted.end() && site->first < block.first + block.length; ++site) {
          Evidence& held = cohort_.samples[s].evidence[site->second];
          if (held.empty()) held = block.evidence;
        }
      }
    }
  }

  Cohort cohort_;
  std::vector<std::vector<Block>> blocks_;  // by sample
  std::string first_declaring_;             // the first file that declares contigs
  ContigSet declared_;
  std::pair<std::string, std::string_view> build_;  // the first file that shows one, and which
};

}  // namespace

SexFigures CohortSample::sex() const {
  if (measures) return measures->sex;
  SexCounts counts = sex_counts;
  if (counts.by_kind[1].sites == 0) return {};
  bool has_calls = false;
  for (const Evidence each : evidence) {
    if (!each.empty()) counts.add(Chromosome::kAutosome, each.ref_reads(), each.alt);
    has_calls |= each.is_call();
  }
  // Sites without reads are not counted, and deep ones are capped.
  const double depth = counts.by_kind[0].mean_depth().value_or(0);
  SexFigures figures =
      counts.figures(!has_calls && depth >= kLeastUnbiasedDepth && depth <= kMostUnbiasedDepth);
  figures.sex = counts.figures(false).sex;
  return figures;
}

/// All ALTs that are bases count as one allele, so a REF that is the same settles it.
CohortSite::Reading CohortSite::read(unsigned their_ref, unsigned their_alt) const {
  if (their_ref == ref)
    return {true, false, false, (their_alt == kNoBase ? only_alt : their_alt) == 3 - ref};
  // PLINK writes any homozygote as a REF without an ALT, if no sample has the other allele. The
  // side that has two alleles is asked about.
  const bool asks_theirs = only_alt == kNoBase;
  const std::string_view listed = base_text(asks_theirs ? kNoBase : their_alt);
  const AlleleMatch match = match_alleles(
      base_text(asks_theirs ? their_ref : ref), base_text(asks_theirs ? their_alt : only_alt),
      base_text(asks_theirs ? ref : their_ref), std::span(&listed, listed.size()));
  if (!match.fits || (asks_theirs && match.other_strand && !is_provisional)) return {};
  return {true, match.first != 0, match.other_strand, match.palindromic};
}

Cohort load_cohort(const std::vector<std::string>& paths, std::size_t new_files, bool tally_calls,
                   int threads) {
  const ProgressStep step("reading genotypes", paths);
  CohortBuilder builder;
  parallel_in_order<GenotypeFile>(
      threads, paths.size(),
      [&](std::size_t i, GenotypeFile& file) {
        file = GenotypeFile::read(paths[i], tally_calls && i < new_files,
                                  paths.size() <= 4 ? threads : 1);
      },
      [&](GenotypeFile& file) { builder.add(file, threads); });
  return builder.finish(new_files);
}

}  // namespace snpdex::detail
