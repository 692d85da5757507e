#include "score/weights_reader.hpp"

#include <cmath>
#include <limits>

#include "stream/delimited.hpp"
#include "stream/line_reader.hpp"
#include "vcf/table_layout.hpp"
#include "vcf/vcf_record.hpp"

namespace snpdex::detail {
namespace {

constexpr std::size_t kNone = TableLayout::kAbsent;
constexpr std::size_t kMostTitles = 50;
constexpr double kEmptyCell = std::numeric_limits<double>::quiet_NaN();

struct WeightColumns {
  WeightColumns() = default;
  explicit WeightColumns(const Cells& cells) : count(cells.size()) {
    Cells headings;
    for (const std::string& cell : cells) headings.push_back(bare_heading(cell));
    std::vector<bool> taken(count);
    const auto find = [&](std::string_view words) {
      std::size_t first = kNone;
      split(words, ' ', [&](std::string_view word) {
        for (std::size_t at = 0; at < count; ++at) {
          if (headings[at] != word) continue;
          taken[at] = true;
          if (first != kNone && headings[first] == word) twice = cells[at];
          if (first == kNone) first = at;
        }
      });
      return first;
    };
    is_harmonised = find("hmpos") != kNone;
    contig = find(concat("hmchr ", usual_headings(TableLayout::kContig)));
    position = find(concat("hmpos ", usual_headings(TableLayout::kPosition)));
    id = find(concat(usual_headings(TableLayout::kId), " hmrsid"));
    effect = find("effectallele testedallele riskallele ea a1 allele1 allele");
    other = find("otherallele noneffectallele referenceallele nea oa a2 allele2 a0 allele0");
    inferred_other = find("hminferotherallele");
    ref = find(usual_headings(TableLayout::kRef));
    alt = find(usual_headings(TableLayout::kAlt));
    if (effect == kNone && ref != kNone) effect = alt;
    frequency = find("allelefrequencyeffect effectallelefrequency eaf a1freq");
    dominant = find("isdominant");
    recessive = find("isrecessive");
    not_variants = {find("ishaplotype"), find("isdiplotype"), find("isinteraction")};
    by_dosage = {find("dosage0weight"), find("dosage1weight"), find("dosage2weight")};
    const std::size_t weight = find("effectweight weight beta effect effectsize logor");
    const std::size_t ratio = find("or oddsratio hr hazardratio");
    is_ratio = weight == kNone && ratio != kNone && by_dosage[0] == kNone;
    if (weight != kNone || is_ratio || by_dosage[0] != kNone) {
      scores = {is_ratio ? ratio : weight};
      return;
    }
    for (std::size_t at = 0; at < count; ++at) {
      if (!taken[at] && !cells[at].empty()) scores.push_back(at);
    }
    has_named_scores = true;
  }

  bool has_positions() const { return contig != kNone && position != kNone; }
  bool is_header() const { return effect != kNone && (has_positions() || id != kNone); }

  std::size_t count = 0;
  std::size_t contig = kNone;
  std::size_t position = kNone;
  std::size_t id = kNone;
  std::size_t effect = kNone;
  std::size_t other = kNone;
  std::size_t inferred_other = kNone;
  std::size_t ref = kNone;
  std::size_t alt = kNone;
  std::size_t frequency = kNone;
  std::size_t dominant = kNone;
  std::size_t recessive = kNone;
  std::array<std::size_t, 3> not_variants{};
  std::array<std::size_t, 3> by_dosage{};
  std::vector<std::size_t> scores;
  bool is_harmonised = false;
  bool is_ratio = false;
  bool has_named_scores = false;
  std::string twice;  // a heading that two columns have
};

class WeightsReader {
 public:
  WeightsReader(const std::string& path, Weights& out) : lines_(Input(path)), out_(out) {}

