#include "commands/query.hpp"

#include "index/format/index_file.hpp"
#include "index/format/kmer_search.hpp"
#include "stream/delimited.hpp"

namespace snpdex::detail {
namespace {

using Answer = std::optional<std::vector<Variant>>;

constexpr std::string_view kSeparators = ":_- \t,;|/>";
// Fewer letters are taken for an ID, such as a gene's name.
constexpr std::size_t kShortestSequence = 8;

bool is_bases(std::string_view text) {
  return !text.empty() && text.find_first_not_of("ACGTUNacgtun") == std::string_view::npos;
}

struct Locus {
  std::uint64_t first = 0;
  std::uint64_t last = 0;  // 0 unless it is a range
  std::string_view ref;
  std::vector<std::string_view> alts;
  std::string build;
};

/// Takes digits, in groups of three if they have commas.
std::optional<std::uint64_t> take_position(std::string_view& text) {
  const auto digits_from = [&](std::size_t at) {
    return std::min(text.find_first_not_of("0123456789", at), text.size());
  };
  std::size_t end = digits_from(0);
  while (end > 0 && text.substr(end).starts_with(',') && digits_from(end + 1) == end + 4) end += 4;
  const auto position = parse_position(text.substr(0, end));
  text.remove_prefix(end);
  return position;
}

/// Reads what follows a contig's name: "10", "5-15", "10:A:C", "g.10A>C", "10_A_C_b38", or VCF's
/// columns.
std::optional<Locus> parse_locus(std::string_view text) {
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(" \t")));
  if (text.starts_with("g.") || text.starts_with("m.")) text.remove_prefix(2);
  const auto position = take_position(text);
  if (!position) return std::nullopt;
  Locus locus{*position, 0, {}, {}, {}};
  for (const std::string_view dash : {"-", "..", "\xe2\x80\x93"}) {
    std::string_view rest = text.substr(std::min(dash.size(), text.size()));
    const auto last = text.starts_with(dash) ? take_position(rest) : std::nullopt;
    if (!last || !rest.empty()) continue;
    locus.last = *last;
    return *last >= *position ? std::optional(locus) : std::nullopt;
  }
  if (const auto columns = std::count(text.begin(), text.end(), '\t');
      columns >= 3 && text[0] == '\t') {
    std::string_view rest = text.substr(1);
    const std::string_view id = cut(rest, '\t');
    const char* const ref = rest.data();
    cut(rest, '\t');
    const std::string_view alt = cut(rest, '\t');
    if (!is_bases(id)) text = {ref, alt.data() + alt.size()};
  }
  while (!text.empty()) {
    const std::string_view word = text.substr(0, text.find_first_of(kSeparators));
    text.remove_prefix(std::min(text.size(), word.size() + 1));
    const std::string lowered = lower_case(word);
    if (lowered == "b37" || lowered == "b38" || lowered == "hg19" || lowered == "hg38" ||
        lowered.starts_with("grch3")) {
      locus.build = lowered;
    } else if (is_bases(word) || word == "*") {
      locus.ref.empty() ? locus.ref = word : locus.alts.emplace_back(word);
    } else if (!word.empty()) {
      return std::nullopt;
    }
  }
  if (!locus.ref.empty() && locus.alts.empty()) return std::nullopt;
  return locus;
}

std::vector<Variant> find_locus(const Index& index, std::string_view contig, const Locus& locus) {
  const IndexFile& file = index.detail_file();
  compare_builds({{std::string(contig), implied_length(contig, locus.build)}}, "the query",
                 file.meta().contigs, file.name())
      .check_contig(contig);
  if (locus.last != 0) return index.find_range(contig, locus.first, locus.last);
  if (locus.alts.empty()) return index.find_position(contig, locus.first);
  std::vector<Variant> found;
  for (const std::string_view alt : locus.alts) {
    if (auto variant = index.find_variant(contig, locus.first, locus.ref, alt))
      found.push_back(std::move(*variant));
  }
  return found;
}

/// A contig's name may hold separators and digits, so the longest that the index knows is taken.
Answer find_locus(const Index& index, std::string_view query) {
  constexpr std::size_t kLongestName = 200;
  Answer answer;
  for (std::size_t at = std::min(query.size(), kLongestName); at-- > 1;) {
    if (kSeparators.find(query[at]) == std::string_view::npos) continue;
    const std::optional<Locus> locus = parse_locus(query.substr(at + 1));
    const std::string_view contig = trim(query.substr(0, at));
    if (!locus) continue;
    if (index.detail_file().meta().contigs.find(contig)) return find_locus(index, contig, *locus);
    if (contig.find_first_of(" \t:") == std::string_view::npos) answer.emplace();
  }
  return answer;
}

bool is_rs_number(std::string_view text) {
  return lower_case(text.substr(0, 2)) == "rs" && all_digits(text.substr(2));
}

std::vector<Variant> find_id(const Index& index, std::string_view id) {
  std::vector<Variant> found = index.find_id(id);
  return found.empty() && is_rs_number(id) ? index.find_id(lower_case(id)) : found;
}

}  // namespace

Answer answer_query(const Index& index, std::string_view query) {
  // An ID may look like anything, so that reading is tried first.
  if (auto found = find_id(index, query); !found.empty()) return found;
  query = query.substr(0, query.find_last_not_of(",; \t") + 1);
  if (query.size() >= kShortestSequence &&
      query.find_first_not_of("ACGTUacgtu") == std::string_view::npos) {
    const bool usable = index.detail_file().meta().can_genotype &&
                        query.size() >= kMinQueryLength && query.size() <= kSegmentLength;
    return usable ? Answer(index.find_kmer(query)) : std::nullopt;
  }
  const std::string_view first = query.substr(0, query.find_first_of(" \t,;"));
  if (is_rs_number(first)) return find_id(index, first);
  if (Answer answer = find_locus(index, query)) return answer;
  if (auto found = find_id(index, first); !found.empty()) return found;
  if (first.size() < query.size()) return find_locus(index, first);
  // One word may be an ID that the index lacks, unless it starts as a position does.
  const bool like_locus =
      index.detail_file().meta().contigs.find(query.substr(0, query.find(':'))) &&
      query.find(':') != std::string_view::npos;
  return like_locus || query.empty() ? std::nullopt : Answer(std::in_place);
}

}  // namespace snpdex::detail
