// Every tunable of seeding, matching and calling, with its unit and the reason for its value.
//
// A cost is on the Phred scale: 10 more is ten times less likely. docs/method.md has the method and
// a glossary, and match/acceptance.hpp the rule that these values enter.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>

namespace snpdex::detail {

// ---- Seeding: PART OF THE FILE FORMAT. Changing one of these invalidates every stored index. ----

/// Bases. Long enough to be unique in most of a human genome, short enough to fit between errors.
inline constexpr int kSeedLength = 25;
/// A k-mer is a seed if its middle nine bases, on either strand, spell one of these words.
/// The first two sample 3 k-mers in 32, and came from a search for the pair that least often leaves
/// a gap of 12 or 24 in random sequence; transitions, two SNPs in three, do not affect them. The
/// others serve what those two miss in real genomes: long runs of purines, and of purines and
/// pyrimidines in turn. The middle base is always a purine, so at most one strand qualifies: the
/// key is made from that strand.
inline constexpr std::array<std::string_view, 4> kSeedWords = {"..R.RRY.Y", "R.YYR.Y.Y",
                                                               ".RRGARRR.", "AY.YAT.CR"};
/// Bases from a seed's start to its word.
inline constexpr int kSeedWordStart = 8;
/// Bases. A 2 x 150 read is one segment, in three machine words. Every seed of a segment that
/// covers a site is in the index.
inline constexpr int kSegmentLength = 160;
/// Bases inserted or deleted, in sum, that a segment is aligned across: what a fourth word holds.
inline constexpr int kMaxShift = 48;
/// Bases stored on both sides of a listed locus, so that any segment with its seed can be aligned.
inline constexpr int kFlankReach = kSegmentLength + kMaxShift;
/// Bases from a read within which its mate is searched for: most libraries' fragments are shorter.
/// A site with few unique seeds gets seeds this far out.
inline constexpr int kMateReach = 640;
/// Loci that a seed may list. One with more is high-copy and lists none, which bounds a read's
/// cost.
inline constexpr unsigned kMaxLoci = 16;
/// Bases on each side of a seed that decide whether another occurrence is listed. Nearly every read
/// of 100 bases or more holds one of the two sides whole.
inline constexpr int kContextLength = 48;

/// Bases of the further seeds of a sensitive index: bwa mem's least, which a human genome repeats
/// by chance one time in fifty. Odd, so that the middle base picks the strand.
inline constexpr int kShortSeedLength = 19;
/// Bases from a site within which every k-mer is such a seed.
inline constexpr int kShortSeedReach = 80;
/// Bases that a genotyped indel may add or remove: a third of a short read.
inline constexpr std::size_t kMaxIndelLength = 50;
/// ALTs of one indel site that are genotyped; the genotypes grow with their square.
inline constexpr std::size_t kMaxIndelAlts = 14;

// ---- Seeding: building. These change what a new index holds, but not how one is read. ----

/// Mismatches in kContextLength bases, past which a read of one locus cannot pass for the other's.
inline constexpr int kMaxContextMismatches = 3;
/// Mismatches in kContextLength bases, up to which it may take the mate to tell two loci apart.
inline constexpr int kMaxNearCopyMismatches = 1;
/// Occurrences of a seed whose contexts are compared; the work is quadratic in them.
inline constexpr std::size_t kMaxComparedLoci = 128;
/// Combinations of neighbouring ALTs that get seeds: five biallelic sites within one seed.
inline constexpr unsigned kMaxAltCombinations = 32;
/// K-mers on each side of a site in which unique seeds are counted; they hold 8 seeds on average.
inline constexpr int kSideKmers = 85;
/// Unique seeds that each side needs, so that one survives two errors.
inline constexpr unsigned kEnoughUniqueSeeds = 3;

/// Bases from which a stretch of Y that is identical to X is pseudoautosomal. A young LINE, the
/// longest repeat that can be identical on both, has 6,000.
inline constexpr std::uint64_t kMinPseudoautosomal = 10'000;

// ---- Looking up a read's seeds ----

/// Bases. Longer reads are noisy enough that a few missed seeds mean nothing.
inline constexpr std::uint32_t kMaxShortRead = 400;
/// Bases that a long read's segments share, so that each base has 20 on both sides in one of them.
inline constexpr std::uint32_t kSegmentOverlap = 40;
/// Missed seeds that rule out sites. At one error in 200 bases, one read in 600 is lost to this.
inline constexpr int kMissesToGiveUp = 3;
/// Bases. A read this long over a site with enough unique seeds all but surely holds one of them.
inline constexpr int kLengthForUniqueSeed = 125;

/// In a genome of more bases than this, a look-up is a trip to memory, and most reads lie far from
/// any site. A read of 96 to 400 bases then tries only so many of its short seeds, evenly spaced.
inline constexpr std::uint64_t kLargeGenome = 256'000'000;
inline constexpr int kShortSeedsTried = 8;
/// That would lose some reads of a divergent sample. So a batch is searched again in full if over
/// one in this many of its reads with a unique seed have two mismatches, as a difference of 0.8%
/// gives.
inline constexpr std::uint32_t kDivergentOneIn = 3;

// ---- Aligning. The proportions are bwa mem's: a mismatch is worth five matches, a gap seven. ----

/// Gain of a matching base, in deciding how far to extend.
inline constexpr int kMatchGain = 6;
/// A mismatch costs its base quality, within these bounds. Above the upper one, a variant that the
/// panel lacks (one base in a thousand) is likelier than an error.
inline constexpr int kMismatchCost = 30;
inline constexpr int kMinMismatchCost = 10;
/// Cost of a gap, and of each base in it.
inline constexpr int kGapOpen = 40;
inline constexpr int kGapExtend = 2;
/// Cost of clipping an end, besides the matches forgone: as much as one mismatch.
inline constexpr int kClipOpen = 30;
/// Cost of a known ALT, only in deciding where an alignment ends or has a gap. Were it free there
/// too, an adapter would align to a panel that lists most positions.
inline constexpr int kKnownAltCost = 12;
/// Cost below its best at which an extension ends: four mismatches close together.
inline constexpr int kDropOff = 100;
/// With a sensitive index: a drop-off that crosses the clusters of differences between strains, and
/// the gap size up to which each is tried, though no probe of the read matches after it.
inline constexpr int kSensitiveDropOff = 400;
inline constexpr int kSensitiveGap = 16;
/// Bases in one gap. All sizes are tried at once in a machine word, beside an 18-base probe.
inline constexpr int kMaxGap = 40;
/// Bases that must follow a gap; fewer match by chance.
inline constexpr int kMinAfterGap = 3;
/// Bases from where a diagonal stops matching within which the gap may really be.
inline constexpr int kBreakReach = 20;
/// Bases of a cluster of mismatches that are skipped, if this many matches follow it.
inline constexpr int kMaxBadPatch = 24;
inline constexpr int kGoodRun = 20;
/// Bases. A shorter ungapped block fits by chance too often for its sites to count.
inline constexpr int kMinBlock = 8;
/// Bases from a clipped end within which a site does not count, and from a gap within which its
/// quality is at most kQualityNearGap: the gap may really lie on the site's other side.
inline constexpr int kEdgeMargin = 4;
inline constexpr int kQualityNearGap = 20;
/// Bases. A mismatch this close to a read's end may be the edge of an indel, so no site there
/// counts.
inline constexpr int kTailLength = 10;
/// Bases from a site within which a deletion may be written over it; most deletions are shorter.
inline constexpr int kDeletionReach = 12;
/// Bases by which an indel may move a site into a segment; all but a few indels are shorter.
inline constexpr int kIndelSlack = 16;

// ---- Mates, and the neighbouring segments of a long read ----

/// Bases between the starts of mates that count as a pair.
inline constexpr int kMaxMateDistance = 1000;
/// Between copies of a tandem repeat, only the fragment's length can decide. It is not learnt from
/// the reads, since a result must not depend on their order; so only what holds for nearly every
/// library has a cost: a fragment of more than this many bases, and mates that face away.
inline constexpr int kLongFragment = 700;
inline constexpr int kLongFragmentCost = 20;
inline constexpr int kFacingAwayCost = 40;
/// Cost of a mate that does not lie beside a locus: two and a half mismatches.
inline constexpr int kUnpairedCost = 75;
/// Bases by which indels may shift a long read's neighbouring segments.
inline constexpr int kMaxDrift = 64;
/// Segments on each side that count as neighbours: both mates of a 2 x 300 pair, or 480 bases.
inline constexpr std::size_t kNeighbours = 5;
/// Searching beside a mate: this many probes of this many bases, one of which must match exactly,
/// with at most this many differences in the 32 bases from it. Chance passes once in 10^12 starts.
inline constexpr int kRescueProbes = 4;
inline constexpr int kRescueProbeLength = 8;
inline constexpr int kMaxRescueDifferences = 4;

// ---- Spliced reads ----

/// Bases. The longest human intron has 1.2 million.
inline constexpr std::uint64_t kMaxIntron = 2'500'000;
/// Junctions that a segment may cross on each side of a seed, and the paths through them that are
/// tried. Few exons are shorter than 50 bases.
inline constexpr int kMaxSplicesASide = 3;
inline constexpr int kMaxSplicePaths = 24;
/// Cost of a locus outside all exons, where it ties with one in an exon. An intron has a fiftieth
/// of an exon's reads for each base, and other sequence far fewer. Cell Ranger prefers exons too.
inline constexpr int kOutsideExonsCost = 25;
/// Bases by which a read's indels may shift the next exon, and leave it recognised.
inline constexpr int kSpliceDrift = 6;

// ---- Accepting a read ----

/// Cost by which a locus must beat every other: one base of fair quality.
inline constexpr int kMinScoreMargin = 15;
/// Cost above the best at which a locus cannot tie with it, even with the mate's help.
inline constexpr int kCompetitorRange = kUnpairedCost + kMinScoreMargin;
/// Loci aligned for one segment: three full lists. More mark the segment as high-copy.
inline constexpr std::size_t kMaxCandidates = 3 * kMaxLoci;
/// Bases that must align: more than a seed, which matches by construction.
inline constexpr int kMinAligned = 30;
/// Cost allowed for ten aligned bases, after one free mismatch: 8% confident mismatches, or half
/// that if an end had to be clipped.
inline constexpr int kMaxCostPerTenBases = 24;
inline constexpr int kMaxClippedCostPerTenBases = 12;
/// The same two with a sensitive index: 15% and 10%, as between strains of a bacterium.
inline constexpr int kMaxSensitiveCostPerTenBases = 45;
inline constexpr int kMaxSensitiveClippedCostPerTenBases = 30;
/// Cost above which a match without supporting seeds is taken for a read of another repeat copy.
inline constexpr int kMaxUnsupportedCost = 3 * kMismatchCost;
/// Mismatches, beyond its listed seeds, that a read without a unique seed may have to be aligned.
inline constexpr int kSpareMismatches = 2;
/// Differences past which a segment may have an indel or an adapter, and needs the aligner.
inline constexpr int kMaxUngappedDifferences = 4;
/// Cost by which unique seeds must outweigh a segment's own mismatches, to skip the other loci.
inline constexpr int kUngappedMargin = 10;
/// Unique seeds that a segment is credited with where all seeds nearby are known to be unique:
/// about as many as fit in 100 bases without overlap.
inline constexpr int kUniqueSequenceSupport = 3;

// ---- Indels ----

/// Bases of a read on each side of an indel's repeat that are compared with its alleles: enough to
/// hold the read in place, and few enough to hold few other differences.
inline constexpr int kIndelFlank = 14;
/// Bases of a repeat that are followed. A short read cannot span more, and the stored flank ends
/// soon after.
inline constexpr int kMaxRepeatSpan = 110;
/// Cost of a panel SNP's ALT in that comparison: it only breaks ties.
inline constexpr int kSnpAltCost = 4;
/// Cost of a gap there, and of each base in it. Long reads have an indel error every few hundred
/// bases.
inline constexpr int kLongReadGapOpen = 12;
inline constexpr int kRealignGapExtend = 4;
/// Bases in which two alleles must differ within the piece of a read that is compared with them.
inline constexpr int kTellingDifferences = 3;
/// Cost by which a read must prefer one allele to count: one base of fair quality.
inline constexpr int kMinAlleleMargin = 10;
/// Cost of an allele that the panel does not list: one as long as a listed one, which a single
/// good-quality mismatch shows; and one of any length, which takes more than that.
inline constexpr int kOtherBasesCost = 20;
inline constexpr int kAnyAlleleCost = 28;
/// Cost of slipping by one unit in a repeat of no length, what each base of the repeat takes off
/// it, and the least. Short reads slip about 1% of the time in a homopolymer of 12, and HiFi reads
/// in one of 5.
inline constexpr int kSlipCost = 40;
inline constexpr int kLongReadSlipCost = 24;
inline constexpr double kSlipCostPerBase = 1.5;
inline constexpr int kMinSlipCost = 10;
inline constexpr int kMinLongReadSlipCost = 7;
/// Cost of each further unit of a slip, which is a third as common, up to so many.
inline constexpr int kFurtherSlipCost = 5;
inline constexpr int kMaxFurtherSlips = 3;
/// The frequency of an indel without an AF.
inline constexpr double kUnknownIndelFrequency = 0.1;

// ---- Protocols ----

/// Bases that a read must align beyond a primer's 5' end to be from another amplicon. An adapter or
/// a barcode matches a few by chance.
inline constexpr int kPastPrimer = 8;
/// Bases at the start of each mate that stand for that end of the molecule, and the sequencing
/// errors allowed in them. Another start differs in about twelve.
inline constexpr int kMoleculeEndLength = 16;
inline constexpr int kMaxMoleculeEndErrors = 2;
/// Bases from a read's end within which a site may lie past a splice junction and not show it; one
/// junction in 256 hides more. In reads under 100 bases it is 4% of their length.
inline constexpr int kReadEndLength = 4;
inline constexpr int kReadEndOneIn = 25;

// ---- Calling ----

/// Base quality below which a base, wrong a third of the time or more, is not counted.
inline constexpr int kMinQuality = 5;
/// Base quality beyond which none is trusted: errors of PCR and of placement are about as common.
inline constexpr int kMaxQuality = 35;
/// The highest GQ written, as by other callers.
inline constexpr int kMaxGenotypeQuality = 99;
/// The prior is Hardy-Weinberg from the panel's AF, held within bounds so that it cannot outvote
/// good reads: with this least frequency one such read shows a rare allele, and with this greatest
/// cost of a second copy, four reads without the other allele show a homozygote.
inline constexpr double kMinFrequency = 0.01;
inline constexpr double kMaxHomozygoteHandicap = 12;
/// The frequency without an AF: about the mean of a panel of common SNPs.
inline constexpr double kUnknownFrequency = 0.2;

/// The frequency of all alleles that the panel does not list at a site, together.
inline constexpr double kUnlistedFrequency = 0.001;
/// The share of sites at which one allele's reads come from sequence that the reference lacks.
inline constexpr double kForeignSites = 0.001;
/// The most that it costs for a site's depth, or its share of read ends, to be unusual. Whatever
/// the sample, one site in a few hundred is.
inline constexpr double kUnusualSiteCost = 25;
/// The GQ at most of a call that rests on a guess, and the least at which it may set aside reads.
inline constexpr int kGuessedQuality = 10;
/// Share of a sample's reads from which calls allow for a contaminant. Less changes no confident
/// call.
inline constexpr double kMinContamination = 0.02;
/// More contamination than handling gives. Two people pooled give up to 0.5, and more people too.
inline constexpr double kLeastPooled = 0.2;
/// A site has lost reads, perhaps those of one allele, at this share of the sample's median depth,
/// if that is also this many standard deviations below it. Its call is then a guess.
inline constexpr double kLowDepthShare = 1.0 / 3;
inline constexpr double kLowDepthDeviations = 3;

/// Share of ambiguous reads from which they are a pool from all copies of a repeat. They cannot
/// make a call, but they can back or contradict one that rests on a few reads.
inline constexpr double kAmbiguousShare = 0.25;
/// Share of non-reference bases in that pool that errors explain.
inline constexpr double kNoiseShare = 0.025;
/// GQ that a call then needs: if the pool agrees, cannot tell one ALT copy from two, or disagrees.
inline constexpr int kQualityIfBacked = 3;
inline constexpr int kQualityIfUnbacked = 7;
inline constexpr int kQualityIfContradicted = 25;

/// Reads beside an indel stand for a chromosome if they are this many, and this share of the depth.
inline constexpr std::uint32_t kChromosomeReads = 2;
inline constexpr double kChromosomeShare = 0.2;
/// Share of reads that shows a deletion on both chromosomes; the rest end too near it.
inline constexpr double kBothShare = 0.7;
/// ALT frequency from which one deletion and the SNP are likelier than two different deletions, as
/// short tandem repeats often have. That choice is a guess.
inline constexpr double kMinRealignedFrequency = 0.2;
/// An allele of the genotype is out of balance below this part of its expected share, if it is also
/// this many standard deviations short.
inline constexpr double kMinBalance = 0.4;
inline constexpr double kBalanceDeviations = 5;
/// An allele outside the genotype is too common for errors from this many reads and this share.
inline constexpr int kMinSurplusReads = 4;
inline constexpr double kMaxSurplusShare = 0.3;

}  // namespace snpdex::detail
