#include "genome/gene_models.hpp"

#include <array>
#include <set>

#include "base/parameters.hpp"
#include "base/text.hpp"

namespace snpdex::detail {
namespace {

// Bases. Annotations use shorter "introns" to mend frameshifts, and those have no splice sites.
constexpr std::uint64_t kShortestRealIntron = 20;
// Over 98% of real introns have a usual pair of splice sites, and 2% of misplaced ones.
constexpr std::uint64_t kOddIntronOneIn = 4;
constexpr std::uint64_t kSpareOddIntrons = 10;
// Circular, though a GTF cannot say so.
constexpr std::string_view kOrganelles = "m mt chrm chrmt mito pt chrpt pltd chrc";

/// The value of `key "value";` in GTF, or of `key=value;` in GFF3.
std::string_view attribute(std::string_view attributes, std::string_view key) {
  while (!attributes.empty()) {
    std::size_t end = 0;
    for (bool is_quoted = false; end < attributes.size() && (is_quoted || attributes[end] != ';');
         ++end) {
      // In GFF3 a quotation mark is a letter like any other.
      if (attributes[end] == '"')
        is_quoted = !is_quoted && end > 0 && attributes[end - 1] == ' ' &&
                    attributes.substr(0, end).find('=') == std::string_view::npos;
    }
    std::string_view each = trim(attributes.substr(0, end));
    attributes.remove_prefix(std::min(end + 1, attributes.size()));
    if (!each.starts_with(key) || each.size() == key.size()) continue;
    if (each[key.size()] != ' ' && each[key.size()] != '=') continue;
    each = trim(each.substr(key.size() + 1));
    while (each.starts_with('"')) each.remove_prefix(1);
    return each.substr(0, each.find('"'));
  }
  return {};
}

class GeneReader {
 public:
  GeneReader(LineReader& lines, const Reference& reference)
      : lines_(lines), reference_(reference) {}

  GeneModels read(std::vector<std::string>& notes) {
    while (const auto line = lines_.next_line()) {
      if (line->starts_with("##FASTA") || line->starts_with('>')) break;
      if (trim(*line).empty() || line->starts_with('#') || line->starts_with("track ") ||
          line->starts_with("browser "))
        continue;
      add_feature(*line);
    }
    for (auto& [name, parts] : coding_) {
      if (transcripts_.try_emplace(name, parts).second) ++only_coding_;
    }
    if (transcripts_.empty()) {
      fail(lines_.name(),
           first_unknown_.empty()
               ? ": has no exon lines, nor CDS lines"
               : concat(": has no exon on a contig of ", reference_.name(), ". Its first is on ",
                        quote(first_unknown_), ", and the reference starts with ",
                        quote(reference_.contigs()[0].name), '.'));
    }
    GeneModels models = join_transcripts();
    check_splice_sites(models.introns);
    notes.push_back(concat(lines_.name(), ": ", with_commas(transcripts_.size()), " transcripts, ",
                           with_commas(models.introns.size()), " splice junctions"));
    if (elsewhere_ > 0) {
      append(notes.back(), "; ", with_commas(elsewhere_),
             " exons left out, on contigs that the reference lacks (first: ", quote(first_unknown_),
             ')');
    }
    if (only_coding_ > 0)
      append(notes.back(), "; ", with_commas(only_coding_),
             " transcripts have no exon lines, and are joined by their CDS");
    if (across_origin_ > 0)
      append(notes.back(), "; ", with_commas(across_origin_),
             " exons left out, across the origin of a circular sequence");
    if (!other_kinds_.empty()) append(notes.back(), "; lines not used: ", other_kinds());
    return models;
  }

 private:
  template <class... Parts>
  [[noreturn]] void refuse(const Parts&... parts) const {
    fail(lines_.name(), ": line ", lines_.lines(), ": ", parts...);
  }

  void add_feature(std::string_view line) {
    std::array<std::string_view, 8> cells;
    std::string_view attributes = line;
    for (std::string_view& cell : cells) cell = trim(cut(attributes, '\t'));
    const auto first = parse_number<std::uint64_t>(cells[3]);
    const auto last = parse_number<std::uint64_t>(cells[4]);
    if (!first || !last || cells[7].empty())
      refuse(quote(line), " is not GTF or GFF3, which have nine columns between tabs");
    if (attributes.find("Is_circular=true") != std::string_view::npos) circular_.emplace(cells[0]);
    const bool is_exon = cells[2] == "exon" || cells[2] == "SO:0000147";
    if (!is_exon && cells[2] != "CDS" && cells[2] != "SO:0000316")
      return void(++other_kinds_[std::string(cells[2])]);
    if (*first == 0 || *first > *last)
      return is_exon ? refuse("an exon from ", *first, " to ", *last) : void();
    if (cells[0] != contig_name_) find_contig(cells[0]);
    if (!contig_) {
      if (first_unknown_.empty()) first_unknown_ = cells[0];
      elsewhere_ += is_exon ? 1 : 0;
      return;
    }
    if (const std::uint64_t length = reference_.contigs()[*contig_].length; *last > length) {
      const bool is_circle =
          circular_.contains(contig_name_) || is_among(kOrganelles, lower_case(contig_name_));
      if (!is_circle || *last > 2 * length)
        refuse("the ", is_exon ? "exon" : "CDS", " lies past the end of ", cells[0],
               ". Is the file for another genome build?");
      across_origin_ += is_exon ? 1 : 0;
      return;
    }
    const std::uint64_t begin = reference_.axis().coordinate(*contig_, *first);
    // RefSeq's GTF gives the transcripts of several genes one name, and GENCODE those on X and Y.
    const auto add = [&](std::string_view gene, std::string_view name) {
      (is_exon ? transcripts_ : coding_)[concat(*contig_, cells[6], gene, '\t', name)].push_back(
          {begin, begin + *last - *first + 1});
    };
    if (const std::string_view parents = attribute(attributes, "Parent"); !parents.empty())
      return split(parents, ',', [&](std::string_view parent) { add({}, parent); });
    if (attributes.find("transcript_id") != std::string_view::npos)
      return add(attribute(attributes, "gene_id"), attribute(attributes, "transcript_id"));
    if (is_exon) refuse("the exon has neither a transcript_id nor a Parent");
    if (const std::string_view id = attribute(attributes, "ID"); !id.empty()) add({}, id);
  }

