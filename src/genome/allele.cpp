#include "genome/allele.hpp"

#include "base/text.hpp"
#include "keys/pack.hpp"

namespace snpdex::detail {
namespace {

/// Copies the text, in upper case if it is all bases, and returns whether it is.
bool assign_bases(std::string& out, std::string_view text) {
  out.clear();
  for (const char c : text) {
    if (base_code(c) == kNoBase) {
      out = text;
      return false;
    }
    out += base_letter(base_code(c));
  }
  return !out.empty();
}

}  // namespace

void Allele::assign(std::uint64_t at, std::string_view ref_text, std::string_view alt_text) {
  position = at;
  end = 0;
  if (ref_text.size() == 1 && alt_text.size() == 1 && ref.size() == 1 &&
      alt.size() == 1) {  // SNP after SNP
    ref[0] = base_letter(kBaseCodes[static_cast<unsigned char>(ref_text[0])]);
    alt[0] = base_letter(kBaseCodes[static_cast<unsigned char>(alt_text[0])]);
    is_sequence = ref[0] != 'N' && alt[0] != 'N' && ref[0] != alt[0];
    if (is_sequence) return;
  }
  const bool ref_is_bases = assign_bases(ref, ref_text);
  is_sequence = assign_bases(alt, alt_text) && ref_is_bases && ref != alt;
  if (!is_sequence) return;
  while (ref.size() > 1 && alt.size() > 1 && ref.back() == alt.back()) {
    ref.pop_back();
    alt.pop_back();
  }
  std::size_t shared = 0;
  while (shared + 1 < std::min(ref.size(), alt.size()) && ref[shared] == alt[shared]) ++shared;
  if (shared == 0) return;
  ref.erase(0, shared);
  alt.erase(0, shared);
  position += shared;
}

void Allele::left_align(const Reference& reference, std::uint32_t contig) {
  if (!is_indel()) return;
  while (ref.back() == alt.back()) {
    const unsigned before = reference.base(contig, position - 1);
    if (before == kNoBase) return;
    for (std::string* bases : {&ref, &alt}) {
      bases->pop_back();
      bases->insert(0, 1, base_letter(before));
    }
    --position;
  }
}

bool Allele::shift_right(const Reference& reference, std::uint32_t contig) {
  if (!is_indel() || ref[0] != alt[0] || std::min(ref.size(), alt.size()) != 1) return false;
  const char next = base_letter(reference.base(contig, position + ref.size()));
  if ((ref.size() > 1 ? ref : alt)[1] != next) return false;
  for (std::string* bases : {&ref, &alt}) {
    bases->erase(0, 1);
    *bases += next;
  }
  ++position;
  return true;
}

std::size_t find_mismatch(const Reference& reference, std::uint32_t contig, std::uint64_t position,
                          std::string_view ref) {
  for (std::size_t i = 0; i < ref.size(); ++i) {
    const unsigned said = base_code(ref[i]);
    const unsigned real = reference.base(contig, position + i);
    if (said != real && said != kNoBase && real != kNoBase) return i;
  }
  return std::string_view::npos;
}

void merge_ids(std::string& ids, std::string_view more) {
  split(more, ';', [&](std::string_view id) {
    if (id.empty() || id == ".") return;
    if (ids.empty() || ids == ".") {
      ids = id;
      return;
    }
    bool present = false;
    split(ids, ';', [&](std::string_view had) { present |= had == id; });
    if (!present) append(ids, ';', id);
  });
}

}  // namespace snpdex::detail
