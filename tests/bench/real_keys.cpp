#include "real_keys.hpp"

#include <random>

#include "genome/reference.hpp"
#include "snpdex/keys/kmer.hpp"
#include "snpdex/keys/snp.hpp"
#include "snpdex/tables/cuckoo.hpp"

namespace snpdex::bench {

std::vector<std::uint64_t> real_keys(const std::vector<std::string>& fasta, KeyKind kind,
                                     std::size_t count) {
  constexpr unsigned kK = 31;
  std::vector<std::uint64_t> keys;
  CuckooTable<std::uint64_t, char> seen(kind == KeyKind::kKmers ? count : 0);
  std::uint32_t number = 0;
  for (const std::string& path : fasta) {
    if (keys.size() == count) break;
    const detail::Reference reference(path);
    for (std::uint32_t contig = 0; contig < reference.contigs().size(); ++contig, ++number) {
      std::uint64_t forward = 0;
      std::uint64_t reverse = 0;
      unsigned run = 0;
      for (std::uint64_t at = 1; at <= reference.contigs()[contig].length && keys.size() < count;
           ++at) {
        const unsigned base = reference.base(contig, at);
        run = base == kNoBase ? 0 : run + 1;
        forward = (forward << 2 | (base & 3)) & UINT64_MAX >> (64 - 2 * kK);
        reverse = reverse >> 2 | std::uint64_t{~base & 3} << (2 * kK - 2);
        if (kind == KeyKind::kPositions && run > 0) {
          keys.push_back(pack_snp({number, at, base, 1U << (base ^ 2)}));
        } else if (run >= kK && seen.insert(std::min(forward, reverse), 0)) {
          keys.push_back(std::min(forward, reverse));
        }
      }
    }
  }
  std::shuffle(keys.begin(), keys.end(), std::mt19937_64(1));
  return keys;
}

std::vector<std::uint64_t> absent_keys(const std::vector<std::uint64_t>& keys, KeyKind kind,
                                       std::size_t count) {
  std::vector<std::uint64_t> absent;
  CuckooTable<std::uint64_t, char> candidates;
  for (std::size_t i = 0; i < std::min(count, keys.size()); ++i) {
    candidates.insert(keys[i] ^ (kind == KeyKind::kKmers ? 1ULL << 30 : 15), 0);
  }
  for (const std::uint64_t key : keys) candidates.erase(key);
  candidates.for_each([&](std::uint64_t key, char) { absent.push_back(key); });
  std::sort(absent.begin(), absent.end());  // so that our table's order cannot help our table
  std::shuffle(absent.begin(), absent.end(), std::mt19937_64(2));
  return absent;
}

}  // namespace snpdex::bench
