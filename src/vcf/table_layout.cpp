#include "vcf/table_layout.hpp"

#include <span>

#include "base/limits.hpp"
#include "base/text.hpp"
#include "genome/contigs.hpp"
#include "vcf/vcf_record.hpp"

namespace snpdex::detail {
namespace {

using Key = TableLayout::Key;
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
    "effectallele testedallele riskallele ea a1 nt1",
    "otherallele noneffectallele nea oa a2 nt2 a0 allele0",
    "effectweight weight ldpredbeta ldpredinfbeta updatedpvalbeta beta effect effectsize logor",
    "or oddsratio hr hazardratio",
};

// For --columns.
constexpr std::array<std::string_view, Key::kKeys> kChoiceNames = {
    "chrom", "pos", "ref", "alt", "id", "end", "af", "effect", "other", "weight", "ratio"};

struct AllelePair {
  std::string_view first;  // stored as REF
  std::string_view second;
  Key effect;
};
constexpr std::array<AllelePair, 4> kUnorderedPairs = {{
    {"otherallele noneffectallele nea oa", "effectallele testedallele riskallele ea", Key::kAlt},
    {"allele0 a0", "allele1 a1", Key::kAlt},
    {"allele1 a1 allelea nt1", "allele2 a2 alleleb nt2", Key::kRef},
    {"majorallele", "minorallele", Key::kAlt},
}};
constexpr std::string_view kEffectFrequency =
    "allelefrequencyeffect effectallelefrequency eaf a1freq freq1 af1 frq af freq frequency";
constexpr std::string_view kBuildNames = "hg18 hg19 hg38 grch37 grch38 b37 b38 t2t";

class HeaderReader {
 public:
  HeaderReader(const Cells& cells, const std::vector<std::pair<Key, std::string>>& choices,
               TableUse use, bool id_has_position)
      : cells_(cells), headings_((layout.headings = Headings(cells)).bare) {
    for (const auto& [key, heading] : choices) choose(key, heading);
    layout.may_lack_positions = has(Key::kPosition);
    guess_effect(use);
    if (!has(Key::kRatio)) guess(Key::kWeight, kHeadings[Key::kWeight], use == TableUse::kWeights);
    guess(Key::kRatio, kHeadings[Key::kRatio]);
    if (!has(Key::kRef) && !has(Key::kAlt) &&
        layout.columns[Key::kEffect] == column_of("effectallele") &&
        column_of("effectweight dosage1weight") != kNoColumn)
      take_as_score();
    for (const Key key : {Key::kContig, Key::kPosition, Key::kRef, Key::kAlt, Key::kId})
      guess(key, kHeadings[key]);
    guess(Key::kId, "sid hmrsid");
    if (use == TableUse::kVariants || !has(Key::kId)) {
      for (const Key key : {Key::kPosition, Key::kContig}) guess_with_build(key);
    }
    if (std::ranges::none_of(choices, [](auto& choice) { return choice.first == Key::kContig; }))
      follow_build_of_position();
    if ((layout.id_has_position = id_has_position && !has(Key::kPosition)))
      layout.columns[Key::kContig] = layout.columns[Key::kPosition] = layout.columns[Key::kId];
    if (!has(Key::kRef) || !has(Key::kAlt)) guess_unordered();
    if (!has(Key::kRef) || !has(Key::kAlt)) take_as_score();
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

  bool has(Key key) const { return layout.has(key); }

  TableLayout layout;
  std::string problem;  // that matters if this is the header

 private:
  void choose(Key key, const std::string& heading) {
    auto found = std::find(cells_.begin(), cells_.end(), heading);
    if (found == cells_.end()) found = std::find(cells_.begin(), cells_.end(), '#' + heading);
    if (found == cells_.end())
      problem = concat("no column is named ", quote(heading), ", as --columns says");
    if (found != cells_.end())
      layout.headings.is_known[layout.columns[key] = found - cells_.begin()] = true;
  }

  void ambiguous(Key key, std::size_t first, std::size_t second) {
    problem = concat("two columns name the ", kKeyNames[key], ", ", quote(cells_[first]), " and ",
                     quote(cells_[second]), "; keep one, or choose as in --columns ",
                     kChoiceNames[key], '=', cells_[second]);
  }

  void guess(Key key, std::string_view words, bool must_be_unique = false) {
    const std::size_t column = column_of(words);
    if (has(key)) return;
    layout.columns[key] = column;
    if (const std::size_t twin = layout.headings.twin(column);
        twin != kNoColumn && (key <= Key::kId || must_be_unique))
      ambiguous(key, column, twin);
  }

  /// Allele1 is the effect allele for METAL, and beside Allele0, but Allele2 is for SAIGE. So
  /// without the marks of one of those, neither is taken.
  void guess_effect(TableUse use) {
    const auto is_there = [&](std::string_view word) {
      return std::ranges::count(headings_, word) > 0;
    };
    const bool for_weights = use == TableUse::kWeights;
    guess(Key::kEffect, kHeadings[Key::kEffect], for_weights);
    if (is_there("acallele2") || is_there("afallele2")) {
      guess(Key::kEffect, "allele2");
    } else if (!is_there("allele2") || is_there("freq1") || is_there("direction") ||
               (is_there("markername") && is_there("stderr"))) {
      guess(Key::kEffect, "allele1 allele");
    }
    if (!has(Key::kEffect)) return;
    const bool is_second = is_among("a2 allele2 alleleb", headings_[layout.columns[Key::kEffect]]);
    guess(Key::kOther,
          is_second ? "a1 allele1 allelea" : concat(kHeadings[Key::kOther], " allele2 alleleb"),
          for_weights);
    layout.inferred_other = column_of("hminferotherallele");
    layout.not_variant = {column_of("ishaplotype"), column_of("isdiplotype"),
                          column_of("isinteraction")};
    // The PGS Catalog's harmonised positions go before the authors', which may be on another build.
    layout.is_harmonised = !has(Key::kPosition) && is_there("hmchr") && is_there("hmpos");
    if (!layout.is_harmonised) return;
    guess(Key::kContig, "hmchr");
    guess(Key::kPosition, "hmpos");
  }

  void take_as_score() {
    if (!has(Key::kEffect)) return;
    guess(Key::kOther, "referenceallele");
    layout.columns[Key::kRef] = layout.columns[Key::kEffect];
    layout.columns[Key::kAlt] = layout.columns[has(Key::kOther) ? Key::kOther : Key::kEffect];
    layout.is_score = layout.unordered = true;
    layout.frequency_of = Key::kRef;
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

  std::size_t column_of(std::string_view words) { return layout.headings.find(words); }

  /// A lift-over may move a variant to another chromosome, so "hg19_pos" goes with "hg19_chr".
  void follow_build_of_position() {
    split(kBuildNames, ' ', [&](std::string_view build) {
      if (!has(Key::kPosition) ||
          headings_[layout.columns[Key::kPosition]].find(build) == std::string::npos)
        return;
      split(kHeadings[Key::kContig], ' ', [&](std::string_view word) {
        const std::size_t column =
            std::min(column_of(concat(build, word)), column_of(concat(word, build)));
        if (column != kNoColumn) layout.columns[Key::kContig] = column;
      });
    });
  }

  void guess_unordered() {
    if (!has(Key::kAlt) && has(Key::kRef) && layout.columns[Key::kRef] == column_of("refallele") &&
        column_of("otherallele") != kNoColumn)
      layout.order_column = std::exchange(layout.columns[Key::kRef], kNoColumn);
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
  const Cells& headings_;
};

std::vector<std::pair<Key, std::string>> parse_choices(const std::vector<std::string>& choices) {
  std::vector<std::pair<Key, std::string>> parsed;
  for (std::string_view choice : choices) {
    const std::string name = lower_case(cut(choice, '='));
    std::size_t key = std::ranges::find(kChoiceNames, name) - kChoiceNames.begin();
    if (key == Key::kKeys)
      key = std::ranges::find_if(kHeadings, [&](auto all) { return is_among(all, name); }) -
            kHeadings.begin();
    if (key == Key::kKeys || choice.empty()) {
      throw UsageError(concat("--columns: ", quote(name),
                              " is not chrom, pos, ref, alt, id, af, effect, other, weight or "
                              "ratio, followed by = and a heading"));
    }
    parsed.emplace_back(static_cast<Key>(key), choice);
  }
  return parsed;
}

bool has_alleles_last(const Cells& cells) {
  return cells.size() >= 6 && is_allele_cell(cells[4]) &&
         (is_allele_cell(cells[5]) || cells[5] == "X");
}

TableLayout with_columns(std::initializer_list<std::size_t> columns, bool unordered) {
  TableLayout layout;
  std::ranges::copy(columns, layout.columns.begin());
  layout.unordered = unordered;
  return layout;
}

/// BED is chromosome, start, end, ID; .bim is chromosome, ID, cM, position; .snp has the ID first.
/// PRS-CS has chromosome, ID, position, effect allele, other allele and weight.
std::optional<TableLayout> layout_by_shape(const Cells& cells, const std::string& file) {
  if (cells.size() == 6 && all_digits(cells[2]) && is_allele_cell(cells[3]) &&
      is_letter(cells[3][0]) && is_allele_cell(cells[4]) && parse_float(cells[5])) {
    TableLayout layout = with_columns({0, 2, 3, 4, 1, kNoColumn, kNoColumn, 3, 4, 5}, true);
    layout.is_score = true;
    return layout;
  }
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
  if (like_bed) {
    TableLayout layout = with_columns({0, 1, 4, 5, 3, 2}, false);
    layout.is_bed = true;
    return layout;
  }
  if (!like_plink) return std::nullopt;
  const auto is_chromosome = [](const std::string& cell) {
    return canonical_contig(cell).size() <= 2;
  };
  if (is_named(".snp") ||
      (!is_named(".bim") && !is_chromosome(cells[0]) && is_chromosome(cells[1])))
    return with_columns({1, 3, 4, 5, 0}, true);
  return with_columns({0, 3, 5, 4, 1}, true);
}

}  // namespace

bool is_allele_cell(std::string_view cell) {
  return cell == "0" || cell == "." || (cell.starts_with('<') && cell.ends_with('>')) ||
         (!cell.empty() && cell.find_first_not_of("ACGTNUacgtnu,/ -DI*") == std::string_view::npos);
}

bool is_true_cell(const Cells& row, std::size_t column) {
  if (column >= row.size() || is_missing(row[column])) return false;
  const std::string word = lower_case(row[column]);
  if (!is_among("true t yes 1 false f no 0", word))
    throw MalformedLine(quote(row[column]), " is neither True nor False");
  return is_among("true t yes 1", word);
}

TableLayout::Effect TableLayout::effect_in(const Cells& row) const {
  const auto cell = [&](std::size_t column) {
    return column < row.size() && !is_missing(row[column]) ? row[column] : std::string_view();
  };
  Effect said{cell(columns[kContig]), cell(columns[kPosition]), cell(columns[kEffect]),
              cell(columns[kOther]), std::ranges::none_of(not_variant, [&](std::size_t at) {
                return is_true_cell(row, at);
              })};
  if (id_has_position) {
    said.contig = cut(said.position, ':');
    std::string_view rest = said.position;
    said.position = cut(rest, ':');
    const std::string_view ref = cut(rest, ':');
    said.other = ref == said.effect ? rest : ref;
  }
  // pandas turns a column of numbers with an empty cell into 22.0, and LDpred writes chrom_22.
  if (said.contig.starts_with("chrom_")) said.contig.remove_prefix(6);
  if (said.contig.ends_with(".0") && all_digits(said.contig.substr(0, said.contig.size() - 2)))
    said.contig.remove_suffix(2);
  if (said.other.empty()) said.other = cell(inferred_other);
  if (said.other.empty())
    said.other = cell(columns[said.effect == cell(columns[kRef]) ? kAlt : kRef]);
  if (said.other == said.effect) said.other = {};
  return said;
}

TableLayout find_layout(TableReader& table, const std::vector<std::string>& choices, TableUse use) {
  const auto chosen = parse_choices(choices);
  const bool from_pgsc_calc = base_name(table.name()).find(".scorefile") != std::string_view::npos;
  std::optional<TableLayout> layout;
  std::string nearest;
  std::uint64_t bad_row = 0;  // a line that has a row's alleles, but not its numbers
  const TableReader::Line start = table.find_start([&](const Cells& cells) {
    if (auto shaped = layout_by_shape(cells, table.name())) {
      if (!layout && !cells[0].starts_with('#')) layout = std::move(shaped);
      return TableReader::kRow;
    }
    if (layout || cells.size() > UINT16_MAX) return TableReader::kOther;
    if (bad_row == 0 && !cells[0].starts_with('#') && has_alleles_last(cells))
      bad_row = table.lines.lines();
    HeaderReader header(cells, chosen, use, from_pgsc_calc);
    std::vector<Key> missing;
    for (const Key key : {Key::kContig, Key::kPosition, Key::kRef, Key::kAlt}) {
      if (!header.has(key) &&
          !(use == TableUse::kWeights && key <= Key::kPosition && header.has(Key::kId)))
        missing.push_back(key);
    }
    if (missing.size() <= (chosen.empty() ? 1 : 2) && !header.problem.empty())
      table.refuse(header.problem);
    if (missing.empty()) layout = std::move(header.layout);
    if (!missing.empty() && missing.size() <= 2 && nearest.empty())
      nearest = concat(" Line ", table.lines.lines(), " has no ",
                       kKeyNames[use == TableUse::kWeights && missing[0] >= Key::kRef ? Key::kEffect
                                                                                      : missing[0]],
                       " column; --columns can name it.");
    return missing.empty() ? TableReader::kHeader : TableReader::kOther;
  });
  if (start == TableReader::kRow && bad_row != 0)
    fail(table.name(), ": line ", bad_row,
         ": has no whole numbers for its position, as the rows after it do");
  if (layout && start != TableReader::kOther) return *layout;
  fail(table.name(),
       use == TableUse::kWeights
           ? ": has no header with effect_allele, a weight, and either chromosome and position or "
             "an ID."
           : ": is not a VCF or BCF file, a six-column BED, .bim or .snp file, or a table whose "
             "header names the chromosome, position, REF and ALT.",
       nearest);
}

}  // namespace snpdex::detail
