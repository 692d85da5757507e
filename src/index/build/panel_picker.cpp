#include "index/build/panel_picker.hpp"

#include <map>
#include <set>

#include "base/progress.hpp"
#include "genome/allele.hpp"
#include "genome/bed.hpp"
#include "index/build/ingest_report.hpp"
#include "index/build/seed_builder.hpp"
#include "snpdex/keys/snp.hpp"
#include "snpdex/version.hpp"
#include "vcf/vcf_reader.hpp"

namespace snpdex::detail {
namespace {

// Enough on each sex chromosome to count its copies at 1x, and at most a tenth of a small panel.
constexpr std::size_t kSexSites = 200;
// Candidates whose seeds are checked for each site, since a third or so lie in repeats.
constexpr std::size_t kTriedPerSite = 4;
// A common indel this close to a SNP makes reads of it hard to align.
constexpr std::uint64_t kIndelDistance = 20;
constexpr double kCommonIndel = 0.01;

enum Kind : int { kAutosome, kX, kY, kKinds };  // as Chromosome starts

struct Candidate {
  std::uint64_t coordinate;
  std::uint64_t key;  // pack_snp
  std::string id;
  std::string info;
};
using Candidates = std::vector<Candidate>;

/// Of all ALTs together, from AF, or AC and AN, or the genotypes.
std::optional<double> alt_frequency(const VcfRecord& record) {
  std::map<std::string_view, double> sums;
  record.for_each_info([&](const InfoEntry& entry) {
    if (entry.key != "AF" && entry.key != "AC" && entry.key != "AN") return;
    split(entry.value, ',', [&](std::string_view item) {
      if (const auto number = parse_float(item)) sums[entry.key] += *number;
    });
  });
  if (sums.contains("AF")) return sums["AF"];
  if (!sums.contains("AC") || !sums.contains("AN")) {
    double alts = 0;
    double all = 0;
    std::string_view columns = record.genotypes;
    if (!cut(columns, '\t').starts_with("GT")) return std::nullopt;
    split(columns, '\t', [&](std::string_view sample) {
      for (const char c : cut(sample, ':')) all += is_digit(c), alts += is_digit(c) && c != '0';
    });
    sums = {{"AC", alts}, {"AN", all}};
  }
  return sums["AN"] > 0 ? std::optional(sums["AC"] / sums["AN"]) : std::nullopt;
}

/// `count` of the sorted candidates, with the widest least gap that leaves enough.
Candidates spread(Candidates all, std::size_t count) {
  if (all.size() <= count) return all;
  const auto with_gap = [&](std::uint64_t gap) {
    std::vector<std::size_t> chosen;
    for (std::size_t i = 0; i < all.size(); ++i) {
      if (chosen.empty() || all[i].coordinate >= all[chosen.back()].coordinate + gap)
        chosen.push_back(i);
    }
    return chosen;
  };
  std::uint64_t low = 0;
  for (std::uint64_t high = all.back().coordinate; low + 1 < high;) {
    const std::uint64_t middle = (low + high) / 2;
    (with_gap(middle).size() >= count ? low : high) = middle;
  }
  const std::vector<std::size_t> chosen = with_gap(low);
  Candidates kept;
  for (std::size_t i = 0; i < count; ++i)
    kept.push_back(std::move(all[chosen[i * chosen.size() / count]]));
  return kept;
}

class Picker {
 public:
  explicit Picker(const PanelOptions& options)
      : options_(options), reference_(options.reference), allowed_(reference_.axis().length()) {
    const ContigSet& contigs = reference_.contigs();
    Bitmap barred(reference_.axis().length());
    copies_ = find_redundant_copies(reference_);
    for (const RedundantCopy& copy : copies_) barred.set({copy.begin, copy.end});
    std::vector<BedInterval> targets =
        options.targets.empty() ? std::vector<BedInterval>() : read_bed(options.targets, contigs);
    for (std::uint32_t c = 0; c < contigs.size(); ++c) {
      const ContigKind kind(contigs[c]);
      kinds_.push_back(fits_vcf_header(contigs[c].name)
                           ? std::min(static_cast<Kind>(kind.whole), kKinds)
                           : kKinds);
      if (options.targets.empty()) targets.push_back({c, 0, contigs[c].length, {}, '.', 0});
      for (const Region region : kind.pseudoautosomal)
        barred.set({coordinate(c, region.first), coordinate(c, region.last + 1)});
    }
    for (const BedInterval& target : targets)
      allowed_.set(
          {coordinate(target.contig, target.start + 1), coordinate(target.contig, target.end + 1)});
    barred_ = std::move(barred);
  }

