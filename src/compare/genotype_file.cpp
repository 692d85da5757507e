#include "compare/genotype_file.hpp"

#include <filesystem>

#include "vcf/genotype_reader.hpp"

namespace snpdex::detail {
namespace {

// AF in a caller's output describes its own samples, which must be many to stand for a population.
constexpr int kMinChromosomesForFrequency = 100;
// Rounded frequencies of several ALTs may sum to a little over 1.
constexpr double kMostFrequencySum = 1.001;

enum class Trust { kFull, kIfCalled, kNone };

/// snpdex's filters are one sample's, and `bcftools merge` gives a record those of all its samples.
/// Depths that fit no genotype are still the sample's, as in a tumour.
Trust trust_of(std::string_view filters) {
  Trust trust = Trust::kFull;
  split(filters, ';', [&](std::string_view id) {
    if (id.empty() || id == "PASS" || id == "." || id == "LowGQ" || id == "NoReads" ||
        id == "AlleleBalance" || id == "ReadEnd" || id == "RefCall")
      return;
    trust =
        std::max(trust, id == "Repeat" || id == "Foreign" || id == "OtherAllele" || id == "LowDepth"
                            ? Trust::kIfCalled
                            : Trust::kNone);
  });
  return trust;
}

void read_info(const VcfRecord& record, FileSite& site) {
  std::string_view text;
  bool from_panel = false;
  bool few_samples = false;
  record.for_each_info([&](const InfoEntry& entry) {
    if (entry.key == "PANEL_AF" || (entry.key == "AF" && !from_panel)) text = entry.value;
    from_panel |= entry.key == "PANEL_AF";
    if (entry.key == "AN")
      few_samples = parse_number<int>(entry.value) < kMinChromosomesForFrequency;
    if (entry.key == "END") site.block_end = parse_number<std::uint64_t>(entry.value).value_or(0);
  });
  if (text.empty() || (few_samples && !from_panel)) return;
  double sum = 0;
  bool any = false;
  split(text, ',', [&](std::string_view item) {
    const std::optional<double> value = parse_float(item);
    any |= value.has_value();
    sum += value.value_or(0);
  });
  if (any && sum >= 0 && sum <= kMostFrequencySum) site.frequency = static_cast<float>(sum);
}

class GenotypeCollector {
 public:
  GenotypeCollector(GenotypeReader& reader, GenotypeFile& file) : reader_(reader), file_(file) {
    const VcfHeader& header = reader.header();
    file = {reader.name(), header.samples, {}, {}, {}, {}, std::vector<int>(header.samples.size())};
    for (const Contig& contig : header.contigs) {
      if (!file.declared.find_exact(contig.name)) file.declared.add(contig);
    }
    for (const std::string& line : header.meta_lines) {
      if (!line.starts_with("##FORMAT=") || meta_value(line, "ID") != "AD") continue;
      depths_have_ref_ = meta_value(line, "Number") != "A";
    }
  }

  void add_record() {
    if (!add_site(reader_.site())) return;
    in_block_ = file_.sites.back().block_end != 0;
    reader_.read_calls(calls_);
    reader_.read_counts("AD", depths_);
    reader_.read_texts("FT", filters_);
    if (in_block_) {
      reader_.read_counts("MIN_DP", least_depth_, false);
      reader_.read_counts("DP", depth_, false);
    }
    const std::size_t samples = file_.samples.size();
    file_.evidence.resize(file_.evidence.size() + samples);
    const std::span<Evidence> row = std::span(file_.evidence).last(samples);
    const bool by_depths = depths_have_ref_ && depths_.width == 2 && !needs_call_ && !in_block_;
    for (std::size_t s = 0; s < samples; ++s) {
      if (file_.ploidies[s] == 0 && called_alts(s) >= 0)
        file_.ploidies[s] = static_cast<int>(calls_.of(s).size());
      const std::int32_t* const reads = by_depths ? &depths_.values[2 * s] : nullptr;
      const bool is_usual =
          by_depths && (reads[0] | reads[1]) > 0 && (filters_.empty() || filters_[s] == "PASS");
      row[s] = is_usual ? Evidence::from_depths(reads[0], reads[1]) : judge(s);
    }
  }

