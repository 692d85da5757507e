#include "vcf/table_layout.hpp"

#include <span>

#include "base/limits.hpp"
#include "base/text.hpp"
#include "genome/contigs.hpp"
#include "vcf/vcf_record.hpp"

namespace snpdex::detail {
namespace {

using Key = TableLayout::Key;
constexpr std::size_t kAbsent = TableLayout::kAbsent;
constexpr std::size_t kMaxTitleLines = 50;

// As bare_heading gives them, the surest first.
constexpr std::array<std::string_view, Key::kKeys> kHeadings = {
    "chrom chromosome chr contig chrname chromosomename chrid seqname seqnames seqid",
    "pos position bp chrpos chrposition chromosomeposition physicalposition basepairlocation "
    "basepairposition basepair positionbp genpos coordinate ps mapinfo location start chromstart",
    "ref reference refallele referenceallele refbase alleleref",
    "alt alternate alternative altallele alternateallele alternativeallele altalleles altbase "
    "allelealt variantallele",
    "id rsid snpid variantid rs rsnumber dbsnp dbsnpid rsdbsnp snp snpname marker markerid "
    "markername name",
    "end chromend stop",
    "af altaf afalt altfreq altfreqs allelefrequency frequency freq",
};

struct AllelePair {
  std::string_view first;  // stored as REF
  std::string_view second;
  Key effect;
};
constexpr std::array<AllelePair, 4> kUnorderedPairs = {{
    {"otherallele noneffectallele nea oa", "effectallele testedallele ea", Key::kAlt},
    {"allele0 a0", "allele1 a1", Key::kAlt},
    {"allele1 a1 allelea", "allele2 a2 alleleb", Key::kRef},
    {"majorallele", "minorallele", Key::kAlt},
}};
constexpr std::string_view kEffectFrequency =
    "effectallelefrequency eaf a1freq freq1 af1 frq af freq frequency";
constexpr std::string_view kBuildNames = "hg18 hg19 hg38 grch37 grch38 b37 b38 t2t";

bool is_among(std::string_view words, std::string_view word) {
  return !word.empty() && concat(' ', words, ' ').find(concat(' ', word, ' ')) != std::string::npos;
}

class HeaderReader {
 public:
  HeaderReader(const Cells& cells, const std::vector<std::pair<Key, std::string>>& choices)
      : cells_(cells) {
    for (const std::string& cell : cells) headings_.push_back(bare_heading(cell));
    layout.columns.fill(kAbsent);
    for (const auto& [key, heading] : choices) choose(key, heading);
    layout.may_lack_positions = has(Key::kPosition);
    if (!has(Key::kRef) && !has(Key::kAlt)) guess_score();
    for (const Key key : {Key::kContig, Key::kPosition, Key::kRef, Key::kAlt, Key::kId})
      guess(key, kHeadings[key]);
    for (const Key key : {Key::kPosition, Key::kContig}) guess_with_build(key);
    if (std::ranges::none_of(choices, [](auto& choice) { return choice.first == Key::kContig; }))
      follow_build_of_position();
    if (!has(Key::kRef) || !has(Key::kAlt)) guess_unordered();
    if (!layout.unordered) layout.order_column = column_of("provisionalref");
    for (const AllelePair& pair : kUnorderedPairs)
      layout.unordered |=
          has(Key::kAlt) && is_among(pair.second, headings_[layout.columns[Key::kAlt]]);
    if (has(Key::kPosition) && headings_[layout.columns[Key::kPosition]].ends_with("start"))
      guess(Key::kEnd, kHeadings[Key::kEnd]);
    if (has(Key::kAlt) && layout.columns[Key::kAlt] == column_of("minorallele"))
      guess(Key::kFrequency, "maf");
    guess(Key::kFrequency, layout.unordered ? kEffectFrequency : kHeadings[Key::kFrequency]);
    if (layout.unordered && !layout.is_score && !has(Key::kFrequency)) {  // as from SAIGE
      guess(Key::kFrequency, "afallele2");
      layout.frequency_of = Key::kAlt;
    }
    layout.may_lack_positions |= layout.unordered;
  }

  bool has(Key key) const { return layout.columns[key] != kAbsent; }

  TableLayout layout;
  std::string problem;  // that matters if this is the header

 private:
  void choose(Key key, const std::string& heading) {
    auto found = std::find(cells_.begin(), cells_.end(), heading);
    if (found == cells_.end()) found = std::find(cells_.begin(), cells_.end(), '#' + heading);
    if (found == cells_.end())
      problem = concat("no column is named ", quote(heading), ", as --columns says");
    if (found != cells_.end()) layout.columns[key] = found - cells_.begin();
  }

