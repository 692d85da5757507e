#include "compare/cohort.hpp"

#include <cmath>

#include "base/pipeline.hpp"
#include "snpdex/keys/kmer.hpp"
#include "snpdex/tables/cuckoo.hpp"
#include "vcf/vcf_reader.hpp"

namespace snpdex::detail {
namespace {

// AF in a caller's output describes its own samples, which must be many to stand for a population.
constexpr int kMinChromosomesForFrequency = 100;

struct FileSite {
  std::uint32_t contig;
  std::uint64_t position;
  unsigned ref;
  unsigned only_alt;  // kNoBase unless there is exactly one
  float frequency;
};

struct FileGenotypes {
  std::string name;
  std::vector<std::string> samples;
  ContigSet declared;
  ContigSet contigs;
  std::vector<FileSite> sites;
  std::vector<Evidence> evidence;  // site by site, then sample by sample
};

float record_frequency(const VcfRecord& record) {
  std::string_view text;
  bool from_panel = false;
  bool few_samples = false;
  record.for_each_info([&](const InfoEntry& entry) {
    if (entry.key == "PANEL_AF" || (entry.key == "AF" && !from_panel)) text = entry.value;
    from_panel |= entry.key == "PANEL_AF";
    if (entry.key == "AN")
      few_samples = parse_number<int>(entry.value) < kMinChromosomesForFrequency;
  });
  if (text.empty() || (few_samples && !from_panel)) return -1;
  double sum = 0;
  bool any = false;
  split(text, ',', [&](std::string_view item) {
    const std::optional<double> value = parse_float(item);
    any |= value.has_value();
    sum += value.value_or(0);
  });
  return any && sum >= 0 && sum <= 1.001 ? static_cast<float>(sum) : -1;
}

Evidence from_depths(std::string_view text) {
  std::array<std::uint64_t, 2> reads{};
  std::size_t count = 0;
  split(text, ',', [&](std::string_view item) {
    const auto number = parse_number<std::uint32_t>(item);
    if (!number && item != ".") throw MalformedLine("AD ", quote(text), " is not a list of counts");
    reads[count++ > 0] += number.value_or(0);
  });
  if (const std::uint64_t depth = reads[0] + reads[1]; depth > Evidence::kMaxDepth) {
    reads[1] = (reads[1] * Evidence::kMaxDepth + depth / 2) / depth;
    reads[0] = Evidence::kMaxDepth - reads[1];
  }
  return {static_cast<std::uint8_t>(reads[0]), static_cast<std::uint8_t>(reads[1])};
}

Evidence from_call(std::string_view text, std::size_t alts) {
  int alleles = 0;
  int others = 0;
  for (std::string_view rest = text; !rest.empty(); ++alleles) {
    const std::string_view item = rest.substr(0, rest.find_first_of("/|"));
    rest.remove_prefix(std::min(rest.size(), item.size() + 1));
    if (item == ".") return {};
    const auto allele = parse_number<std::size_t>(item);
    if (!allele || *allele > alts)
      throw MalformedLine("GT ", quote(text), " does not fit the ALTs");
    others += *allele != 0;
  }
  return alleles == 2 ? Evidence{Evidence::kCalled, static_cast<std::uint8_t>(others)} : Evidence{};
}

void read_samples(const VcfRecord& record, std::vector<Evidence>& out) {
  std::string_view columns = record.genotypes;
  int gt = -1;
  int ad = -1;
  int keys = 0;
  split(cut(columns, '\t'), ':', [&](std::string_view key) {
    if (key == "GT") gt = keys;
    if (key == "AD") ad = keys;
    ++keys;
  });
  split(columns, '\t', [&](std::string_view sample) {
    Evidence called;
    Evidence depths;
    for (int key = 0; key <= std::max(gt, ad) && !sample.empty(); ++key) {
      const std::string_view value = cut(sample, ':');
      if (key == gt) called = from_call(value, record.alts.size());
      if (key == ad) depths = from_depths(value);
    }
    out.push_back(depths.empty() ? called : depths);
  });
}

bool is_usable(const VcfRecord& record) {
  const auto is_base_or_placeholder = [](std::string_view alt) {
    return (alt.size() == 1 && base_code(alt[0]) != kNoBase) || alt == "<NON_REF>" || alt == "<*>";
  };
  return record.ref.size() == 1 && base_code(record.ref[0]) != kNoBase &&
         (record.filter == "PASS" || record.filter == "." || record.filter == "LowGQ") &&
         std::all_of(record.alts.begin(), record.alts.end(), is_base_or_placeholder);
}

FileGenotypes read_file(const std::string& path) {
  VcfReader reader(path);
  FileGenotypes file{reader.name(), reader.header().samples, {}, {}, {}, {}};
  if (file.samples.empty()) fail(file.name, ": has no samples, so there is nothing to compare");
  for (const Contig& contig : reader.header().contigs) {
    if (!file.declared.find_exact(contig.name)) file.declared.add(contig);
  }
  std::string last_name;
  std::optional<std::uint32_t> contig;
  reader.for_each([&](const VcfRecord& record) {
    if (record.contig != last_name) {
      last_name = record.contig;
      const std::string name = canonical_contig(last_name);
      contig = file.contigs.find_exact(name);
      if (!contig && name != "x" && name != "y" && name != "mt") contig = file.contigs.add({name});
    }
    if (!contig || !is_usable(record)) return;
    const bool one_alt = record.alts.size() == 1 && record.alts[0].size() == 1;
    file.sites.push_back({*contig, record.position, base_code(record.ref[0]),
                          one_alt ? base_code(record.alts[0][0]) : kNoBase,
                          record_frequency(record)});
    read_samples(record, file.evidence);
  });
  return file;
}

class CohortBuilder {
 public:
  void add(const FileGenotypes& file) {
    for (const auto& [name, declared] : builds_) {
      const BuildConflicts conflicts =
          compare_builds(file.declared.all(), file.name, declared, name);
      for (const Contig& used : file.contigs.all()) conflicts.check_contig(used.name);
    }
    if (builds_.empty() && file.declared.size() > 0) builds_.emplace_back(file.name, file.declared);
    const std::size_t first = cohort_.samples.size();
    for (const std::string& name : file.samples) {
      cohort_.samples.push_back({name, concat(file.name, ':', name), {}});
    }
    std::vector<std::uint32_t> numbers;
    for (const FileSite& site : file.sites) numbers.push_back(site_number(file, site));
    for (std::size_t s = first; s < cohort_.samples.size(); ++s) {
      cohort_.samples[s].evidence.resize(cohort_.sites.size());
    }
    for (std::size_t i = 0; i < numbers.size(); ++i) {
      const FileSite& site = file.sites[i];
      CohortSite& shared = cohort_.sites[numbers[i]];
      const bool flip = site.ref != shared.ref;  // array exports often swap REF and ALT
      if (flip && site.only_alt != shared.ref) continue;
      if (shared.frequency < 0 && site.frequency >= 0) {
        shared.frequency = flip ? std::max(1 - site.frequency, 0.0F) : site.frequency;
      }
      for (std::size_t s = 0; s < file.samples.size(); ++s) {
        const Evidence given = file.evidence[i * file.samples.size() + s];
        Evidence& held = cohort_.samples[first + s].evidence[numbers[i]];
        held = combine(held, flip ? given.flipped() : given);
      }
    }
  }