 private:
  /// Returns whether the record is used.
  bool add_site(const VcfRecord& record) {
    if (!same_text(record.contig, last_name_)) {
      last_name_ = record.contig;
      const std::string name = canonical_contig(last_name_);
      contig_ = file_.contigs.find_exact(name);
      if (!contig_ && name != "x" && name != "y" && name != "mt")
        contig_ = file_.contigs.add({name});
    }
    const Trust trust = record.filter == "PASS" ? Trust::kFull : trust_of(record.filter);
    if (!contig_ || record.ref.size() != 1 || trust == Trust::kNone) return false;
    FileSite site{*contig_, record.position, 0, base_code(record.ref[0]), kNoBase, -1};
    int bases = 0;
    for (const std::string_view alt : record.alts) {
      if (alt == "<NON_REF>" || alt == "<*>") continue;
      if (alt.size() != 1 || base_code(alt[0]) == kNoBase) return false;
      site.only_alt = ++bases == 1 ? base_code(alt[0]) : kNoBase;
    }
    read_info(record, site);
    if (bases > 0 || site.block_end < site.position) site.block_end = 0;
    // A gVCF's lone reference call is a block too: it must not make a site of every position.
    if (bases == 0 && !record.alts.empty())
      site.block_end = std::max(site.block_end, site.position);
    if (site.ref == kNoBase && site.block_end == 0) return false;
    needs_call_ = trust == Trust::kIfCalled;
    file_.sites.push_back(site);
    return true;
  }

  /// Negative if GT is missing, even in part.
  int called_alts(std::size_t sample) const {
    const std::span<const std::int32_t> call = calls_.of(sample);
    if (call.empty() || std::ranges::min(call) < 0) return -1;
    return static_cast<int>(std::ssize(call) - std::ranges::count(call, 0));
  }

  Evidence judge(std::size_t sample) const {
    if (!filters_.empty() && trust_of(filters_[sample]) != Trust::kFull) return {};
    if (needs_call_ && called_alts(sample) < 0) return {};
    if (in_block_) {
      if (called_alts(sample) != 0) return {};
      for (const FormatCounts* depth : {&least_depth_, &depth_}) {
        if (depth->first(sample) >= 0) return Evidence::from_depths(depth->first(sample), 0);
      }
    }
    if (const auto reads = depths_.of(sample);
        depths_have_ref_ && reads.size() >= 2 && reads[0] >= 0) {
      std::uint64_t alt = std::max(reads[1], 0);
      for (const std::int32_t count : reads.subspan(2)) alt += std::max(count, 0);
      if (reads[0] + alt > 0) return Evidence::from_depths(reads[0], alt);
    }
    const int alts = called_alts(sample);
    return alts >= 0 ? Evidence::from_call(alts, static_cast<int>(calls_.of(sample).size()))
                     : Evidence{};
  }

  GenotypeReader& reader_;
  GenotypeFile& file_;
  bool depths_have_ref_ = true;
  std::string last_name_;
  std::optional<std::uint32_t> contig_;
  // Of the current record:
  bool needs_call_ = false;
  bool in_block_ = false;
  FormatCounts calls_;
  FormatCounts depths_;
  FormatCounts least_depth_;
  FormatCounts depth_;
  std::vector<std::string_view> filters_;
};

}  // namespace

GenotypeFile GenotypeFile::read(const std::string& path, int threads) {
  GenotypeReader reader(path, threads);
  GenotypeFile file;
  GenotypeCollector collector(reader, file);
  // A cell with depths takes about five bytes of a file. Growing by doubling would copy them all.
  if (file.samples.size() > 1 && is_regular_file(path))
    file.evidence.reserve(std::filesystem::file_size(path) / 4);
  while (reader.next()) collector.add_record();
  return file;
}

}  // namespace snpdex::detail