  void ambiguous(Key key, std::size_t first, std::size_t second) {
    static constexpr std::array kOptionNames = {"chrom", "pos", "ref", "alt", "id"};
    if (key > Key::kId) return;
    problem = concat("two columns name the ", kKeyNames[key], ", ", quote(cells_[first]), " and ",
                     quote(cells_[second]), "; keep one, or choose as in --columns ",
                     kOptionNames[key], '=', cells_[second]);
  }

  void guess(Key key, std::string_view headings) {
    split(headings, ' ', [&](std::string_view heading) {
      const auto found = std::find(headings_.begin(), headings_.end(), heading);
      if (has(key) || found == headings_.end()) return;
      layout.columns[key] = found - headings_.begin();
      const auto again = std::find(found + 1, headings_.end(), heading);
      if (again != headings_.end()) ambiguous(key, layout.columns[key], again - headings_.begin());
    });
  }

  /// As in "hg19_pos" or "POS_b38".
  void guess_with_build(Key key) {
    if (has(key)) return;
    for (std::size_t i = 0; i < headings_.size(); ++i) {
      std::string rest = headings_[i];
      split(kBuildNames, ' ', [&](std::string_view build) {
        if (const std::size_t at = rest.find(build); at != std::string::npos)
          rest.erase(at, build.size());
      });
      if (!is_among(kHeadings[key], rest)) continue;
      if (has(key)) return ambiguous(key, layout.columns[key], i);
      layout.columns[key] = i;
      layout.may_lack_positions = true;
    }
  }

  /// The PGS Catalog's harmonised positions go before the authors', which may be on another build.
  void guess_score() {
    layout.is_score = column_of("effectallele") != kAbsent &&
                      std::min(column_of("effectweight"), column_of("dosage1weight")) != kAbsent;
    if (!layout.is_score) return;
    guess(Key::kContig, "hmchr");
    guess(Key::kPosition, "hmpos");
    guess(Key::kRef, "effectallele");
    guess(Key::kAlt, "otherallele referenceallele hminferotherallele");
    if (!has(Key::kAlt)) layout.columns[Key::kAlt] = layout.columns[Key::kRef];
    guess(Key::kFrequency, "allelefrequencyeffect");
    layout.inferred_alt = column_of("hminferotherallele");
    layout.unordered = true;
    layout.frequency_of = Key::kRef;
  }

  std::size_t column_of(std::string_view heading) const {
    const auto found = std::ranges::find(headings_, heading);
    return found == headings_.end() ? kAbsent : found - headings_.begin();
  }

  /// A lift-over may move a variant to another chromosome, so "hg19_pos" goes with "hg19_chr".
  void follow_build_of_position() {
    split(kBuildNames, ' ', [&](std::string_view build) {
      if (!has(Key::kPosition) ||
          headings_[layout.columns[Key::kPosition]].find(build) == std::string::npos)
        return;
      split(kHeadings[Key::kContig], ' ', [&](std::string_view word) {
        const std::size_t column =
            std::min(column_of(concat(build, word)), column_of(concat(word, build)));
        if (column != kAbsent) layout.columns[Key::kContig] = column;
      });
    });
  }

  void guess_unordered() {
    if (!has(Key::kAlt) && has(Key::kRef) && layout.columns[Key::kRef] == column_of("refallele") &&
        column_of("otherallele") != kAbsent)
      layout.order_column = std::exchange(layout.columns[Key::kRef], kAbsent);
    for (const AllelePair& pair : kUnorderedPairs) {
      const auto before = layout.columns;
      guess(Key::kRef, pair.first);
      guess(Key::kAlt, pair.second);
      if (has(Key::kRef) && has(Key::kAlt)) {
        layout.unordered = true;
        layout.frequency_of = pair.effect;
        return;
      }
      layout.columns = before;
    }
  }