  void read() {
    read_header();
    const std::size_t before = out_.rows.size();
    while (const auto line = lines_.next_line()) {
      if (is_blank_row(*line) || line->starts_with('#')) continue;
      if (!split_cells(*line, delimiter_, cells_)) refuse("a quotation mark is never closed");
      if (std::any_of(
              cells_.begin() + static_cast<std::ptrdiff_t>(std::min(columns_.count, cells_.size())),
              cells_.end(), [](auto& text) { return !text.empty(); }) ||
          (delimiter_ == ' ' && cells_.size() != columns_.count))
        refuse("has ", cells_.size(), " cells, but the header has ", columns_.count);
      read_row();
    }
    if (out_.rows.size() == before) fail(lines_.name(), ": lists no variant");
  }

 private:
  template <class... Parts>
  [[noreturn]] void refuse(const Parts&... cause) const {
    fail(lines_.name(), ": line ", lines_.lines(), ": ", cause...);
  }

  void read_header() {
    StringMap<std::string> meta;
    for (std::size_t titles = 0; !columns_.is_header();) {
      const auto line = lines_.next_line();
      if (!line || (!line->starts_with('#') && ++titles > kMostTitles)) {
        fail(lines_.name(),
             ": has no header with effect_allele, a weight, and either chromosome and position or "
             "an ID");
      }
      if (std::string_view text = *line;
          text.starts_with('#') && text.find('=') != std::string_view::npos) {
        const std::string_view key = cut(text, '=');
        meta[std::string(key.substr(1))] = trim(text.substr(0, text.find_first_of("\t,;")));
        continue;
      }
      for (const char trial : kDelimiters) {
        if (columns_.is_header() || !split_cells(*line, trial, cells_)) continue;
        columns_ = WeightColumns(cells_);
        delimiter_ = trial;
      }
    }
    if (!columns_.twice.empty()) refuse("two columns are headed ", quote(columns_.twice));
    if (columns_.scores.empty()) refuse("has no column of weights, such as effect_weight");
    out_.files.push_back({lines_.name(),
                          meta[columns_.is_harmonised ? "HmPOS_build" : "genome_build"],
                          !columns_.has_positions(), out_.scores.size(), columns_.scores.size()});
    std::string_view stem = base_name(lines_.name());
    for (const std::string_view ending : {".gz", ".zst", ".txt", ".tsv", ".csv"}) {
      if (lower_case(stem).ends_with(ending)) stem.remove_suffix(ending.size());
    }
    for (const std::size_t column : columns_.scores) {
      out_.scores.push_back(columns_.has_named_scores ? cells_[column]
                            : meta["pgs_id"].empty()  ? std::string(stem)
                                                      : meta["pgs_id"]);
    }
  }

  std::string_view cell(std::size_t column) const {
    return column < cells_.size() && !is_missing(cells_[column]) ? cells_[column]
                                                                 : std::string_view();
  }

  bool is_true(std::size_t column) const {
    const std::string word = lower_case(cell(column));
    if (word.empty() || word == "false" || word == "f" || word == "no" || word == "0") return false;
    if (word != "true" && word != "t" && word != "yes" && word != "1")
      refuse(quote(cell(column)), " is neither True nor False");
    return true;
  }

  /// A comma is a decimal mark, as long as no number has a point.
  double number(std::size_t column) {
    std::string_view text = cell(column);
    if (text.empty()) return kEmptyCell;
    has_points_ |= text.find('.') != std::string_view::npos;
    std::optional<double> value = parse_float(text);
    if (constexpr std::string_view kMinus = "\xe2\x88\x92"; !value) {
      std::string plain =
          text.starts_with(kMinus) ? concat('-', text.substr(kMinus.size())) : std::string(text);
      has_commas_ |= plain.find(',') != std::string::npos;
      std::ranges::replace(plain, ',', '.');
      value = parse_float(plain);
    }
    if (!value || !std::isfinite(*value)) refuse(quote(text), " is not a number");
    if (has_points_ && has_commas_)
      refuse("the numbers have both points and commas; save them without grouping");
    return *value;
  }

  /// 0 unless it is bases.
  std::uint32_t allele(std::string_view text) {
    std::string bases(text);
    for (char& letter : bases) letter = static_cast<char>(letter & ~0x20);
    return bases.find_first_not_of("ACGT") == std::string::npos ? out_.alleles.add(bases) : 0;
  }

