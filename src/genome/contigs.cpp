#include "genome/contigs.hpp"

#include <array>

#include "base/text.hpp"

namespace snpdex::detail {
namespace {

struct HumanChromosome {
  std::uint32_t grch37;
  std::uint32_t grch38;
  int grch37_version;  // of the RefSeq accession; GRCh38's is the next
};

// Chromosomes 1 to 22, X and Y: accessions NC_000001 to NC_000024.
constexpr std::array<HumanChromosome, 24> kHuman = {{
    {249250621, 248956422, 10}, {243199373, 242193529, 11}, {198022430, 198295559, 11},
    {191154276, 190214555, 11}, {180915260, 181538259, 9},  {171115067, 170805979, 11},
    {159138663, 159345973, 13}, {146364022, 145138636, 10}, {141213431, 138394717, 11},
    {135534747, 133797422, 10}, {135006516, 135086622, 9},  {133851895, 133275309, 11},
    {115169878, 114364328, 10}, {107349540, 107043718, 8},  {102531392, 101991189, 9},
    {90354753, 90338345, 9},    {81195210, 83257441, 10},   {78077248, 80373285, 9},
    {59128983, 58617616, 9},    {63025520, 64444167, 10},   {48129895, 46709983, 8},
    {51304566, 50818468, 10},   {155270560, 156040895, 10}, {59373566, 57227415, 9},
}};
constexpr std::uint64_t kRcrsLength = 16569;
constexpr std::uint64_t kHg19MitochondrionLength = 16571;

const HumanChromosome* human_chromosome(std::string_view canonical) {
  const int number = canonical == "x"   ? 23
                     : canonical == "y" ? 24
                                        : parse_number<int>(canonical).value_or(0);
  return number >= 1 && number <= 24 ? &kHuman[number - 1] : nullptr;
}

// 25 and 91 are the pseudoautosomal regions, in X's coordinates.
constexpr std::array<std::pair<std::string_view, std::string_view>, 9> kPlinkCodes = {
    {{"23", "x"},
     {"24", "y"},
     {"26", "mt"},
     {"90", "mt"},
     {"25", "x"},
     {"91", "x"},
     {"xy", "x"},
     {"par1", "x"},
     {"par2", "x"}}};

/// Whether a ##reference line has one of these names.
bool names_build(const std::string& line, std::initializer_list<std::string_view> names) {
  return std::any_of(names.begin(), names.end(), [&](std::string_view name) {
    const std::size_t at = line.find(name);
    const std::size_t end = at + name.size();
    return at != std::string::npos && (name.size() > 3 || at == 0 || !is_letter(line[at - 1])) &&
           (end == line.size() || !is_digit(line[end]));
  });
}

std::string length_text(const Contig& contig, std::string_view file) {
  const std::string_view build = human_build(contig);
  return concat(with_commas(contig.length), " bases in ", file,
                build.empty() ? "" : concat(" (", build, ')'));
}

}  // namespace

std::string canonical_contig(std::string_view name) {
  std::string text = lower_case(name);
  if (text.starts_with("nc_")) {
    std::string_view rest = std::string_view(text).substr(3);
    const int number = parse_number<int>(cut(rest, '.')).value_or(0);
    if (number == 12920 || number == 1807) return "mt";
    if (number == 23 || number == 24) return number == 23 ? "x" : "y";
    if (number >= 1 && number <= 22) return concat(number);
  }
  if (text.size() > 3 && text.starts_with("chr")) text.erase(0, 3);
  return text == "m" ? "mt" : text;
}

std::string decoded_contig(std::string_view name, bool coded) {
  std::string canonical = canonical_contig(name);
  for (const auto& [code, meant] : kPlinkCodes) {
    if (code == canonical && (coded || !all_digits(code))) return std::string(meant);
  }
  return canonical;
}

std::string_view named_build(std::string_view text) {
  for (const std::string& said : {lower_case(base_name(text)), lower_case(text)}) {
    std::vector<std::string_view> builds;
    const auto check = [&](std::string_view build, std::initializer_list<std::string_view> names) {
      if (names_build(said, names)) builds.push_back(build);
    };
    check("GRCh37", {"grch37", "hg19", "b37", "g1k_v37", "hs37", "assembly19", "build 37"});
    check("GRCh38", {"grch38", "hg38", "b38", "hs38", "assembly38", "build 38"});
    check("NCBI36", {"ncbi36", "hg18", "b36", "build 36"});
    check("NCBI35", {"ncbi35", "hg17"});
    check("NCBI34", {"ncbi34", "hg16"});
    check("T2T-CHM13", {"chm13"});
    if (!builds.empty()) return builds.size() == 1 ? builds[0] : "";  // a lift-over's chain has two
  }
  return {};
}

std::uint64_t implied_length(std::string_view name, std::string_view reference_line) {
  if (name.starts_with("NC_012920")) return kRcrsLength;
  if (name.starts_with("NC_001807")) return kHg19MitochondrionLength;
  const std::string canonical = canonical_contig(name);
  const std::string_view build = named_build(reference_line);
  const bool says_37 = build == "GRCh37";
  const bool says_38 = build == "GRCh38";
  // Files called hg19 come with either mitochondrion.
  if (canonical == "mt")
    return says_37 != says_38 && !names_build(lower_case(reference_line), {"hg19"}) ? kRcrsLength
                                                                                    : 0;
  const HumanChromosome* chromosome = human_chromosome(canonical);
  if (chromosome == nullptr) return 0;
  if (name.starts_with("NC_")) {
    cut(name, '.');
    const int version = parse_number<int>(name).value_or(0);
    if (version == chromosome->grch37_version) return chromosome->grch37;
    if (version == chromosome->grch37_version + 1) return chromosome->grch38;
  }
  return says_37 == says_38 ? 0 : says_37 ? chromosome->grch37 : chromosome->grch38;
}

std::string_view human_build(const Contig& contig) {
  const std::string canonical = canonical_contig(contig.name);
  if (canonical == "mt" && contig.length == kRcrsLength) return "the rCRS";
  if (canonical == "mt" && contig.length == kHg19MitochondrionLength) return "hg19";
  const HumanChromosome* chromosome = human_chromosome(canonical);
  if (chromosome == nullptr) return {};
  if (contig.length == chromosome->grch37) return "GRCh37";
  return contig.length == chromosome->grch38 ? "GRCh38" : "";
}

ContigKind::ContigKind(const Contig& contig, bool coded) {
  const std::string name = decoded_contig(contig.name, coded);
  if (name != "x" && name != "y") {
    if (name == "mt") whole = Chromosome::kMitochondrion;
    return;
  }
  whole = name == "x" ? Chromosome::kX : Chromosome::kY;
  if (!is_among("x y 23 24", canonical_contig(contig.name))) whole = Chromosome::kPseudoautosomal;
  const std::string which = concat(human_build({name, contig.length}), name);
  if (which == "GRCh37x") pseudoautosomal = {{60'001, 2'699'520}, {154'931'044, 155'260'560}};
  if (which == "GRCh37y") pseudoautosomal = {{10'001, 2'649'520}, {59'034'050, 59'363'566}};
  if (which == "GRCh38x") pseudoautosomal = {{10'001, 2'781'479}, {155'701'383, 156'030'895}};
  if (which == "GRCh38y") pseudoautosomal = {{10'001, 2'781'479}, {56'887'903, 57'217'415}};
}

std::uint32_t ContigSet::add(Contig contig) {
  const auto number = static_cast<std::uint32_t>(contigs_.size());
  exact_.emplace(contig.name, number);
  const auto [entry, is_new] = canonical_.emplace(canonical_contig(contig.name), number);
  if (!is_new) entry->second = kSeveral;
  if (const int named = parse_number<int>(entry->first).value_or(0); named < 90)
    highest_ = std::max(highest_, named);
  spells_sex_ |= is_among("x y mt", entry->first);
  contigs_.push_back(std::move(contig));
  return number;
}

std::optional<std::uint32_t> ContigSet::find_exact(std::string_view name) const {
  const auto found = exact_.find(name);
  if (found == exact_.end()) return std::nullopt;
  return found->second;
}

std::optional<std::uint32_t> ContigSet::find(std::string_view name) const {
  if (const auto number = find_exact(name)) return number;
  const std::optional<std::uint32_t> number = find_canonical(canonical_contig(name));
  if (number || !has_plink_codes) return number;
  const std::vector<std::uint32_t> all = find_all(name, true);
  return all.empty() ? std::nullopt : std::optional(all[0]);
}

std::optional<std::uint32_t> ContigSet::find_coded(std::string_view name) const {
  if (const auto number = find(name)) return number;
  return find_canonical(decoded_contig(name, highest_ <= 22));
}

std::vector<std::uint32_t> ContigSet::find_all(std::string_view name, bool coded) const {
  coded &= allows_codes();
  const std::string canonical = canonical_contig(name);
  const std::string meant = decoded_contig(name, coded);
  const std::optional<std::uint32_t> own = find_canonical(canonical);
  std::vector<std::uint32_t> all(own ? 1 : 0, own.value_or(0));
  const auto add_spelling = [&](std::string_view spelling) {
    // Where both files have 23 and 25, those may as well be a fish's autosomes.
    if (spelling == canonical || (own && all_digits(spelling) && all_digits(canonical))) return;
    if (const auto number = find_canonical(spelling)) all.push_back(*number);
  };
  add_spelling(meant);
  for (const auto& [code, chromosome] : kPlinkCodes) {
    if (chromosome == meant && (coded || !all_digits(code))) add_spelling(code);
  }
  return all;
}

std::optional<std::uint32_t> ContigSet::find_canonical(std::string_view canonical) const {
  const auto found = canonical_.find(canonical);
  if (found == canonical_.end() || found->second == kSeveral) return std::nullopt;
  return found->second;
}

void BuildConflicts::check_contig(std::string_view name) const {
  if (messages.empty()) return;
  const auto found = messages.find(canonical_contig(name));
  if (found == messages.end()) return;
  fail(found->second, found->first == "mt"
                          ? ". Their genome builds number the mitochondrion differently; lift its "
                            "records over, or leave them out."
                          : ". They are for different genome builds.");
}

std::string contig_lines(const ContigSet& contigs) {
  std::string text;
  for (const Contig& contig : contigs.all()) {
    if (fits_vcf_header(contig.name))
      append(text, "##contig=<ID=", contig.name, ",length=", contig.length, ">\n");
  }
  return text;
}

BuildConflicts compare_builds(const std::vector<Contig>& contigs, std::string_view ours,
                              const ContigSet& others, std::string_view theirs) {
  BuildConflicts conflicts;
  std::vector<std::string> excerpts;
  std::string other_build;
  for (const Contig& contig : contigs) {
    const auto number = others.find(contig.name);
    if (!number) continue;
    const Contig& other = others[*number];
    if (contig.length == 0 || other.length == 0 || contig.length == other.length) continue;
    // Test sets declare "the first megabase" of a known chromosome; no assembly is that round.
    const auto is_excerpt = [](const Contig& part, const Contig& whole) {
      return part.length < whole.length && part.length % 1000 == 0 && !human_build(whole).empty();
    };
    const std::string name = canonical_contig(contig.name);
    const bool partial = is_excerpt(contig, other) || is_excerpt(other, contig);
    std::string& slot = partial ? conflicts.excerpt : conflicts.messages[name];
    if (slot.empty()) {
      slot = concat("contig ", contig.name, " has ", length_text(contig, ours), " but ",
                    length_text(other, theirs));
    }
    if (partial) excerpts.push_back(name);
    if (other_build.empty() && name != "mt" && !human_build(contig).empty() &&
        !human_build(other).empty())
      other_build = slot;
  }
  if (other_build.empty()) return conflicts;
  // An excerpt's length names no build, but those of the whole chromosomes beside it do.
  for (const std::string& name : excerpts) conflicts.messages[name] = other_build;
  conflicts.excerpt.clear();
  return conflicts;
}

}  // namespace snpdex::detail
