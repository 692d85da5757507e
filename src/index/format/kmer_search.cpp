#include "index/format/kmer_search.hpp"

#include "keys/seeds.hpp"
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
      : index_(index),
        file_(index.file()),
        table_(index.unchecked_seeds()),
        length_(static_cast<int>(bases.size())),
        sites_(file_.as_array<std::uint64_t>(file_.unchecked(section::kSites))),
        groups_(file_.as_array<PageGroup>(file_.unchecked(section::kFlankPages))),
        flanks_(groups_, file_.as_array<FlankWord>(file_.unchecked(section::kFlanks))) {
    for (int i = 0; i < length_; ++i) {
      if ((base_code(bases[i]) & 2) != 0) strands_[0].high.set(i);
      if ((base_code(bases[i]) & 1) != 0) strands_[0].low.set(i);
    }
    strands_[1] = {~strands_[0].high.reversed(length_), ~strands_[0].low.reversed(length_)};
  }

  std::vector<std::uint32_t> run() {
    if (!search_by_seed()) search_all_sites();
    std::sort(found_.begin(), found_.end());
    found_.erase(std::unique(found_.begin(), found_.end()), found_.end());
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
    const auto lists = file_.as_array<std::uint64_t>(file_.unchecked(section::kSeedLists));
    for (int at = starts.next(); at < QueryBits::kSize; at = starts.next(at + 1)) {
      const std::uint64_t low = query.low.take(at);
      const auto value = table_.find(seed_key(query.high.take(at), low),
                                     [&](const void* address, std::size_t size) {
                                       file_.check({static_cast<const char*>(address), size});
                                     });
      if (!value || value->count() == 0) continue;
      const std::uint64_t target = value->target();
      std::span<const std::uint64_t> coordinates(&target, 1);
      if (value->count() > 1) {
        if (target + value->count() > lists.size())
          fail_damaged(file_.name(), "a list is out of range");
        coordinates = lists.subspan(target, value->count());
        file_.check(bytes_of(coordinates));
      }
      for (const std::uint64_t coordinate : coordinates) {
        const bool reverse = seed_is_reverse(low) != ((coordinate & 1) != 0);
        try_start((coordinate >> 1) - (reverse ? length_ - kSeedLength - at : at),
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
        fail_damaged(file_.name(), "a site has no contig");
      const std::uint64_t coordinate = axis.coordinate(snp.contig, snp.position);
      // 64 starts at a time: drop those at which the first bases differ other than at a site.
      for (std::uint64_t first = coordinate - length_ + 1; first <= coordinate; first += 64) {
        const FlankWord* words = checked_words(first);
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

  const FlankWord* checked_words(std::uint64_t coordinate) const {
    const std::uint64_t group = coordinate >> kPageBits >> 5;
    if (group >= groups_.size()) return nullptr;
    file_.check(bytes_of(groups_.subspan(group, 1)));
    const FlankWord* words = flanks_.find(coordinate, 4);
    if (words != nullptr) file_.check(bytes_of(std::span(words, 4)));
    return words;
  }

  void try_start(std::uint64_t start, const Strand& strand) {
    const FlankWord* words = checked_words(start);
    if (words == nullptr) return;
    const FlankWindow<3> flank(words, start % 64);
    const QueryBits inside = QueryBits::below(length_);
    if ((((strand.high ^ flank.high) | (strand.low ^ flank.low)) & inside & ~flank.sites).any())
      return;
    const std::size_t had = found_.size();
    bool known = true;
    (flank.sites & inside).for_each([&](int i) {
      const std::uint32_t site = site_number(words, static_cast<int>(start % 64) + i);
      if (site >= sites_.size()) fail_damaged(file_.name(), "a site is out of range");
      file_.check(bytes_of(sites_.subspan(site, 1)));
      const Snp snp = unpack_snp(sites_[site]);
      const unsigned base = unsigned{strand.high.test(i)} << 1 | unsigned{strand.low.test(i)};
      known &= base == snp.ref || (snp.alts >> base & 1) != 0;
      found_.push_back(site);
    });
    if (!known) found_.resize(had);
  }

  const IndexFile& index_;
  const Container& file_;
  SeedTable table_;
  int length_;
  std::span<const std::uint64_t> sites_;
  std::span<const PageGroup> groups_;
  Flanks flanks_;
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