  PickedPanel pick() {
    const ProgressStep step("reading the variants", options_.populations);
    for (const std::string& path : options_.populations) read(path);
    const std::size_t sex_sites = std::min<std::size_t>(kSexSites, options_.sites / 10);
    for (const Kind kind : {kX, kY}) {
      if (candidates_[kind].size() < sex_sites) add_depth_markers(kind, kTriedPerSite * sex_sites);
    }
    keep_genotypable(sex_sites);
    for (const Kind kind : {kX, kY})
      candidates_[kind] = spread(std::move(candidates_[kind]), sex_sites);
    candidates_[kAutosome] =
        spread(std::move(candidates_[kAutosome]),
               options_.sites - candidates_[kX].size() - candidates_[kY].size());
    if (candidates_[kAutosome].empty() && !warnings_.empty())
      fail(warnings_[0].text, ", and no other SNP is usable");
    if (candidates_[kAutosome].empty()) {
      fail(display_name(options_.populations[0]), ": has no SNP with a minor allele frequency of ",
           options_.min_frequency, " in unique sequence of ", reference_.name(),
           ". It needs AF, AC and AN, or genotypes.");
    }
    PickedPanel panel = write();
    panel.warnings = warnings_;
    return panel;
  }

 private:
  std::uint64_t coordinate(std::uint32_t contig, std::uint64_t position) const {
    return reference_.axis().coordinate(contig, position);
  }
  bool is_allowed(std::uint64_t at) const { return allowed_.test(at) && !barred_.test(at); }

  void read(const std::string& path) {
    VcfReader reader(path);
    for (const FieldDefinition& field : reader.header().info) {
      if (field.id.ends_with("_AF")) population_fields_.try_emplace(field.id, field);
    }
    IngestReport report;
    report.source = reader.name();
    reader.for_each([&](const VcfRecord& record) {
      const auto contig = reference_.contigs().find(record.contig);
      if (!contig && report.counts[IngestReport::kUnknownContig]++ == 0)
        report.first[IngestReport::kUnknownContig] = record.contig;
      if (!contig || kinds_[*contig] == kKinds || record.alts.empty() || record.position == 0 ||
          record.position > reference_.contigs()[*contig].length)
        return;
      if (find_mismatch(reference_, *contig, record.position, record.ref) !=
          std::string_view::npos) {
        if (report.counts[IngestReport::kRefMismatch]++ == 0)
          report.first[IngestReport::kRefMismatch] = concat(record.contig, ':', record.position);
        return;
      }
      ++report.counts[IngestReport::kSnp];
      consider(record, *contig);
    });
    report.check_fit(reference_.name());
    if (const std::uint64_t lost = report.counts[IngestReport::kUnknownContig]; lost > 0) {
      warnings_.push_back(
          {"unknown_contigs",
           concat(reader.name(), ": ", with_commas(lost), " records are on contigs that ",
                  reference_.name(),
                  " lacks (first: ", quote(report.first[IngestReport::kUnknownContig]), ')')});
    }
  }

  void consider(const VcfRecord& record, std::uint32_t contig) {
    const double frequency = alt_frequency(record).value_or(0);
    const std::uint64_t at = coordinate(contig, record.position);
    const bool is_snp =
        record.ref.size() == 1 && record.alts.size() == 1 && record.alts[0].size() == 1;
    if (!is_snp && frequency >= kCommonIndel)
      barred_.set({at - kIndelDistance,
                   at + std::min<std::size_t>(record.ref.size(), 100) + kIndelDistance});
    const unsigned ref = reference_.base(contig, record.position);
    const unsigned alt = base_code(record.alts[0][0]);
    const double least = kinds_[contig] == kY ? kCommonIndel : options_.min_frequency;
    if (!is_snp || ref == kNoBase || alt == kNoBase || alt == ref ||
        (record.filter != "PASS" && record.filter != ".") ||
        !(std::min(frequency, 1 - frequency) >= least) || !allowed_.test(at)) {
      return;
    }
    std::string info = "AF=" + fixed(frequency, 4);
    record.for_each_info([&](const InfoEntry& entry) {
      if (entry.key.ends_with("_AF") && population_fields_.contains(std::string(entry.key)))
        append(info, ';', entry.text);
    });
    candidates_[kinds_[contig]].push_back(
        {at, pack_snp({contig, record.position, ref, 1U << alt}), std::string(record.id), info});
  }

