#include "call/sample_caller.hpp"

#include "call/indel_caller.hpp"

namespace snpdex::detail {
namespace {

/// A deletion of the panel over a SNP.
struct Overlap {
  std::size_t indel;
  unsigned alleles;  // a bit for each that deletes the SNP
  std::uint64_t reads;
};

/// `next` is the first indel site at or after the SNP.
void find_overlaps(const Tallies& tallies, std::size_t next, const Snp& snp,
                   std::vector<Overlap>& out) {
  out.clear();
  for (std::size_t n = next; n-- > 0;) {
    const IndelSite& site = tallies.indels().all()[n];
    if (site.contig != snp.contig || site.position + kMaxIndelLength < snp.position) break;
    Overlap overlap{n, 0, 0};
    for (std::size_t a = 1; a <= site.alts; ++a) {
      if (!tallies.indels().alts(site)[a - 1].deletes(snp.position)) continue;
      overlap.alleles |= 1U << a;
      overlap.reads += tallies.indel(n)[a] >> SiteTally::kSumBits;
    }
    if (overlap.alleles != 0) out.push_back(overlap);
  }
}

/// The least costs of each number of copies that two sites' deletions have together.
void add_copies(std::vector<std::array<double, 2>>& sum,
                const std::vector<std::array<double, 2>>& more) {
  for (std::size_t copies = sum.size(); copies-- > 0;) {
    for (const int i : {0, 1}) {
      sum[copies][i] += more[0][i];
      for (std::size_t own = 1; own <= copies; ++own)
        sum[copies][i] = std::min(sum[copies][i], sum[copies - own][i] + more[own][i]);
    }
  }
}

void finish_call(const CallSettings& settings, const PanelSite& site, SiteCall& call) {
  // Reads that do not span an indel's repeat say nothing of it, so its depth is low as a rule.
  const bool is_snp = site.alleles.count > 1;
  if (is_snp && settings.depths[site.snp.contig].is_low(static_cast<double>(call.depth)))
    call.quality = std::min(call.quality, kGuessedQuality);
  if (call.filter == Filter::kPass && call.quality < settings.min_quality)
    call.filter = Filter::kLowQuality;
}

}  // namespace

double mean_depth(const PanelSites& panel, const Tallies& tallies) {
  const std::span<const IndelSite> indels = tallies.indels().all();
  std::uint64_t reads = 0;
  std::uint64_t records = indels.size();
  std::vector<Overlap> overlaps;
  for (std::size_t i = 0, next = 0; i < panel.size(); ++i) {
    const bool has_indel = next < indels.size() && indels[next].site == i;
    if (!has_indel || panel.snp(i).alts != 0) {
      ++records;
      reads += tallies[i].depth();
      if (next > 0) find_overlaps(tallies, next, panel.snp(i), overlaps);
      for (const Overlap& overlap : overlaps) reads += overlap.reads;
    }
    if (!has_indel) continue;
    for (const std::uint64_t packed : tallies.indel(next).first(indels[next].alts + 2))
      reads += packed >> SiteTally::kSumBits;
    ++next;
  }
  return static_cast<double>(reads) / static_cast<double>(std::max<std::uint64_t>(records, 1));
}

void call_sites(const PanelSites& panel, const Tallies& tallies, const CallSettings& settings,
                std::size_t begin, std::size_t end, const VisitCall& visit) {
  Caller caller(settings.errors);
  IndelCaller indel_caller(settings.errors);
  std::vector<Overlap> overlaps;
  PanelSite site;
  PanelSite indel;
  SiteCall call;
  SiteCall indel_call;
  const std::span<const IndelSite> indels = tallies.indels().all();
  const auto call_indel = [&](std::size_t number, int ploidy) {
    panel.describe(indels[number], indel);
    indel_caller.call(tallies.indel(number), indel, ploidy, indel_call);
  };
  std::size_t next = tallies.indels().from_site(begin);
  for (std::size_t i = begin; i < std::min(end, panel.size()); ++i) {
    const Snp snp = panel.snp(i);
    const int ploidy = settings.ploidy.at(snp.contig, snp.position);
    const bool has_indel = next < indels.size() && indels[next].site == i;
    if (snp.alts != 0 || !has_indel) {
      panel.describe(i, site);
      caller.call(tallies[i], site.alleles, ploidy, call, settings.depths[snp.contig]);
      if (find_overlaps(tallies, next, snp, overlaps); !overlaps.empty()) {
        std::vector<std::array<double, 2>> by_copies;
        std::uint64_t reads = 0;
        for (const Overlap& overlap : overlaps) {
          call_indel(overlap.indel, ploidy);
          const auto own = indel_caller.by_copies(overlap.alleles);
          by_copies.empty() ? void(by_copies = own) : add_copies(by_copies, own);
          reads += overlap.reads;
        }
        caller.add_deletion(tallies[i], site.alleles, by_copies, reads, call);
        site.spelled.emplace_back("*");
        if (!site.frequencies.empty()) site.frequencies += ",.";
      }
      finish_call(settings, site, call);
      visit(site, call);
    }
    if (!has_indel) continue;
    call_indel(next++, ploidy);
    finish_call(settings, indel, indel_call);
    visit(indel, indel_call);
  }
}

}  // namespace snpdex::detail
