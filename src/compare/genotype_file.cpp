#include "compare/genotype_file.hpp"

#include "snpdex/keys/kmer.hpp"
#include "vcf/vcf_reader.hpp"

namespace snpdex::detail {
namespace {

// AF in a caller's output describes its own samples, which must be many to stand for a population.
constexpr int kMinChromosomesForFrequency = 100;

enum class Trust { kFull, kIfCalled, kNone };

/// snpdex's filters are one sample's, and `bcftools merge` gives a record those of all its samples.
/// Depths that fit no genotype are still the sample's, as in a tumour.
Trust trust_of(std::string_view filters) {
  if (same_text(filters, "PASS") || filters.empty()) return Trust::kFull;
  Trust trust = Trust::kFull;
  split(filters, ';', [&](std::string_view id) {
    if (id == "PASS" || id == "." || id == "LowGQ" || id == "NoReads" || id == "AlleleBalance" ||
        id == "ReadEnd" || id == "RefCall")
      return;
    trust =
        std::max(trust, id == "Repeat" || id == "OtherAllele" || id == "LowDepth" ? Trust::kIfCalled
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
  if (any && sum >= 0 && sum <= 1.001) site.frequency = static_cast<float>(sum);
}

void parse_depths(std::string_view text, GenotypeCollector::Cell& cell) {
  if (text.empty()) return;
  split(text, ',', [&](std::string_view item) {
    const auto number = parse_number<std::uint32_t>(item);
    if (!number && item != ".") throw MalformedLine("AD ", quote(text), " is not a list of counts");
    (cell.depths++ == 0 ? cell.ref_reads : cell.alt_reads) += number.value_or(0);
  });
  if (text[0] == '.') cell.depths = 0;
}

void parse_call(std::string_view text, std::size_t alts, GenotypeCollector::Cell& cell) {
  // From VCF 4.4 on, the first allele may have its phasing too.
  std::string_view rest = text.substr(text.starts_with('|') || text.starts_with('/') ? 1 : 0);
  bool missing = rest.empty();
  for (cell.alts = 0; !rest.empty(); ++cell.ploidy) {
    std::size_t size = 0;
    while (size < rest.size() && rest[size] != '/' && rest[size] != '|') ++size;
    const std::string_view item = rest.substr(0, size);
    rest.remove_prefix(std::min(rest.size(), size + 1));
    const auto allele = parse_number<std::size_t>(item);
    if (allele ? *allele > alts : item != ".")
      throw MalformedLine("GT ", quote(text), " does not fit the ALTs");
    missing |= !allele;
    cell.alts += allele.value_or(0) != 0;
  }
  if (missing) cell.alts = -1;
}

void read_text(VcfReader reader, GenotypeFile& file) {
  GenotypeCollector collector(file, reader.name(), reader.header());
  std::string format;
  std::string roles;  // a letter for each key, up to the last that matters
  reader.for_each([&](const VcfRecord& record) {
    if (!collector.begin(record)) return;
    std::string_view columns = record.genotypes;
    if (const std::string_view keys = cut(columns, '\t'); keys != format) {
      format = keys;
      roles.clear();
      split(keys, ':', [&](std::string_view key) {
        roles += key == "GT"       ? 'g'
                 : key == "AD"     ? 'a'
                 : key == "FT"     ? 'f'
                 : key == "MIN_DP" ? 'm'
                 : key == "DP"     ? 'd'
                                   : ' ';
      });
      roles.resize(roles.find_last_not_of(' ') + 1);
    }
    std::size_t sample = 0;
    split(columns, '\t', [&](std::string_view values) {
      GenotypeCollector::Cell cell;
      cell.alts = -1;
      for (const char role : roles) {
        const std::string_view value = cut(values, ':');
        if (role == 'g') parse_call(value, record.alts.size(), cell);
        if (role == 'a') parse_depths(value, cell);
        if (role == 'f') cell.filter = value;
        if (collector.in_block() && (role == 'm' || (role == 'd' && cell.block_depth < 0))) {
          cell.block_depth = parse_number<std::int64_t>(value).value_or(cell.block_depth);
        }
      }
      collector.add(sample++, cell);
    });
  });
}

}  // namespace

GenotypeCollector::GenotypeCollector(GenotypeFile& file, const std::string& name,
                                     const VcfHeader& header)
    : file_(file) {
  file = {name, header.samples, {}, {}, {}, {}, std::vector<int>(header.samples.size())};
  if (file.samples.empty()) fail(name, ": has no samples, so there is nothing to compare");
  for (const Contig& contig : header.contigs) {
    if (!file.declared.find_exact(contig.name)) file.declared.add(contig);
  }
  for (const std::string& line : header.meta_lines) {
    if (!line.starts_with("##FORMAT=") || meta_value(line, "ID") != "AD") continue;
    depths_have_ref_ = meta_value(line, "Number") != "A";
  }
}

bool GenotypeCollector::begin(const VcfRecord& record) {
  if (!same_text(record.contig, last_name_)) {
    last_name_ = record.contig;
    const std::string name = canonical_contig(last_name_);
    contig_ = file_.contigs.find_exact(name);
    if (!contig_ && name != "x" && name != "y" && name != "mt") contig_ = file_.contigs.add({name});
  }
  const Trust trust = trust_of(record.filter);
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
  if (bases == 0 && !record.alts.empty()) site.block_end = std::max(site.block_end, site.position);
  if (site.ref == kNoBase && site.block_end == 0) return false;
  needs_call_ = trust == Trust::kIfCalled;
  file_.sites.push_back(site);
  file_.evidence.resize(file_.evidence.size() + file_.samples.size());
  return true;
}

Evidence GenotypeCollector::judge(const Cell& cell) const {
  const Trust own = trust_of(cell.filter);
  if (own != Trust::kFull || (needs_call_ && cell.alts < 0)) return {};
  if (in_block() && cell.alts != 0) return {};
  if (in_block() && cell.block_depth >= 0) return Evidence::from_depths(cell.block_depth, 0);
  if (depths_have_ref_ && cell.depths >= 2 && cell.ref_reads + cell.alt_reads > 0)
    return Evidence::from_depths(cell.ref_reads, cell.alt_reads);
  return cell.alts >= 0 && cell.ploidy > 0 ? Evidence::from_call(cell.alts, cell.ploidy)
                                           : Evidence{};
}

GenotypeFile GenotypeFile::read(const std::string& path, int threads) {
  GenotypeFile file;
  Input input(path);
  if (input.content() == Content::kBcf) {
    read_bcf_genotypes(std::move(input), threads, file);
  } else {
    read_text(VcfReader(LineReader(std::move(input))), file);
  }
  return file;
}

}  // namespace snpdex::detail
