#include "score/weights_reader.hpp"

#include <cmath>
#include <limits>

#include "vcf/table_layout.hpp"
#include "vcf/vcf_record.hpp"

namespace snpdex::detail {
namespace {

using Key = TableLayout::Key;
constexpr double kEmptyCell = std::numeric_limits<double>::quiet_NaN();

class WeightsReader {
 public:
  WeightsReader(const std::string& path, const std::vector<std::string>& columns, Weights& out)
      : table_(path), layout_(find_layout(table_, columns, TableUse::kWeights)), out_(out) {
    read_titles();
    find_effect_allele();
    find_weights(columns);
  }

  void read() {
    const std::size_t before = out_.rows.size();
    const std::size_t count =
        table_.headings.empty() ? layout_.columns[Key::kWeight] + 1 : table_.headings.size();
    while (table_.next()) {
      const Cells& cells = table_.cells;
      if (!std::ranges::all_of(std::span(cells).subspan(std::min(count, cells.size())),
                               &std::string::empty) ||
          (table_.delimiter == ' ' && cells.size() != count))
        table_.refuse("has ", cells.size(), " cells, but the header has ", count);
      try {
        read_row();
      } catch (const MalformedLine& error) {
        table_.refuse(error.what());
      }
    }
    if (out_.rows.size() == before) fail(table_.name(), ": lists no variant");
    // Some of the Catalog's files that say so hold logarithms all the same.
    if (is_among("or hr oddsratio hazardratio", bare_heading(titles_["weighttype"])) &&
        are_positive_ && layout_.has(Key::kWeight)) {
      out_.warnings.push_back({"weights_are_ratios",
                               concat(table_.name(), ": its weight_type is ", titles_["weighttype"],
                                      ", but the weights are summed as they stand. If they are "
                                      "ratios and not their logarithms, give --columns ratio=",
                                      table_.headings[layout_.columns[Key::kWeight]], '.')});
    }
  }

 private:
  /// As in "#pgs_id=PGS000001", or in the Catalog's first format, "# PGS ID = PGS000001".
  void read_titles() {
    split(table_.titles, '\n', [&](std::string_view line) {
      const std::string key = bare_heading(cut(line, '='));
      titles_[key] = trim(line.substr(0, line.find_first_of("\t,;")));
    });
    stem_ = base_name(table_.name());
    for (const std::string_view ending : {".gz", ".zst", ".txt", ".tsv", ".csv"}) {
      if (lower_case(stem_).ends_with(ending)) stem_.remove_suffix(ending.size());
    }
  }

  /// Beside REF, an effect is the ALT's.
  void find_effect_allele() {
    if (layout_.has(Key::kEffect)) return;
    if (table_.headings.empty())
      fail(table_.name(), ": has no header, and so no column of weights");
    const std::string& second = table_.headings[layout_.columns[Key::kAlt]];
    if (layout_.unordered) {
      table_.refuse("does not say whether ", quote(table_.headings[layout_.columns[Key::kRef]]),
                    " or ", quote(second),
                    " is the effect allele. Name it, as in --columns effect=", second);
    }
    layout_.columns[Key::kEffect] = layout_.columns[Key::kAlt];
  }

  void find_weights(const std::vector<std::string>& choices) {
    Headings& headings = layout_.headings;
    dominant_ = headings.find("isdominant");
    recessive_ = headings.find("isrecessive");
    effect_type_ = headings.find("effecttype");
    accession_ = headings.find("accession");
    by_dosage_ = {headings.find("dosage0weight"), headings.find("dosage1weight"),
                  headings.find("dosage2weight")};
    frequency_ = headings.find("allelefrequencyeffect effectallelefrequency eaf a1freq");
    if (layout_.columns[Key::kEffect] == headings.find("allele2") && frequency_ == kNoColumn)
      frequency_ = headings.find("afallele2");
    if (std::ranges::any_of(choices, [](auto& choice) { return choice.starts_with("af="); }))
      frequency_ = layout_.columns[Key::kFrequency];
    if (layout_.has(Key::kWeight) || layout_.has(Key::kRatio) || by_dosage_[0] != kNoColumn) {
      scores_ = {layout_.columns[Key::kWeight]};
      return;
    }
    for (std::size_t at = 0; at < table_.headings.size(); ++at) {
      if (!headings.is_known[at] && !table_.headings[at].empty()) scores_.push_back(at);
    }
    if (scores_.empty())
      table_.refuse("has no column of weights, such as effect_weight; --columns can name it");
    has_named_scores_ = true;
  }

  /// pgsc_calc lists several scores in one table, each with its accession.
  std::uint32_t file_of(std::string_view accession) {
    if (const auto known = files_.find(accession); known != files_.end()) return known->second;
    const std::string build = layout_.is_harmonised
                                  ? titles_["hmposbuild"]
                                  : concat(titles_["genomebuild"], titles_["originalgenomebuild"]);
    out_.files.push_back({table_.name(), std::string(named_build(build)), !has_positions(),
                          out_.scores.size(), scores_.size()});
    for (const std::size_t column : scores_) {
      out_.scores.emplace_back(has_named_scores_          ? table_.headings[column]
                               : !accession.empty()       ? accession
                               : titles_["pgsid"].empty() ? stem_
                                                          : titles_["pgsid"]);
    }
    return files_[std::string(accession)] = static_cast<std::uint32_t>(out_.files.size() - 1);
  }

