#include "index/format/kmer_search.hpp"

#include "base/containers.hpp"
#include "index/format/stored_seeds.hpp"
#include "snpdex/keys/kmer.hpp"
#include "snpdex/keys/snp.hpp"

namespace snpdex::detail {
namespace {

using QueryBits = Bits<3>;

struct Strand {
  QueryBits high{};
  QueryBits low{};
};

class KmerSearch {
 public:
  KmerSearch(const IndexFile& index, std::string_view bases)
      : index_(index), seeds_(index), length_(static_cast<int>(bases.size())) {
    for (int i = 0; i < length_; ++i) {
      if ((base_code(bases[i]) & 2) != 0) strands_[0].high.set(i);
      if ((base_code(bases[i]) & 1) != 0) strands_[0].low.set(i);
    }
    strands_[1] = {~strands_[0].high.reversed(length_), ~strands_[0].low.reversed(length_)};
  }

  std::vector<std::uint32_t> run() {
    if (!search_by_seed()) search_all_sites();
    sort_distinct(found_);
    return std::move(found_);
  }

 private:
  /// Returns whether the answer is complete.
  bool search_by_seed() {
    const Strand& query = strands_[0];
    const QueryBits starts =
        QueryBits::below(length_ - kSeedLength + 1) & QueryBits::make([&](int w) {
          return seed_starts(query.high.take(64 * w), query.high.take(64 * w + 64),
                             query.low.take(64 * w), query.low.take(64 * w + 64));
        });
    for (int at = starts.next(); at < QueryBits::kSize; at = starts.next(at + 1)) {
      const std::uint64_t low = query.low.take(at);
      std::vector<std::uint64_t> loci;
      if (const auto value = seeds_.find(SeedHash::of(seed_key(query.high.take(at), low))))
        seeds_.append_loci(*value, loci);
      for (const std::uint64_t locus : loci) {
        const bool reverse = seed_is_reverse(low) != ((locus & 1) != 0);
        try_start(((locus & ~kNearCopy) >> 1) - (reverse ? length_ - kSeedLength - at : at),
                  strands_[reverse]);
      }
      if (!found_.empty()) return true;
    }
    return false;
  }

  void search_all_sites() {
    const GenomeAxis axis(index_.meta().contigs);
    for (const std::uint64_t key : index_.sites()) {
      const Snp snp = unpack_snp(key);
      if (snp.contig >= index_.meta().contigs.size())
        fail_damaged(index_.name(), "a site has no contig");
      const std::uint64_t coordinate = axis.coordinate(snp.contig, snp.position);
      // 64 starts at a time: drop those at which the first bases differ other than at a site.
      for (std::uint64_t first = coordinate - length_ + 1; first <= coordinate; first += 64) {
        const FlankWord* words = seeds_.words(first, 4);
        if (words == nullptr) continue;
        const FlankWindow<2> flank(words, first % 64);
        for (const Strand& strand : strands_) {
          std::uint64_t starts = low_bits(static_cast<int>(coordinate - first + 1));
          for (int i = 0; i < static_cast<int>(kMinQueryLength) && starts != 0; ++i) {
            starts &=
                flank.sites.take(i) | ~((flank.high.take(i) ^ -std::uint64_t{strand.high.test(i)}) |
                                        (flank.low.take(i) ^ -std::uint64_t{strand.low.test(i)}));
          }
          for (; starts != 0; starts &= starts - 1)
            try_start(first + std::countr_zero(starts), strand);
        }
      }
    }
  }

  void try_start(std::uint64_t start, const Strand& strand) {
    const FlankWord* words = seeds_.words(start, 4);
    if (words == nullptr) return;
    const FlankWindow<3> flank(words, start % 64);
    const QueryBits inside = QueryBits::below(length_);
    if ((((strand.high ^ flank.high) | (strand.low ^ flank.low)) & inside & ~flank.sites).any())
      return;
    const std::size_t had = found_.size();
    bool known = true;
    (flank.sites & inside).for_each([&](int i) {
      const std::uint32_t site = seeds_.site_number(words, static_cast<int>(start % 64) + i);
      const Snp snp = unpack_snp(index_.site(site));
      const unsigned base = unsigned{strand.high.test(i)} << 1 | unsigned{strand.low.test(i)};
      known &= base == snp.ref || (snp.alts >> base & 1) != 0;
      found_.push_back(site);
    });
    if (!known) found_.resize(had);
  }

  const IndexFile& index_;
  StoredSeeds seeds_;
  int length_;
  std::array<Strand, 2> strands_;
  std::vector<std::uint32_t> found_;
};

bool is_kmer_query(std::string_view text) {
  return text.size() >= kMinQueryLength && text.size() <= kSegmentLength &&
         std::none_of(text.begin(), text.end(), [](char c) { return base_code(c) == kNoBase; });
}

}  // namespace

std::vector<std::uint32_t> find_sites(const IndexFile& index, std::string_view bases) {
  if (!is_kmer_query(bases)) {
    throw UsageError(concat(quote(bases), " is not ", kMinQueryLength, " to ", kSegmentLength,
                            " of A, C, G and T"));
  }
  return KmerSearch(index, bases).run();
}

}  // namespace snpdex::detail
