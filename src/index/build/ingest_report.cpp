#include "index/build/ingest_report.hpp"

#include <numeric>

namespace snpdex::detail {

std::uint64_t IngestReport::records() const {
  return std::accumulate(counts.begin(), counts.end(), unread.count);
}

void IngestReport::add(const IngestReport& later) {
  for (int fate = 0; fate < kFates; ++fate) {
    if (counts[fate] == 0) first[fate] = later.first[fate];
    counts[fate] += later.counts[fate];
  }
  if (miscounted == 0) first_miscounted = later.first_miscounted;
  miscounted += later.miscounted;
  if (guessed == 0) first_guessed = later.first_guessed;
  guessed += later.guessed;
  swapped += later.swapped;
  flipped += later.flipped;
  unread.add(later.unread);
  left_out.insert(later.left_out.begin(), later.left_out.end());
  for (const auto count :
       {&AlleleFit::checked, &AlleleFit::palindromic, &AlleleFit::palindromic_misfits,
        &AlleleFit::complemented, &AlleleFit::other_strand}) {
    fit.*count += later.fit.*count;
  }
  for (std::size_t shift = 0; shift < 3; ++shift)
    fit.no_allele[shift] += later.fit.no_allele[shift];
}

std::string IngestReport::describe(bool snps_only) const {
  const std::array<std::string_view, kFates> reasons = {
      "SNP records",
      snps_only ? "indels and other changes that are not SNPs: kept for look-up, not genotyped "
                  "without --indels"
                : "indels and other changes that are not SNPs",
      "without an ALT spelled in bases: kept for look-up by position and ID",
      "skipped: REF mismatch with the reference",
      "skipped: the reference has N or an IUPAC code there",
      "skipped: position outside the contig",
      "skipped: contig not in the reference",
      "skipped: no position",
  };
  std::string text = concat(source, ": ", with_commas(records()), " records");
  const auto line = [&](std::uint64_t count, std::string_view what, std::string_view example) {
    if (count > 0) append(text, "\n  ", with_commas(count), ' ', what);
    if (count > 0 && !example.empty()) append(text, " (first: ", example, ')');
  };
  for (int fate = 0; fate < kFates; ++fate) {
    line(counts[fate], reasons[fate], first[fate]);
    if (fate == kRefMismatch) line(fit.other_strand, "of those would fit on the other strand", {});
  }
  line(unread.count, "skipped: cannot be read", unread.first);
  line(miscounted, "values left out: their count does not fit their declaration", first_miscounted);
  line(guessed,
       "indels may be insertions or deletions, since either allele may be REF. Both match in "
       "look-ups; only one is genotyped",
       first_guessed);
  line(flipped, "of them were on the other strand, and were complemented", {});
  line(swapped, "of them had REF and ALT swapped, and were put right", {});
  return text;
}

/// Another build gets three REFs in four wrong, or one in two if alleles may be swapped.
void IngestReport::check_fit(const std::string& reference) const {
  for (const std::size_t shift : {0, 2}) {
    if (fit.checked >= 4 && 5 * fit.no_allele[1] >= fit.checked && fit.no_allele[1] >= 2 &&
        20 * fit.no_allele[shift] <= fit.checked) {
      fail(source, ": the positions are off by one: ", with_commas(fit.no_allele[1]), " of ",
           with_commas(fit.checked), " rows have no allele of ", reference, ", but they fit one ",
           shift == 0 ? "base earlier. Subtract 1 from each."
                      : "base later. They probably count from 0; add 1 to each.");
    }
  }
  // On another build, too, --fix-strand makes most rows fit. So those count against the panel.
  const std::uint64_t wrong = counts[kRefMismatch] + flipped;
  const std::uint64_t checked = counts[kRefMismatch] + kept();
  const bool many = (wrong >= 20 && 10 * wrong > checked) || (wrong >= 4 && 3 * wrong > checked);
  if (!many && (wrong == 0 || wrong < checked)) return;
  // On another build, a wrong REF is the complement at most half the time, and half of a table's
  // A/T and C/G rows misfit too. Without those rows, only a share of misfits far from a half tells.
  const bool could_be_strand = 10 * (fit.other_strand + flipped) >= 9 * wrong;
  const bool is_strand =
      could_be_strand && wrong >= 4 &&
      (10 * fit.complemented >= 9 * wrong ||
       (fit.palindromic >= 8 && 10 * fit.palindromic_misfits <= fit.palindromic) ||
       (wrong >= 20 && 10 * wrong >= 8 * (fit.checked - fit.palindromic)));
  if (is_strand && flipped > 0) return;
  const std::string& example = first[kRefMismatch];
  fail(source, ": ", with_commas(wrong), " of ", with_commas(checked), " REF alleles differ from ",
       reference, example.empty() ? "" : concat(" (first: ", example, ')'), ". ",
       is_strand && fit.checked > 0
           ? "Those alleles are on the other strand. To complement them, give --fix-strand."
       : is_strand ? "Those alleles are on the other strand. Put them on the reference's, as with "
                     "`bcftools +fixref`."
       : flipped > 0 ? "The panel may be for another genome build: its A/T and C/G sites, which "
                       "fit on either strand, are too few or do not fit."
       : could_be_strand
           ? "The panel is for another genome build, or has alleles on the other strand."
           : "The panel is probably for another genome build.");
}

}  // namespace snpdex::detail
