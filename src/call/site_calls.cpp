#include "call/site_calls.hpp"

#include "snpdex/keys/kmer.hpp"
#include "vcf/vcf_record.hpp"

namespace snpdex::detail {
namespace {

int checked_ploidy(std::optional<int> ploidy) {
  if (!ploidy || *ploidy < 1 || *ploidy > kMaxPloidy) {
    throw UsageError(concat("the ploidy must be a number from 1 to ", kMaxPloidy));
  }
  return *ploidy;
}

/// -1 unless the text is a frequency.
double frequency_of(std::string_view text) {
  const double frequency = parse_float(text).value_or(-1);
  return frequency >= 0 && frequency <= 1 ? frequency : -1;
}

}  // namespace

PloidyMap::PloidyMap(int ploidy, const std::vector<std::string>& rules, const ContigSet& contigs)
    : ploidy_(checked_ploidy(ploidy)) {
  for (const std::string_view text : rules) {
    const std::size_t equals = text.rfind('=');
    std::string_view name = text.substr(0, equals);
    Rule rule{0, 1, kMaxPosition, 0};
    bool valid = equals != std::string_view::npos && equals > 0;
    if (const std::size_t colon = name.rfind(':');
        colon != std::string_view::npos && !contigs.find(name)) {
      std::string_view range = name.substr(colon + 1);
      rule.first = parse_number<std::uint64_t>(cut(range, '-')).value_or(0);
      rule.last = parse_number<std::uint64_t>(range).value_or(0);
      valid &= rule.first > 0 && rule.first <= rule.last;
      name = name.substr(0, colon);
    }
    if (!valid) throw UsageError(concat(quote(text), " is not CONTIG=N or CONTIG:START-END=N"));
    rule.ploidy = checked_ploidy(parse_number<int>(text.substr(equals + 1)));
    if (const auto contig = contigs.find(name)) {
      rule.contig = *contig;
      rules_.push_back(rule);
    } else {
      unmatched.emplace_back(name);
    }
  }
}

int PloidyMap::at(std::uint32_t contig, std::uint64_t position) const {
  int ploidy = ploidy_;
  for (const Rule& rule : rules_) {
    if (rule.contig == contig && position >= rule.first && position <= rule.last)
      ploidy = rule.ploidy;
  }
  return ploidy;
}

PanelSites::PanelSites(const IndexFile& index, bool as_written)
    : index_(index),
      sites_(index.sites()),
      flags_(index.site_flags()),
      frequency_field_(index.meta().find_field("AF")),
      spelling_field_(index.meta().find_field(kSpellingField)),
      as_written_(as_written) {}

Snp PanelSites::snp(std::size_t site) const {
  if (site >= sites_.size()) fail_damaged(index_.name(), "a site is out of range");
  const Snp snp = unpack_snp(sites_[site]);
  if (snp.contig >= index_.meta().contigs.size())
    fail_damaged(index_.name(), "a site has no contig");
  return snp;
}

void PanelSites::start(std::size_t site, PanelSite& out) const {
  out.snp = snp(site);
  out.alleles = {1, {out.snp.ref}, {}, in_repeat(site)};
  out.spelled.clear();
  out.spelled.emplace_back() += base_letter(out.snp.ref);
  out.ids.clear();
  out.ids += '.';
  out.frequencies.clear();
  out.written.clear();
}

double PanelSites::add_alt(const RecordCursor& record, PanelSite& out) const {
  std::string ids;
  record.append_ids(ids);
  merge_ids(out.ids, ids);
  std::string text;
  if (frequency_field_) record.append_value(text, *frequency_field_);
  const double frequency = frequency_of(text);
  const bool usable = frequency >= 0;
  if (!usable) text = ".";
  if (out.spelled.size() > 1) out.frequencies += ',';
  out.frequencies += text;
  out.spelled.emplace_back(record.alt());
  if (!as_written_) return frequency;
  std::string spelling;
  if (spelling_field_) record.append_value(spelling, *spelling_field_);
  if (spelling.empty()) spelling = concat(out.snp.position, ':', record.ref(), ':', record.alt());
  std::replace(spelling.begin(), spelling.end(), ':', '\t');
  std::string_view alleles = spelling;
  const std::uint64_t position = parse_number<std::uint64_t>(cut(alleles, '\t')).value_or(0);
  out.written.push_back(
      {position, std::string(alleles), ids.empty() ? "." : ids, usable ? text : ""});
  return frequency;
}

bool PanelSites::describe_plainly(std::size_t site, PlainSite& out) const {
  const Snp key = snp(site);
  RecordCursor record;
  index_.variants().at(key.contig, key.position, out.trail, record);
  if (!record.next() || !record.is_last() || !record.is_snp() ||
      base_code(record.ref()[0]) != key.ref)
    return false;
  const auto read = [&](std::size_t column, PlainSite::Text& text) {
    const char* const end = record.write(text.letters.data(), column);
    text.size = end != nullptr ? end - text.letters.data() : 0;
    return end != nullptr;
  };
  out.frequency.size = 0;
  if (!read(Shard::kIds, out.id) ||
      (frequency_field_ && !read(Shard::kFirstField + *frequency_field_, out.frequency)))
    return false;
  const double frequency = frequency_of({out.frequency.letters.data(), out.frequency.size});
  if (frequency < 0) out.frequency.size = 0;
  out.snp = key;
  out.alleles = {2, {key.ref, base_code(record.alt()[0])}, {0, frequency}, in_repeat(site)};
  return std::memchr(out.id.letters.data(), ';', out.id.size) == nullptr;
}

void PanelSites::describe(std::size_t site, PanelSite& out) const {
  start(site, out);
  for (RecordCursor record = index_.variants().at(out.snp.contig, out.snp.position);
       record.next();) {
    if (!record.is_snp() || base_code(record.ref()[0]) != out.snp.ref || out.alleles.count == 4)
      continue;
    out.alleles.frequency[out.alleles.count] = add_alt(record, out);
    out.alleles.bases[out.alleles.count++] = base_code(record.alt()[0]);
  }
  if (out.alleles.count == 1) fail_damaged(index_.name(), "a site has no variant");
  if (out.frequencies.find_first_not_of(".,") == std::string::npos) out.frequencies.clear();
}

/// The record's REF is the longest of its alleles', and the other ALTs take the bases that they
/// lack from it.
void PanelSites::describe(const IndelSite& site, PanelSite& out) const {
  start(site.site, out);
  out.indel_frequencies.assign(1, -1);
  std::vector<std::size_t> ref_sizes;
  IndelSites::for_each_record(index_, site.contig, site.position,
                              [&](const RecordCursor& record, const Allele& allele) {
                                out.indel_frequencies.push_back(add_alt(record, out));
                                ref_sizes.push_back(allele.ref.size());
                                if (allele.ref.size() > out.spelled[0].size())
                                  out.spelled[0] = allele.ref;
                              });
  for (std::size_t a = 0; a < ref_sizes.size(); ++a)
    out.spelled[a + 1] += out.spelled[0].substr(ref_sizes[a]);
  if (out.frequencies.find_first_not_of(".,") == std::string::npos) out.frequencies.clear();
}

}  // namespace snpdex::detail
