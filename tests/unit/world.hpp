// A small genome with a pool of variants, and all that an index of some of them answers.
#pragma once

#include <set>

#include "snpdex/genotype.hpp"
#include "support.hpp"

namespace snpdex::test {

using namespace detail;

inline std::string describe(const std::vector<Variant>& variants) {
  std::string text;
  for (const Variant& v : variants) {
    append(text, v.contig, ':', v.position, ':', v.ref, ':', v.alt);
    for (const std::string& id : v.ids) append(text, ' ', id);
    for (const auto& [key, value] : v.fields) append(text, ' ', key, '=', value);
    text += '\n';
  }
  return text;
}

inline std::string calls_of(const Index& index, const std::string& reads) {
  std::string text;
  genotype(index, {{reads}}, {.threads = 2}, [&](const Call& call) {
    append(text, call.position, call.id, call.alleles, call.filter, call.quality);
    for (const std::uint64_t depth : call.depths) append(text, ',', depth);
    for (const int allele : call.genotype) append(text, '/', allele);
    text += '\n';
  });
  return text;
}

/// A genome with two-copy, inverted and many-copy repeats; variants in clusters; reads of both
/// alleles.
struct World {
  World(std::uint64_t seed, std::size_t unique_length, int variants) : random(seed) {
    const std::string twin = random_bases(random, 700);
    const std::string common = random_bases(random, 90);
    std::string near_twin = reverse_complement(twin);
    for (int i = 0; i < 3; ++i) near_twin[random() % 700] = 'A';
    genome = twin + random_bases(random, unique_length) + near_twin;
    for (int copy = 0; copy < 20; ++copy) genome += common + random_bases(random, 30);
    for (int copy = 0; copy < 140; ++copy) genome += common.substr(50) + random_bases(random, 3);
    // Copies with a difference or two, which an ALT can undo.
    for (int copy = 0; copy < 12; ++copy) {
      const std::size_t from = 700 + random() % (unique_length - 200);
      std::string piece = genome.substr(from, 60 + random() % 140);
      const std::size_t at = random() % piece.size();
      paralogous.emplace_back(from + at, piece[at] = other_base(random, piece[at]));
      genome += piece + random_bases(random, random() % 500);
    }
    reference = folder.write("ref.fa", ">chr1\n" + genome + '\n');

    const Reference packed(reference);
    std::string other = genome;
    for (std::size_t at = 0; static_cast<int>(pool.size()) < variants;) {
      at = (random() % 2 == 0 ? at + random() % 4 : random()) % (genome.size() - 5);
      const bool indel = random() % 8 == 0;
      std::string alt(1, indel ? genome[at] : other_base(random, genome[at]));
      if (!indel && random() % 8 == 0)
        std::tie(at, alt[0]) = paralogous[random() % paralogous.size()];
      Allele allele;
      allele.assign(at + 1, genome.substr(at, indel ? 3 : 1), alt);
      const std::string change = concat(at + 1, "\tid", pool.size(), '\t', allele.ref, '\t', alt);
      allele.left_align(packed, 0);
      if (!alleles.insert(allele).second) continue;
      pool.push_back(concat("1\t", change, "\t.\t.\tAF=0.", 1 + random() % 99, '\n'));
      other[at] = alt[0];
    }
    std::string text;
    for (std::size_t i = 0; i < genome.size() / 12; ++i) {
      const std::string bases =
          (i % 2 == 0 ? genome : other).substr(random() % (genome.size() - 100), 100);
      append(text, ">r", i, '\n', i % 3 == 0 ? reverse_complement(bases) : bases, '\n');
    }
    reads = folder.write("reads.fa", text);
  }

  std::string panel(const std::string& name, const std::set<std::size_t>& members) const {
    std::string text =
        "##fileformat=VCFv4.2\n##INFO=<ID=AF,Number=A,Type=Float,Description=\"\">\n" + kVcfColumns;
    for (const std::size_t i : members) text += pool[i];
    return folder.write(name, text);
  }

  /// All that can be asked of an index.
  std::string answers(const std::string& path) const {
    const Index index(path);
    std::string text = calls_of(index, reads);
    for (std::size_t i = 0; i < pool.size(); ++i) text += describe(index.find_id(concat("id", i)));
    for (std::size_t at = 1; at <= genome.size(); ++at)
      text += describe(index.find_position("1", at));
    for (std::size_t at = 0; at + 31 < genome.size(); at += 97)
      text += describe(index.find_kmer(genome.substr(at, 31)));
    return text;
  }

  Folder folder;
  Random random;
  std::string genome;
  std::vector<std::pair<std::size_t, char>> paralogous;
  std::string reference;
  std::string reads;
  std::vector<std::string> pool;
  std::set<Allele> alleles;
};

}  // namespace snpdex::test
