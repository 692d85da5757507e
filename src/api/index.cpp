// The public Index.
#include "snpdex/index.hpp"
#include "index/format/index_file.hpp"
#include "index/format/kmer_search.hpp"
#include "snpdex/keys/snp.hpp"

namespace snpdex {
namespace {

using namespace detail;

Variant to_variant(const Metadata& meta, std::uint32_t contig, const VariantRecord& record) {
  const Allele& allele = record.allele;
  Variant variant{meta.contigs[contig].name, allele.position, {}, allele.ref, allele.alt, {}};
  if (!record.ids.empty()) split(record.ids, ';', [&](auto id) { variant.ids.emplace_back(id); });
  for (std::size_t i = 0; i < meta.fields.size(); ++i) {
    const FieldDefinition& field = meta.fields[i].definition;
    if (!record.values[i].empty() && field.id != kSpellingField)
      variant.fields[field.id] = field.is_flag() ? "" : record.values[i];
  }
  return variant;
}

/// Throws if an accession such as NC_000001.10 names another build than the index's.
std::optional<std::uint32_t> find_contig(const IndexFile& file, std::string_view name) {
  if (const std::uint64_t length = implied_length(name, {})) {
    const BuildConflicts conflicts = compare_builds({{std::string(name), length}}, "the query",
                                                    file.meta().contigs, file.name());

    conflicts.check_contig(name);
  }
  return file.meta().contigs.find(name);
}

}  // namespace

Index::Index(const std::string& path) : file_(std::make_shared<const IndexFile>(path)) {}

std::vector<Variant> Index::find_position(std::string_view contig, std::uint64_t position) const {
  const Metadata& meta = file_->meta();
  std::vector<Variant> found;
  const auto number = find_contig(*file_, contig);
  if (!number) return found;
  for (RecordCursor cursor = file_->variants().at(*number, position); cursor.next();) {
    const auto real =
        cursor.is_alias() ? file_->variants().find(*number, cursor.decode(0).allele) : cursor;
    if (!real) continue;
    Variant variant = to_variant(meta, *number, real->decode(meta.fields.size()));
    if (std::find(found.begin(), found.end(), variant) == found.end())
      found.push_back(std::move(variant));
  }
  return found;
}

std::vector<Variant> Index::find_range(std::string_view contig, std::uint64_t first,
                                       std::uint64_t last) const {
  std::vector<Variant> found;
  const auto number = find_contig(*file_, contig);
  if (!number) return found;
  for (const std::uint64_t position : file_->variants().positions(*number, first, last)) {
    for (RecordCursor cursor = file_->variants().at(*number, position); cursor.next();) {
      if (!cursor.is_alias())
        found.push_back(
            to_variant(file_->meta(), *number, cursor.decode(file_->meta().fields.size())));
    }
  }
  return found;
}

std::optional<Variant> Index::find_variant(std::string_view contig, std::uint64_t position,
                                           std::string_view ref, std::string_view alt) const {
  const Metadata& meta = file_->meta();
  Allele allele;
  allele.assign(position, ref, alt);
  const auto number = find_contig(*file_, contig);
  const auto cursor = number ? file_->variants().find(*number, allele) : std::nullopt;
  if (!cursor) return std::nullopt;
  return to_variant(meta, *number, cursor->decode(meta.fields.size()));
}

std::vector<Variant> Index::find_id(std::string_view id) const {
  std::vector<Variant> found;
  for (const auto& [contig, record] : file_->variants().find_id(id)) {
    found.push_back(to_variant(file_->meta(), contig, record));
  }
  return found;
}

std::vector<Variant> Index::find_kmer(std::string_view bases) const {
  const Metadata& meta = file_->meta();
  std::vector<Variant> found;
  for (const std::uint32_t site : find_sites(*file_, bases)) {
    const Snp snp = unpack_snp(file_->site(site));
    for (RecordCursor cursor = file_->variants().at(snp.contig, snp.position); cursor.next();) {
      if (cursor.is_snp())
        found.push_back(to_variant(meta, snp.contig, cursor.decode(meta.fields.size())));
    }
  }
  return found;
}

void Index::verify() const { file_->check_all(); }

}  // namespace snpdex
