#include "qc/warnings.hpp"

#include <cmath>
#include <numeric>

#include "qc/calibration.hpp"

namespace snpdex::detail {
namespace {

// Events from which a rate is more than an anecdote.
constexpr double kMinEvents = 50;
// Deamination above this rate outweighs sequencing errors at transition sites.
constexpr double kMinDamage = 0.01;
constexpr double kMinDeviations = 5;
// Shares of the reads whose loss is worth a word: to differences, and for being short.
constexpr double kMostLost = 0.05;
constexpr double kMostSeedless = 0.02;
// Share of short reads clipped at each end. DNA has under 2%, and spliced RNA 5% or more.
constexpr double kLeastSpliced = 0.035;
// Even the RNA of nuclei has one spliced read in 50.
constexpr std::uint64_t kSplicedInRnaOneIn = 300;

// Bases. With fewer, a read has so few seeds that an ALT often spoils them all.
constexpr std::uint64_t kLeastUnbiasedLength = 70;

std::string percent(double share, int places = 0) { return fixed(100 * share, places) + '%'; }

/// A read is given up once its first few seeds have all missed. Differences are weighed by their
/// qualities, since poor bases gather at a read's end and spare its other seeds.
double share_lost(const ErrorCounts& counts) {
  double differences = 0;
  for (int n = 1; n <= kMostDifferences; ++n)
    differences += n / 100.0 * static_cast<double>(counts.by_differences[n]);
  differences /= std::max(static_cast<double>(counts.segments), 1.0);
  return std::pow(1 - std::pow(1 - differences, kSeedLength), kMissesToGiveUp);
}

/// The share of short reads over a site that have no seed between their differences: with REF, and
/// with ALT.
std::array<double, 2> short_reads_lost(int length, double differences) {
  // Seeds are 3 k-mers in 32, and more evenly spread than by chance.
  const auto seedless = [](int bases) {
    const double seeds = std::max(bases - kSeedLength + 1, 0) * 3.0 / 32;
    return std::exp(-seeds * (1 + seeds / 4));
  };
  std::vector<double> lost(length + 1);  // by length
  for (int bases = 0; bases <= length; ++bases) {
    double intact = 1;
    for (int first = 0; first < bases; ++first, intact *= 1 - differences)
      lost[bases] += intact * differences * seedless(first) * lost[bases - first - 1];
    lost[bases] += intact * seedless(bases);
  }
  double with_alt = 0;
  for (int site = 0; site < length; ++site)
    with_alt += lost[site] * lost[length - site - 1] / length;
  return {lost[length], with_alt};
}

/// Reads from the whole genome should hit sites about as often as the sites are dense.
std::optional<Message> few_matches_warning(const IndexFile& index, std::uint64_t reads,
                                           std::uint64_t matched) {
  if (reads == 0) return Message{"no_reads", "there are no reads in the input"};
  double genome = 0;
  for (const Contig& contig : index.meta().contigs.all())
    genome += static_cast<double>(contig.length);
  const double expected = std::min(1.0, 100 * static_cast<double>(index.meta().sites) / genome);
  if (static_cast<double>(matched) >= 0.02 * expected * static_cast<double>(reads)) return {};
  return Message{
      "few_matches",
      concat("only ", with_commas(matched), " of ", with_commas(reads), " reads match a site of ",
             index.name(), ". Are they from another species or region, or shorter than 25 bases?"),
      {{"share", static_cast<double>(matched) / static_cast<double>(reads)}}};
}

}  // namespace

double end_damage(const ErrorCounts& counts, int distance) {
  const ErrorCounts::Changes& changes = counts.by_distance[distance];
  // On either strand: the reads of `from` as `to`, and all of `from`.
  const auto count = [&](unsigned from, unsigned to) {
    std::array<double, 2> sums{};
    for (const unsigned strand : {0, 3}) {
      const auto& row = changes[from ^ strand];
      sums = {sums[0] + static_cast<double>(row[to ^ strand]),
              sums[1] + std::accumulate(row.begin(), row.end(), 0.0)};
    }
    return sums;
  };
  const auto [changed, bases] = count(1, 3);
  // Divergence changes T to C as often. An adapter or a poly-A tail changes C to other bases too.
  double control = 0;
  for (const auto [errors, of] : {count(3, 1), count(1, 0), count(1, 2)})
    control = std::max(control, errors / std::max(of, 1.0));
  const double expected = control * bases;
  const double damage = (changed - expected) / std::max(bases, 1.0);
  // Deamination always turns some Cs to T. G to A alone is a poly-A tail, or the last cycle's
  // fault.
  constexpr double kLeastShareOfCs = 0.2;
  const bool is_sure = static_cast<double>(changes[1][3]) >= kLeastShareOfCs * changed &&
                       changed >= 2 * expected &&
                       changed - expected >= kMinDeviations * std::sqrt(changed + expected + 1);
  return is_sure && damage >= kMinDamage ? damage : 0;
}

static std::vector<Message> library_warnings(const ReadProfile& profile, const Metadata& index,
                                             std::uint64_t mean_length) {
  const bool sensitive = index.sensitive;
  const auto reads = static_cast<double>(profile.reads);
  if (const auto converted = static_cast<double>(profile.converted);
      reads >= kMinEvents && 2 * converted > reads) {
    return {
        {"bisulfite",
         concat(
             percent(converted / reads),
             " of the reads lack nearly all C or all G, as after bisulfite or EM-seq conversion. ",
             "snpdex cannot genotype such reads: few will match, and C/T and A/G calls will be "
             "wrong. "
             "Use a caller made for them."),
         {{"share", converted / reads}}}};
  }
  std::vector<Message> all;
  const ErrorCounts counts = profile.counts();
  const ReadFigures figures(counts);
  const double differences = figures.mismatches + figures.gaps;
  const auto seedless = static_cast<double>(profile.seedless);
  constexpr std::string_view kRemedy =
      " of them are lost, and most of all those with an ALT. `snpdex index --sensitive` recovers "
      "them.";
  if (!sensitive && differences * figures.bases >= kMinEvents && share_lost(counts) > kMostLost) {
    all.push_back({"divergent_reads",
                   concat("the reads differ from the reference at ", percent(differences, 1),
                          " of their bases, so about ", percent(share_lost(counts)), kRemedy),
                   {{"differences", differences}, {"lost", share_lost(counts)}}});
  } else if (!sensitive && ((seedless >= kMinEvents && seedless > kMostSeedless * reads) ||
                            (mean_length > 0 && mean_length < kLeastUnbiasedLength))) {
    const auto length = static_cast<int>(
        mean_length > 0 ? static_cast<double>(mean_length)
                        : figures.bases / std::max(static_cast<double>(counts.segments), 1.0));
    auto [ref, alt] = short_reads_lost(length, differences);
    ref = std::max(ref, seedless / reads);
    alt = std::max(alt, ref);
    all.push_back({"short_reads",
                   concat("the reads are very short, so at least ", percent(ref),
                          " of those with REF are lost, and ", percent(alt),
                          " of those with an ALT. `snpdex index --sensitive` recovers them."),
                   {{"lost", ref}, {"lost_with_alt", alt}}});
  }
  // A divergent genome's reads are clipped too: 5% at each end, for a strain that differs by 4%.
  if (index.genes.empty() && figures.spliced > std::max(kLeastSpliced, 2 * differences) &&
      figures.spliced * static_cast<double>(counts.short_reads) >= kMinEvents) {
    all.push_back(
        {"spliced_reads",
         concat(
             "the reads look spliced, as in RNA-seq: ", percent(2 * figures.spliced),
             " leave the reference part of the way. Sites beside junctions lose their reads, and "
             "pseudogenes may get their parents'. Build the index with --genes."),
         {{"share", 2 * figures.spliced}}});
  }
  if (!index.genes.empty() && kSplicedInRnaOneIn * (counts.spliced + 2) < counts.short_reads) {
    all.push_back({"unspliced_reads", concat("next to none of the reads are spliced, as in DNA. "
                                             "With --genes, an exon gets the reads "
                                             "that ",
                                             "fit a copy of it as well, which in DNA can give "
                                             "wrong calls. Use an index without it.")});
  }
  if (const double damage = end_damage(counts, 0); damage > 0) {
    int reach = 1;
    while (reach < ErrorCounts::kDistances && end_damage(counts, reach) > 0) ++reach;
    all.push_back(
        {"damaged_reads",
         concat(
             "the reads are damaged at their ends, as in ancient or FFPE DNA: ", percent(damage, 1),
             " of the outermost Cs and Gs read as T and A. Calls allow for that, but AD has those "
             "reads, and C/T and A/G ",
             "calls from few reads are weak. To leave the ends out, give --trim-ends ", reach + 2,
             '.'),
         {{"share", damage}, {"trim_ends", reach + 2}}});
  }
  return all;
}

std::vector<Message> read_warnings(const IndexFile& index, const ReadProfile& profile,
                                   std::uint64_t reads, std::uint64_t matched,
                                   std::uint64_t mean_length) {
  std::vector<Message> all = library_warnings(profile, index.meta(), mean_length);
  if (const auto few = few_matches_warning(index, reads, matched)) all.push_back(*few);
  return all;
}

std::optional<Message> mixture_warning(const Contamination& found, int ploidy) {
  const double share = found.share.value_or(0);
  if (!found.is_sure || share < kLeastPooled) return {};
  return Message{
      "pooled_reads",
      concat("the reads look like those of several ", ploidy == 1 ? "strains" : "people",
             " pooled: at least ", percent(share),
             " are not from the main one, so the calls are nobody's for certain. If the files "
             "are several samples', as a glob ",
             "gives them, genotype each on its own."),
      {{"share", share}}};
}

}  // namespace snpdex::detail