  const Cells& cells_;
  Cells headings_;
};

std::vector<std::pair<Key, std::string>> parse_choices(const std::vector<std::string>& choices) {
  std::vector<std::pair<Key, std::string>> parsed;
  for (std::string_view choice : choices) {
    const std::string name = lower_case(cut(choice, '='));
    const auto* key =
        std::ranges::find_if(kHeadings, [&](auto all) { return is_among(all, name); });
    if (key == kHeadings.end() || choice.empty()) {
      throw UsageError(
          concat("--columns: ", quote(name),
                 " is not chrom, pos, ref, alt, id or af, followed by = and a heading"));
    }
    parsed.emplace_back(static_cast<Key>(key - kHeadings.begin()), choice);
  }
  return parsed;
}

bool has_alleles_last(const Cells& cells) {
  return cells.size() >= 6 && is_allele_cell(cells[4]) && is_allele_cell(cells[5]);
}

/// BED is chromosome, start, end, ID; .bim is chromosome, ID, cM, position; .snp has the ID first.
std::optional<TableLayout> layout_by_shape(const Cells& cells, const std::string& file) {
  if (!has_alleles_last(cells)) return std::nullopt;
  const auto is_named = [&](std::string_view extension) {
    return base_name(file).find(extension) != std::string_view::npos;
  };
  const auto start = parse_position(cells[1]);
  const auto end = parse_position(cells[2]);
  // Results of association tests may start as a .bim does, with other numbers.
  const bool is_wider =
      std::any_of(cells.begin() + 6, cells.end(), [](auto& cell) { return !cell.empty(); }) &&
      !is_named(".bim");
  const bool like_plink =
      !is_wider && parse_float(cells[2]) && all_digits(cells[3]) && !is_named(".bed");
  const bool like_bed = start && end && !is_named(".bim") && !is_named(".snp") &&
                        (!like_plink || (*end > *start && *end - *start <= cells[4].size()));
  TableLayout layout;
  layout.is_bed = like_bed;
  layout.unordered = !like_bed;
  const auto is_chromosome = [](const std::string& cell) {
    return canonical_contig(cell).size() <= 2;
  };
  if (like_bed) {
    layout.columns = {0, 1, 4, 5, 3, 2, kAbsent};
  } else if (!like_plink) {
    return std::nullopt;
  } else if (is_named(".snp") ||
             (!is_named(".bim") && !is_chromosome(cells[0]) && is_chromosome(cells[1]))) {
    layout.columns = {1, 3, 4, 5, 0, kAbsent, kAbsent};
  } else {
    layout.columns = {0, 3, 5, 4, 1, kAbsent, kAbsent};
  }
  return layout;
}

}  // namespace

std::string_view usual_headings(TableLayout::Key key) { return kHeadings[key]; }

bool is_allele_cell(std::string_view cell) {
  return cell == "0" || cell == "." || (cell.starts_with('<') && cell.ends_with('>')) ||
         (!cell.empty() && cell.find_first_not_of("ACGTNUacgtnu,/ -DI*") == std::string_view::npos);
}

TableLayout find_layout(LineReader& lines, const std::vector<std::string>& choices) {
  const auto chosen = parse_choices(choices);
  std::string nearest;
  std::string titles;
  std::uint64_t bad_row = 0;  // a line that has a row's alleles, but not its numbers
  Cells cells;
  for (std::size_t seen = 0; seen < kMaxTitleLines && titles.size() < kMaxHeaderLength;) {
    const auto line = lines.next_line();
    if (!line || line->size() > kMaxNameLength) break;
    if (line->starts_with('@')) {  // a SAM header, as in Picard's haplotype map
      append(titles, *line, '\n');
      continue;
    }
    seen += !line->starts_with('#');
    const auto finish = [&](TableLayout layout, char delimiter) {
      layout.delimiter = delimiter;
      layout.titles = std::move(titles);
      layout.last_line = *line;
      return layout;
    };
    for (const char delimiter : line->starts_with("##") ? "" : kDelimiters) {
      split_cells(*line, delimiter, cells);
      if (const auto layout =
              line->starts_with('#') ? std::nullopt : layout_by_shape(cells, lines.name())) {
        if (bad_row != 0)
          fail(lines.name(), ": line ", bad_row,
               ": has no whole numbers for its position, as the rows after it do");
        return finish(*layout, delimiter);
      }
      if (bad_row == 0 && !line->starts_with('#') && has_alleles_last(cells))
        bad_row = lines.lines();
      HeaderReader header(cells, chosen);
      const auto needed = std::span(header.layout.columns).first(Key::kId);
      const auto missing = std::count(needed.begin(), needed.end(), kAbsent);
      if (missing <= 1 && !header.problem.empty())
        fail(lines.name(), ": line ", lines.lines(), ": ", header.problem);
      if (missing == 0) {
        header.layout.headings = cells;
        return finish(header.layout, delimiter);
      }
      if (missing <= 2 && nearest.empty()) {
        const auto key = std::find(needed.begin(), needed.end(), kAbsent) - needed.begin();
        nearest = concat(" Line ", lines.lines(), " has no ", kKeyNames[key],
                         " column; --columns can name it.");
      }
    }
    append(titles, *line, '\n');
  }
  fail(lines.name(),
       ": is not a VCF or BCF file, a six-column BED, .bim or .snp file, or a table whose ",
       "header names the chromosome, position, REF and ALT.", nearest);
}

}  // namespace snpdex::detail