  void read_row() {
    WeightRow& row = out_.rows.emplace_back();
    row.file = static_cast<std::uint32_t>(out_.files.size() - 1);
    row.line = static_cast<std::uint32_t>(lines_.lines());
    row.id = out_.ids.size();
    append(out_.ids, cell(columns_.id), '\0');
    if (const double frequency = number(columns_.frequency); frequency >= 0 && frequency <= 1)
      row.frequency = static_cast<float>(frequency);
    read_place(row);
    read_alleles(row);
    read_values(row);
  }

  void read_place(WeightRow& row) {
    const std::string_view contig = cell(columns_.contig);
    const std::string_view text = cell(columns_.position);
    if (!columns_.has_positions() || contig.empty() || text.empty()) {
      if (columns_.has_positions() || cell(columns_.id).empty()) row.fate = RowFate::kNoPosition;
      return;
    }
    const auto position = parse_position(text);
    if (!position)
      refuse("the position ", quote(text), " is not a whole number. Did a spreadsheet round it?");
    if (contig != last_contig_) {
      last_contig_ = contig;
      if (!std::ranges::all_of(contig, [](char c) { return c > ' ' && c <= '~'; }))
        refuse(quote(contig), " is not a chromosome name");
      // A column of numbers with an empty cell becomes 22.0 in pandas.
      const std::optional<double> code = parse_float(contig);
      contig_ = out_.contigs.add(
          scoring_contig(code && *code == std::round(*code) ? fixed(*code, 0) : last_contig_));
    }
    row.locus = WeightRow::locus_of(contig_, *position);
  }

  void read_alleles(WeightRow& row) {
    const std::string_view effect = cell(columns_.effect);
    if (effect.empty()) refuse("the effect allele is missing");
    std::string_view other = cell(columns_.other);
    if (other.empty()) other = cell(columns_.inferred_other);
    if (other.empty()) other = cell(effect == cell(columns_.ref) ? columns_.alt : columns_.ref);
    // Several, as in "A/G", say no more than none.
    if (other.find_first_of("/,") != std::string_view::npos) other = {};
    row.effect = allele(effect);
    row.other = allele(other);
    if (row.effect == 0 || row.effect == row.other || (row.other == 0 && !other.empty()) ||
        std::ranges::any_of(columns_.not_variants, [&](std::size_t at) { return is_true(at); }))
      row.fate = RowFate::kNotAVariant;
  }

  void read_values(WeightRow& row) {
    row.values = out_.values.size();
    const bool by_dosage =
        !cell(columns_.by_dosage[1]).empty() || !cell(columns_.by_dosage[2]).empty();
    const bool dominant = is_true(columns_.dominant);
    const bool recessive = is_true(columns_.recessive);
    if (dominant && recessive) refuse("is both dominant and recessive");
    row.is_additive = !by_dosage && !dominant && !recessive;
    bool any = by_dosage;
    for (const std::size_t column :
         by_dosage ? std::span<const std::size_t>(columns_.by_dosage) : columns_.scores) {
      double weight = number(column);
      if (by_dosage && std::isnan(weight)) refuse("lacks one of the three dosage weights");
      if (columns_.is_ratio && weight <= 0)
        refuse(quote(cell(column)), " is not an odds or hazard ratio");
      if (columns_.is_ratio) weight = std::log(weight);
      any |= !std::isnan(weight);
      if (dominant || recessive)
        out_.values.insert(out_.values.end(), {0 * weight, dominant ? weight : 0});
      out_.values.push_back(weight);
    }
    if (by_dosage && (dominant || recessive))
      refuse("has dosage weights, and is dominant or recessive too");
    if (!any) row.fate = RowFate::kNoWeight;
  }

  LineReader lines_;
  Weights& out_;
  WeightColumns columns_;
  char delimiter_ = '\t';
  Cells cells_;
  std::string last_contig_;
  std::uint32_t contig_ = 0;
  bool has_points_ = false;
  bool has_commas_ = false;
};

}  // namespace

void read_weights(const std::string& path, Weights& weights) {
  WeightsReader(path, weights).read();
}

}  // namespace snpdex::detail