  Cohort finish() {
    StringMap<int> uses;
    for (const CohortSample& sample : cohort_.samples) ++uses[sample.name];
    for (CohortSample& sample : cohort_.samples) {
      sample.label = percent_encode(uses[sample.name] == 1 ? sample.name : sample.label);
      sample.evidence.resize(cohort_.sites.size());
    }
    return std::move(cohort_);
  }

 private:
  /// For a multi-allelic site split over records, each of which has one ALT's share.
  static Evidence combine(Evidence held, Evidence more) {
    if (held.empty() || more.empty()) return held.empty() ? more : held;
    if (held.ref == Evidence::kCalled && more.ref == Evidence::kCalled && held.alt == 1 &&
        more.alt == 1) {
      return {};  // two ALTs, or the same record twice
    }
    return more.alt > held.alt ? more : held;
  }

  std::uint32_t site_number(const FileGenotypes& file, const FileSite& site) {
    const std::string& name = file.contigs[site.contig].name;
    const std::uint64_t contig = contigs_.try_emplace(name, contigs_.size()).first->second;
    const std::uint64_t locus = contig << 34 | site.position;
    if (const auto known = numbers_.find(locus)) return *known;
    const auto number = static_cast<std::uint32_t>(cohort_.sites.size());
    numbers_.insert(locus, number);
    cohort_.sites.push_back({locus, site.ref, -1});
    return number;
  }

  Cohort cohort_;
  StringMap<std::uint64_t> contigs_;
  CuckooTable<std::uint64_t, std::uint32_t> numbers_;
  std::vector<std::pair<std::string, ContigSet>> builds_;  // the first file that declares contigs
};

/// A homozygote's other reads are usually errors, and at one site in ten a contaminant's.
/// No genotype is ever ruled out, since sites also go wrong as a whole.
std::array<double, 3> compute_likelihoods(int ref, int alt) {
  constexpr double kFloor = 0.002;
  std::array<double, 3> chances{};
  if (ref == Evidence::kCalled) {
    chances[std::min(alt, 2)] = 1;
  } else {
    const auto homozygote = [](int own, int other) {
      return 0.9 * std::pow(0.997, own) * std::pow(0.003, other) +
             0.1 * std::pow(0.94, own) * std::pow(0.06, other);
    };
    chances = {homozygote(ref, alt), std::pow(0.5, ref + alt), homozygote(alt, ref)};
  }
  const double largest = *std::max_element(chances.begin(), chances.end());
  for (double& chance : chances) chance = std::max(chance / largest, kFloor);
  return chances;
}

}  // namespace

const std::array<double, 3>& Evidence::likelihoods() const {
  static const auto kTable = [] {
    std::vector<std::array<double, 3>> table(kCodes);
    for (int i = 0; i < static_cast<int>(kCodes); ++i)
      table[i] = compute_likelihoods(i >> 6, i & 63);
    return table;
  }();
  return kTable[code()];
}

Cohort load_cohort(const std::vector<std::string>& paths, int threads) {
  CohortBuilder builder;
  parallel_in_order<FileGenotypes>(
      threads, paths.size(),
      [&](std::size_t i, FileGenotypes& file) { file = read_file(paths[i]); },
      [&](const FileGenotypes& file) { builder.add(file); });
  return builder.finish();
}

}  // namespace snpdex::detail
