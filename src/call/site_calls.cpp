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

/// Keeps the strings of the site before, since making them anew would cost as much as a call.
void spell(PanelSite& site, std::size_t allele, std::string_view bases) {
  if (site.spelled.size() <= allele) site.spelled.resize(allele + 1);
  std::string& text = site.spelled[allele];
  if (text.size() != bases.size()) text.resize(bases.size());
  for (std::size_t i = 0; i < bases.size(); ++i) text[i] = bases[i];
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
      as_written_(as_written) {
  if (index.meta().has_indels) flanks_.emplace(index);
}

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
  out.ids.clear();
  out.frequencies.clear();
  out.written.clear();
  const char ref = base_letter(out.snp.ref);
  spell(out, 0, {&ref, 1});
}

double PanelSites::add_alt(const RecordCursor& record, std::size_t number, PanelSite& out) const {
  record.append_ids(out.ids);
  if (number > 1 || out.ids.empty() || out.ids.find(';') != std::string::npos) {
    std::string ids;
    record.append_ids(ids);
    out.ids.resize(out.ids.size() - ids.size());
    if (number == 1) out.ids += '.';
    merge_ids(out.ids, ids);
  }
  if (number > 1) out.frequencies += ',';
  const std::size_t start = out.frequencies.size();
  if (frequency_field_) record.append_value(out.frequencies, *frequency_field_);
  const double frequency = frequency_of(std::string_view(out.frequencies).substr(start));
  if (frequency < 0) out.frequencies.resize(start), out.frequencies += '.';
  spell(out, number, record.alt());
  if (!as_written_) return frequency;
  std::string ids;
  record.append_ids(ids);
  std::string spelling;
  if (spelling_field_) record.append_value(spelling, *spelling_field_);
  if (spelling.empty()) spelling = concat(out.snp.position, ':', record.ref(), ':', record.alt());
  std::string_view alleles = spelling;
  const std::uint64_t position = parse_number<std::uint64_t>(cut(alleles, ':')).value_or(0);
  const std::string ref(cut(alleles, ':'));
  out.written.push_back({position,
                         {ref, std::string(alleles)},
                         ids.empty() ? "." : ids,
                         frequency >= 0 ? out.frequencies.substr(start) : ""});
  return frequency;
}

void PanelSites::describe(std::size_t site, PanelSite& out) const {
  start(site, out);
  RecordCursor record;
  for (index_.variants().at(out.snp.contig, out.snp.position, out.trail, record); record.next();) {
    if (!record.is_snp() || base_code(record.ref()[0]) != out.snp.ref || out.alleles.count == 4)
      continue;
    out.alleles.frequency[out.alleles.count] = add_alt(record, out.alleles.count, out);
    out.alleles.bases[out.alleles.count++] = base_code(record.alt()[0]);
  }
  out.spelled.resize(out.alleles.count);
  if (out.alleles.count == 1) fail_damaged(index_.name(), "a site has no variant");
  if (out.frequencies.find_first_not_of(".,") == std::string::npos) out.frequencies.clear();
}

/// The record's REF is the longest of its alleles', and the other ALTs take the bases that they
/// lack from it.
void PanelSites::describe(const IndelSite& site, PanelSite& out) const {
  start(site.site, out);
  const auto base = [&](std::uint64_t offset) {
    const FlankWord* word = flanks_ ? flanks_->words(site.coordinate + offset, 1) : nullptr;
    return word != nullptr ? word->base((site.coordinate + offset) % 64) : kNoBase;
  };
  for (out.homopolymer = 1;
       out.homopolymer < ErrorCounts::kLongestRun && base(out.homopolymer + 1) == base(1);)
    ++out.homopolymer;
  out.indel_frequencies.assign(1, -1);
  std::vector<std::size_t> ref_sizes;
  IndelSites::for_each_record(
      index_, site.contig, site.position, [&](const RecordCursor& record, const Allele& allele) {
        out.indel_frequencies.push_back(add_alt(record, ref_sizes.size() + 1, out));
        ref_sizes.push_back(allele.ref.size());
        if (allele.ref.size() > out.spelled[0].size()) out.spelled[0] = allele.ref;
      });
  out.spelled.resize(ref_sizes.size() + 1);
  for (std::size_t a = 0; a < ref_sizes.size(); ++a)
    out.spelled[a + 1] += out.spelled[0].substr(ref_sizes[a]);
  if (out.frequencies.find_first_not_of(".,") == std::string::npos) out.frequencies.clear();
}

}  // namespace snpdex::detail
