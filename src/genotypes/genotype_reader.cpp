#include "genotypes/genotype_reader.hpp"

#include "snpdex/keys/snp.hpp"

namespace snpdex::detail {
namespace {

// More records of one position are not joined: the genotypes grow with the square of the alleles.
constexpr std::size_t kMostJoinedAlleles = 64;

bool lacks_alts(const Site& site) { return std::ranges::all_of(site.alts, stands_for_any_allele); }

bool lists_snps(const Site& site) {
  return site.ref.size() == 1 && std::ranges::all_of(site.alts, [](std::string_view alt) {
           return alt.size() == 1 || stands_for_any_allele(alt);
         });
}

/// A SNP and an indel of one position do not exclude each other, and so stay apart.
bool belong_together(Site& a, Site& b) {
  if (lists_snps(a) != lists_snps(b)) return false;
  if (lists_snps(a))
    return a.ref == b.ref || (b.info().is_provisional && b.alts.size() == 1 && b.alts[0] == a.ref &&
                              a.alts.size() == 1 && a.alts[0] == b.ref);
  const auto is_spelled = [](const Site& site) {
    return !lacks_alts(site) && std::ranges::all_of(site.alts, [](std::string_view alt) {
      return std::ranges::all_of(alt, is_letter) || alt == "*" || stands_for_any_allele(alt);
    });
  };
  return (a.ref.starts_with(b.ref) || b.ref.starts_with(a.ref)) && is_spelled(a) && is_spelled(b) &&
         !a.info().is_provisional;
}

}  // namespace

GenotypeReader::GenotypeReader(const std::string& path, int threads)
    : path_(path), source_(open_genotypes(path, threads)) {
  for (const std::string& line : header().meta_lines)
    is_from_snpdex_ |= line.starts_with("##source=snpdex");
  for (const Contig& contig : header().contigs) {
    if (!contigs_.find_exact(contig.name)) contigs_.add(contig);
  }
}

std::string_view GenotypeReader::build() const {
  for (const Contig& contig : header().contigs) {
    if (human_build(contig).starts_with("GRCh")) return human_build(contig);
  }
  return named_build(header().reference);
}

/// Whether an undeclared 23 is X shows only in the contigs that follow it.
void GenotypeReader::note_contig(std::string_view contig) {
  const auto add = [&](std::string_view name) {
    if (!contigs_.find_exact(name))
      contigs_.add({std::string(name), implied_length(name, header().reference)});
  };
  if (contigs_.find_exact(contig_ = contig)) return;
  add(contig);
  if (!has_codes() || contigs_.highest_number() <= 22 || !is_regular_file(path_) ||
      std::exchange(has_all_contigs_, true))
    return;
  GenotypeReader ahead(path_);
  ahead.has_all_contigs_ = true;
  ahead.for_each_record([](SourceRecord&) {});
  for (const Contig& each : ahead.contigs().all()) add(each.name);
}

bool GenotypeReader::read(SourceRecord& record) {
  current_ = &record;
  if (!source_->read(record)) return false;
  if (!same_text(record.site.contig, contig_)) note_contig(record.site.contig);
  return true;
}

void GenotypeReader::for_each_record(const std::function<void(SourceRecord&)>& visit) {
  const std::unique_ptr<SourceRecord> record = source_->new_record();
  try {
    while (read(*record)) visit(*record);
  } catch (const MalformedLine& error) {
    fail(name(), ": ", source_->unit, ' ', record->number, ": ", error.what());
  }
}

void GenotypeReader::for_each_site(const Visit& visit) {
  std::vector<std::unique_ptr<Slot>> slots;
  try {
    std::size_t held = 0;
    for (std::size_t alleles = 0;; ++held) {
      if (held == slots.size())
        slots.push_back(std::make_unique<Slot>(Slot{source_->new_record(), {}}));
      Slot& next = *slots[held];
      const bool has_next = read(*next.record);
      if (has_next) next.site.assign(*next.record, header());
      // PLINK puts every unplaced variant at 0.
      if (held > 0 &&
          (!has_next || next.site.position != slots[0]->site.position || next.site.position == 0 ||
           alleles > kMostJoinedAlleles || next.site.contig != slots[0]->site.contig)) {
        visit_position(std::span(slots).first(held), visit);
        std::swap(slots[0], slots[std::exchange(held, 0)]);
        alleles = 0;
      }
      if (!has_next) return visit_blocks(UINT64_MAX - 1, visit);
      alleles += next.site.alts.size() + 1;
    }
  } catch (const MalformedLine& error) {
    fail(name(), ": ", source_->unit, ' ', current_->number, ": ", error.what());
  }
}

void GenotypeReader::visit_position(std::span<const std::unique_ptr<Slot>> slots,
                                    const Visit& visit) {
  const std::uint64_t position = slots[0]->site.position;
  if (last_position_ > 0) {
    const bool goes_on = position >= next_position_ && slots[0]->site.contig == block_contig_;
    visit_blocks(goes_on ? position - 1 : UINT64_MAX - 1, visit);
  }
  next_position_ = position;
  left_.clear();
  for (const auto& slot : slots) {
    current_ = slot->record.get();
    Site& site = slot->site;
    const bool is_block =
        lacks_alts(site) &&
        (site.info().end >= std::max<std::uint64_t>(position, 1) || site.has_lengths());
    if (is_block || (std::ranges::any_of(site.alts, stands_for_any_allele) && site.has_lengths()))
      open_blocks(site);
    if (!is_block) left_.push_back(slot.get());
  }
  while (!left_.empty()) {
    current_ = left_[0]->record.get();
    parts_.clear();
    std::erase_if(left_, [&](Slot* slot) {
      const bool belongs = parts_.empty() || std::ranges::all_of(parts_, [&](Site* part) {
                             return belong_together(*part, slot->site);
                           });
      if (belongs) parts_.push_back(&slot->site);
      return belongs;
    });
    if (parts_.size() > 1) made_.join(parts_);
    Site& site = parts_.size() > 1 ? made_ : *parts_[0];
    // A gVCF's lone reference call is a block too: it must not make a site of every position.
    if (!site.alts.empty() && lacks_alts(site)) {
      open_blocks(site);
      continue;
    }
    for (std::size_t s = 0; last_position_ >= position && s < blocks_.size(); ++s) {
      if (blocks_[s].end >= position) site.fill(s, blocks_[s]);
    }
    if (lists_snps(site)) next_position_ = position + 1;
    visit(site);
  }
}

void GenotypeReader::open_blocks(Site& site) {
  if (last_position_ == 0) blocks_.assign(site.samples, {});
  block_contig_ = site.contig;
  known_base_ = {site.position, std::string(site.ref.substr(0, 1))};
  for (std::size_t s = 0; s < site.samples; ++s) {
    const Site::ReferenceCall own = site.reference_call(s);
    if (own.end > 0 && (own.ploidy > 0 || blocks_[s].end < site.position)) blocks_[s] = own;
    last_position_ =
        std::max(last_position_, blocks_[s].end = std::min(blocks_[s].end, kMaxPosition));
  }
}

void GenotypeReader::visit_blocks(std::uint64_t last, const Visit& visit) {
  while (last_position_ > 0 && next_position_ <= std::min(last, last_position_)) {
    made_.contig = block_contig_;
    made_.position = next_position_;
    made_.block_end = std::min(last, last_position_);
    made_.id = ".";
    made_.ref = known_base_.first == next_position_ ? known_base_.second : std::string_view();
    made_.alts = {"<*>"};
    made_.samples = blocks_.size();
    made_.clear_samples();
    for (std::size_t s = 0; s < blocks_.size(); ++s) {
      if (blocks_[s].end < next_position_) continue;
      made_.block_end = std::min(made_.block_end, blocks_[s].end);
      made_.fill(s, blocks_[s]);
    }
    next_position_ = made_.block_end + 1;
    visit(made_);
  }
  if (next_position_ > last_position_) last_position_ = 0;
}

}  // namespace snpdex::detail