  /// Depth counts a chromosome's copies, so where the population has too few SNPs, any position
  /// serves.
  void add_depth_markers(Kind kind, std::size_t count) {
    for (std::uint32_t contig = 0; contig < kinds_.size(); ++contig) {
      if (kinds_[contig] != kind) continue;
      const std::uint64_t length = reference_.contigs()[contig].length;
      const std::uint64_t step = std::max<std::uint64_t>(
          allowed_.count(coordinate(contig, 1), coordinate(contig, length + 1)) / (4 * count + 1),
          1);
      for (std::uint64_t position = 1, seen = 0; position <= length; ++position) {
        if (!allowed_.test(coordinate(contig, position)) || ++seen % step != 0) continue;
        const unsigned ref = reference_.base(contig, position);
        if (ref != kNoBase)
          candidates_[kind].push_back({coordinate(contig, position),
                                       pack_snp({contig, position, ref, 1U << (ref ^ 2)}), ".",
                                       "AF=0"});
      }
    }
  }

  void keep_genotypable(std::size_t sex_sites) {
    std::vector<std::uint64_t> keys;
    for (const Kind kind : {kAutosome, kX, kY}) {
      Candidates& all = candidates_[kind];
      std::erase_if(all, [&](const Candidate& each) { return !is_allowed(each.coordinate); });
      std::stable_sort(all.begin(), all.end(),
                       [](auto& a, auto& b) { return a.coordinate < b.coordinate; });
      // A position with two common ALTs is left out.
      std::set<std::uint64_t> twice;
      for (std::size_t i = 1; i < all.size(); ++i) {
        if (all[i].coordinate == all[i - 1].coordinate && all[i].key != all[i - 1].key)
          twice.insert(all[i].coordinate);
      }
      std::erase_if(all, [&](const Candidate& each) { return twice.contains(each.coordinate); });
      all.erase(
          std::unique(all.begin(), all.end(), [](auto& a, auto& b) { return a.key == b.key; }),
          all.end());
      all = spread(std::move(all),
                   kTriedPerSite * (kind == kAutosome ? options_.sites : 4 * sex_sites));
      for (const Candidate& each : all) keys.push_back(each.key);
    }
    std::sort(keys.begin(), keys.end());
    const std::vector<std::uint64_t> coordinates = site_coordinates(reference_.axis(), keys);
    for (RedundantCopy& copy : copies_) copy.set_aside = true;
    const std::vector<std::uint8_t> flags =
        flag_sites(reference_, {keys, coordinates, false}, {copies_, options_.threads});
    for (Candidates& all : candidates_) {
      std::erase_if(all, [&](const Candidate& each) {
        return flags[std::lower_bound(keys.begin(), keys.end(), each.key) - keys.begin()] != 0;
      });
    }
  }

  PickedPanel write() {
    PickedPanel panel{concat("##fileformat=VCFv4.2\n##source=snpdex ", kVersion,
                             "\n##reference=", percent_encode(base_name(reference_.name())), '\n'),
                      {},
                      candidates_[kAutosome].size(),
                      candidates_[kX].size(),
                      candidates_[kY].size()};
    Candidates all;
    for (const Candidates& some : candidates_) all.insert(all.end(), some.begin(), some.end());
    std::sort(all.begin(), all.end(), [](auto& a, auto& b) { return a.key < b.key; });
    std::uint32_t last = UINT32_MAX;
    for (const Candidate& site : all) {
      const Snp snp = unpack_snp(site.key);
      const Contig& contig = reference_.contigs()[snp.contig];
      if (std::exchange(last, snp.contig) != snp.contig)
        append(panel.header, "##contig=<ID=", contig.name, ",length=", contig.length, ">\n");
      append(panel.records, contig.name, '\t', snp.position, '\t', site.id, '\t',
             base_letter(snp.ref), '\t', base_letter(std::countr_zero(snp.alts)), "\t.\t.\t",
             site.info, '\n');
    }
    append(panel.header, FieldDefinition{"AF", "A", "Float", "Allele frequency"}.line(), '\n');
    for (const auto& [id, field] : population_fields_) append(panel.header, field.line(), '\n');
    panel.header += "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n";
    return panel;
  }

  const PanelOptions& options_;
  Reference reference_;
  Bitmap allowed_;
  Bitmap barred_;
  std::vector<RedundantCopy> copies_;
  std::vector<Message> warnings_;
  std::vector<Kind> kinds_;  // by contig; kKinds if it gets no sites
  std::array<Candidates, kKinds> candidates_;
  std::map<std::string, FieldDefinition> population_fields_;
};

}  // namespace

PickedPanel pick_panel(const PanelOptions& options) { return Picker(options).pick(); }

}  // namespace snpdex::detail