  /// The commonest first.
  std::string other_kinds() const {
    constexpr std::size_t kMostNamed = 6;
    std::vector<std::pair<std::uint64_t, std::string>> kinds;
    for (const auto& [kind, lines] : other_kinds_) kinds.emplace_back(lines, kind);
    std::ranges::sort(kinds, std::greater());
    std::string text;
    std::uint64_t rest = 0;
    for (std::size_t i = 0; i < kinds.size(); ++i) {
      if (i < kMostNamed)
        append(text, i == 0 ? "" : ", ", with_commas(kinds[i].first), ' ',
               percent_encode(kinds[i].second));
      rest += i < kMostNamed ? 0 : kinds[i].first;
    }
    return rest > 0 ? concat(text, " and ", with_commas(rest), " others") : text;
  }

  void find_contig(std::string_view name) {
    contig_name_ = name;
    contig_ = reference_.contigs().find(name);
    const std::uint64_t length = implied_length(name, {});
    if (contig_ && length != 0 && length != reference_.contigs()[*contig_].length)
      refuse(name, " is a chromosome of another genome build than ", reference_.name());
  }

  GeneModels join_transcripts() {
    GeneModels models;
    std::vector<Stretch> exons;
    for (auto& [name, own] : transcripts_) {
      std::sort(own.begin(), own.end());
      for (std::size_t i = 1; i < own.size(); ++i) {
        const Stretch intron{own[i - 1].end, own[i].begin};
        if (intron.begin < intron.end && intron.end - intron.begin <= kMaxIntron)
          models.introns.push_back(intron);
      }
      exons.insert(exons.end(), own.begin(), own.end());
    }
    sort_distinct(models.introns);
    std::sort(exons.begin(), exons.end());
    for (const Stretch& exon : exons) {
      if (models.exons.empty() || models.exons.back().end < exon.begin)
        models.exons.push_back(exon);
      models.exons.back().end = std::max(models.exons.back().end, exon.end);
    }
    return models;
  }

  void check_splice_sites(const std::vector<Stretch>& introns) const {
    std::uint64_t known = 0;
    std::uint64_t odd = 0;
    for (const Stretch& intron : introns) {
      std::string ends;
      for (const std::uint64_t at :
           {intron.begin, intron.begin + 1, intron.end - 2, intron.end - 1}) {
        const BaseWord word = reference_.take(at);
        if ((word.unknown & 1) == 0) ends += "ACGT"[(word.high & 1) << 1 | (word.low & 1)];
      }
      if (ends.size() < 4 || intron.end - intron.begin < kShortestRealIntron) continue;
      ++known;
      odd += std::string_view("GTAG CTAC GCAG CTGC ATAC GTAT").find(ends) == std::string_view::npos;
    }
    if (odd > kSpareOddIntrons + known / kOddIntronOneIn) {
      fail(lines_.name(), ": ", with_commas(odd), " of ", with_commas(known),
           " introns lack splice sites (GT-AG) in ", reference_.name(),
           ". Are the gene models for another genome build?");
    }
  }

  LineReader& lines_;
  const Reference& reference_;
  std::string contig_name_;
  std::optional<std::uint32_t> contig_;
  StringMap<std::vector<Stretch>> transcripts_;
  StringMap<std::vector<Stretch>> coding_;
  StringMap<std::uint64_t> other_kinds_;
  std::set<std::string> circular_;
  std::uint64_t only_coding_ = 0;
  std::uint64_t across_origin_ = 0;
  std::uint64_t elsewhere_ = 0;
  std::string first_unknown_;
};

}  // namespace

LineReader open_gene_models(const std::string& path) {
  LineReader lines{Input(path)};
  if (const Content content = content_of(lines.ahead());
      content != Content::kText && content != Content::kSam)
    fail(lines.name(), ": looks like ", describe(content), ", not gene models in GTF or GFF3");
  return lines;
}

GeneModels read_gene_models(LineReader& lines, const Reference& reference,
                            std::vector<std::string>& notes) {
  return GeneReader(lines, reference).read(notes);
}

}  // namespace snpdex::detail
