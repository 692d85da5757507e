#include "index/format/metadata.hpp"

namespace snpdex::detail {

std::optional<std::size_t> Metadata::find_field(std::string_view id) const {
  for (std::size_t i = 0; i < fields.size(); ++i) {
    if (fields[i].definition.id == id) return i;
  }
  return std::nullopt;
}

std::string Metadata::serialize() const {
  std::string out;
  put_varint(out, table == TableKind::kCuckoo);
  put_varint(out, can_genotype);
  for (const std::uint64_t number : {reference_digest, tally_digest, alleles, sites}) {
    put_varint(out, number);
  }
  put_string(out, reference);
  put_string(out, source_build);
  put_varint(out, sources.size());
  for (const std::string& source : sources) put_string(out, source);
  put_varint(out, contigs.size());
  for (const Contig& contig : contigs.all()) {
    put_string(out, contig.name);
    put_varint(out, contig.length);
  }
  put_varint(out, fields.size());
  for (const StoredField& field : fields) {
    const FieldDefinition& d = field.definition;
    for (const std::string* text : {&d.id, &d.number, &d.type, &d.description}) {
      put_string(out, *text);
    }
    for (const bool flag : {field.implicit, field.has_lists, field.has_wide_integers}) {
      put_varint(out, flag);
    }
  }
  put_varint(out, sets_copies_aside);
  put_varint(out, contigs.has_plink_codes);
  for (const StoredField& field : fields) put_varint(out, field.by_study);
  put_varint(out, has_indels);
  put_varint(out, sensitive);
  put_varint(out, indel_digest);
  put_varint(out, copies.size());
  for (const RedundantCopy& copy : copies) {
    for (const std::uint64_t coordinate : {copy.begin, copy.end}) put_varint(out, coordinate);
    for (const bool flag : {copy.pseudoautosomal, copy.set_aside}) put_varint(out, flag);
  }
  if (genes.empty()) return out;
  put_string(out, genes);
  put_varint(out, genes_digest);
  return out;
}

Metadata Metadata::parse(std::string_view bytes, std::string_view file) {
  WireReader in(bytes, file);
  Metadata meta;
  meta.table = in.varint() != 0 ? TableKind::kCuckoo : TableKind::kFks;
  meta.can_genotype = in.varint() != 0;
  for (std::uint64_t* number :
       {&meta.reference_digest, &meta.tally_digest, &meta.alleles, &meta.sites}) {
    *number = in.varint();
  }
  meta.reference = in.string();
  meta.source_build = in.string();
  for (std::uint64_t left = in.varint(); left > 0; --left) meta.sources.emplace_back(in.string());
  for (std::uint64_t left = in.varint(); left > 0; --left) {
    meta.contigs.add({std::string(in.string()), in.varint()});
  }
  for (std::uint64_t left = in.varint(); left > 0; --left) {
    StoredField& field = meta.fields.emplace_back();
    FieldDefinition& d = field.definition;
    for (std::string* text : {&d.id, &d.number, &d.type, &d.description}) *text = in.string();
    for (bool* flag : {&field.implicit, &field.has_lists, &field.has_wide_integers}) {
      *flag = in.varint() != 0;
    }
  }
  if (in.empty()) return meta;  // older files end sooner
  meta.sets_copies_aside = in.varint() != 0;
  meta.contigs.has_plink_codes = in.varint() != 0;
  for (StoredField& field : meta.fields) field.by_study = in.varint() != 0;
  meta.has_indels = in.varint() != 0;
  meta.sensitive = in.varint() != 0;
  meta.indel_digest = in.varint();
  for (std::uint64_t left = in.varint(); left > 0; --left)
    meta.copies.push_back({in.varint(), in.varint(), in.varint() != 0, in.varint() != 0});
  if (in.empty()) return meta;
  meta.genes = in.string();
  meta.genes_digest = in.varint();
  return meta;
}

}  // namespace snpdex::detail