  bool has_positions() const { return layout_.has(Key::kContig) && layout_.has(Key::kPosition); }
  std::string_view cell(std::size_t column) const {
    return is_missing(table_[column]) ? "" : table_[column];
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
    if (!value || !std::isfinite(*value)) table_.refuse(quote(text), " is not a number");
    if (has_points_ && has_commas_)
      table_.refuse("the numbers have both points and commas; save them without grouping");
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
    row.file = file_of(has_named_scores_ ? "" : cell(accession_));
    row.line = static_cast<std::uint32_t>(table_.lines.lines());
    row.id = out_.ids.size();
    append(out_.ids, cell(layout_.columns[Key::kId]), '\0');
    if (const double frequency = number(frequency_); frequency >= 0 && frequency <= 1)
      row.frequency = static_cast<float>(frequency);
    TableLayout::Effect said = layout_.effect_in(table_.cells);
    if (said.effect.empty() && said.is_variant) table_.refuse("the effect allele is missing");
    if (said.is_variant) read_place(said, row);
    // Several, as in "A/G", say no more than none.
    if (said.other.find_first_of("/,") != std::string_view::npos) said.other = {};
    row.effect = allele(said.effect);
    row.other = allele(said.other);
    if (row.effect == 0 || row.effect == row.other || (row.other == 0 && !said.other.empty()) ||
        !said.is_variant)
      row.fate = RowFate::kNotAVariant;
    read_values(row);
  }

  void read_place(const TableLayout::Effect& said, WeightRow& row) {
    if (said.contig.empty() || said.position.empty()) {
      if (has_positions() || cell(layout_.columns[Key::kId]).empty())
        row.fate = RowFate::kNoPosition;
      return;
    }
    const auto position = parse_position(said.position);
    if (!position)
      table_.refuse("the position ", quote(said.position),
                    " is not a whole number. Did a spreadsheet round it?");
    if (said.contig != last_contig_) {
      last_contig_ = said.contig;
      if (!std::ranges::all_of(last_contig_, [](char c) { return c > ' ' && c <= '~'; }))
        table_.refuse(quote(last_contig_), " is not a chromosome name");
      const std::string name = canonical_contig(last_contig_);
      const auto known = out_.contigs.find_exact(name);
      contig_ = known ? *known : out_.contigs.add({name});
    }
    row.locus = WeightRow::locus_of(contig_, *position);
  }

  void read_values(WeightRow& row) {
    row.values = out_.values.size();
    const bool by_dosage = !cell(by_dosage_[1]).empty() || !cell(by_dosage_[2]).empty();
    const std::string type = lower_case(cell(effect_type_));
    if (!type.empty() && !by_dosage &&
        !is_among("additive dominant recessive is_dominant is_recessive", type))
      table_.refuse("the effect type ", quote(type), " is not additive, dominant or recessive");
    // pgsc_calc writes a file for each model.
    const auto is_model = [&](std::size_t column, std::string_view model) {
      return is_true_cell(table_.cells, column) || type.ends_with(model) ||
             (layout_.id_has_position && stem_.find(concat('_', model, '_')) != std::string::npos);
    };
    const bool dominant = is_model(dominant_, "dominant");
    const bool recessive = is_model(recessive_, "recessive");
    if (dominant && recessive) table_.refuse("is both dominant and recessive");
    if (by_dosage && (dominant || recessive))
      table_.refuse("has dosage weights, and is dominant or recessive too");
    row.is_additive = !by_dosage && !dominant && !recessive;
    bool any = false;
    for (const std::size_t column :
         by_dosage ? std::span<const std::size_t>(by_dosage_) : scores_) {
      double weight = number(column);
      if (by_dosage && std::isnan(weight)) table_.refuse("lacks one of the three dosage weights");
      if (const std::size_t ratio = layout_.columns[Key::kRatio]; std::isnan(weight)) {
        if (number(ratio) <= 0)
          table_.refuse(quote(cell(ratio)), " is not an odds or hazard ratio");
        weight = std::log(number(ratio));
      }
      any |= !std::isnan(weight);
      are_positive_ &= !(weight <= 0);
      if (dominant || recessive)
        out_.values.insert(out_.values.end(), {0 * weight, dominant ? weight : 0});
      out_.values.push_back(weight);
    }
    if (!any) row.fate = RowFate::kNoWeight;
  }

  TableReader table_;
  TableLayout layout_;
  Weights& out_;
  StringMap<std::string> titles_;
  std::string_view stem_;
  StringMap<std::uint32_t> files_;  // by accession
  // Columns:
  std::vector<std::size_t> scores_;
  std::array<std::size_t, 3> by_dosage_{};
  std::size_t frequency_ = kNoColumn;
  std::size_t dominant_ = kNoColumn;
  std::size_t recessive_ = kNoColumn;
  std::size_t effect_type_ = kNoColumn;
  std::size_t accession_ = kNoColumn;

  std::string last_contig_;
  std::uint32_t contig_ = 0;
  bool has_named_scores_ = false;
  bool has_points_ = false;
  bool has_commas_ = false;
  bool are_positive_ = true;
};

}  // namespace

void read_weights(const std::string& path, const std::vector<std::string>& columns,
                  Weights& weights) {
  WeightsReader(path, columns, weights).read();
}

}  // namespace snpdex::detail
