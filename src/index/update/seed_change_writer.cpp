#include "index/update/seed_change_writer.hpp"

#include "base/containers.hpp"
#include "index/build/bitmap.hpp"
#include "index/build/flank_writer.hpp"

namespace snpdex::detail {
namespace {

constexpr std::size_t kNoSite = SIZE_MAX;

/// Calls `visit(old, now)` for each place that has a site in either list, with its numbers there or
/// kNoSite.
template <class Visit>
void pair_sites(std::span<const std::uint64_t> old, std::span<const std::uint64_t> now,
                Visit&& visit) {
  const auto place = [](std::span<const std::uint64_t> sites, std::size_t i) {
    return i < sites.size() ? sites[i] >> 6 : UINT64_MAX;
  };
  for (std::size_t i = 0, j = 0; i < old.size() || j < now.size();) {
    const bool in_old = place(old, i) <= place(now, j);
    const bool in_now = place(now, j) <= place(old, i);
    visit(in_old ? i++ : kNoSite, in_now ? j++ : kNoSite);
  }
}

class SeedChangeWriter {
 public:
  SeedChangeWriter(const IndexFile& index, const Reference* reference, Panel& after, int threads)
      : index_(index),
        reference_(reference),
        axis_(index.meta().contigs),
        stored_(index),
        before_{index.sites(),
                site_coordinates(axis_, index.sites()),
                {index.site_flags().begin(), index.site_flags().end()},
                after.sensitive},
        after_(after),
        source_(reference != nullptr
                    ? reference_loci(*reference, after.alts(), {index.meta().copies, threads})
                    : stored_loci(stored_, after.alts())),
        reseeder_(stored_, *source_, index.meta().copies, before_, after),
        pages_(axis_.length() >> kPageBits),
        redone_words_(axis_.length() / 64),
        unique_words_(axis_.length() / 64),
        moved_groups_((axis_.length() >> kPageBits) / kGroupPages) {}

  void write(ContainerWriter& out, KeyChanges& counts) {
    std::vector<std::uint64_t> changed;
    pair_sites(before_.sites, after_.sites, [&](std::size_t old, std::size_t now) {
      if (old != kNoSite && now != kNoSite) after_.flags[now] |= before_.flags[old] & ~kHasIndel;
      if (old != kNoSite && now != kNoSite && before_.sites[old] == after_.sites[now]) return;
      changed.push_back(now != kNoSite ? after_.coordinates[now] : before_.coordinates[old]);
      note_changed_page(changed.back() >> kPageBits);
    });
    // With genes, only removals come this way. They leave spare seeds, since those across junctions
    // cannot be chosen again from the flanks.
    const bool reseeds = index_.meta().genes.empty();
    const SeedEdits edits = with_earlier(reseeds ? reseeder_.run(changed, counts) : SeedEdits{});
    reseeds ? choose_pages(edits) : pages_.set({0, axis_.length() >> kPageBits});
    write_seeds(out, edits);
    write_sites(out);
    write_groups(out);
  }

 private:
  SeedEdits with_earlier(const SeedEdits& edits) const {
    auto earlier = index_.changed_seeds();
    auto later = std::span(edits.seeds);
    SeedEdits all;
    while (!earlier.empty() || !later.empty()) {
      const bool is_later = earlier.empty() || (!later.empty() && later[0].hash <= earlier[0].hash);
      SeedChange change = is_later ? later[0] : earlier[0];
      if (!earlier.empty() && earlier[0].hash == change.hash) earlier = earlier.subspan(1);
      if (is_later) later = later.subspan(1);
      if (const SeedValue value = change.value; value.count() > 1) {
        change.value = value.with_target(all.lists.size());
        if (!is_later) stored_.append_loci(value, all.lists);
        if (is_later) std::ranges::copy(edits.list(value), std::back_inserter(all.lists));
      }
      all.seeds.push_back(change);
    }
    return all;
  }

  /// The windows that reach a page must be able to run on into it.
  void note_changed_page(std::uint64_t page) {
    moved_groups_.set(page / kGroupPages);
    moved_groups_.set((page - kWindowPages) / kGroupPages);
  }

  void mark_listed_pages(const SeedEdits& edits) {
    const LocusList& lists = stored_.own_lists();
    index_.file().check(lists.bytes());
    Bitmap replaced(lists.size());
    for (const SeedChange& change : edits.seeds) {
      const std::optional<SeedValue> old = stored_.find_unchanged(change.hash);
      if (old && old->count() > 1 && old->target() + old->count() <= lists.size())
        replaced.set({old->target(), old->target() + old->count()});
    }
    const auto mark = [&](std::uint64_t item) {
      const Stretch pages = locus_pages(item);
      if (pages.begin > pages.end || pages.end > axis_.length() >> kPageBits)
        fail_damaged(index_.name(), "a locus is out of range");
      pages_.set(pages);
    };
    for (std::size_t i = 0; i < lists.size(); ++i) {
      if (!replaced.test(i)) mark(stored_.with_near_copy_mark(lists.item(i)));
    }
    std::for_each(edits.lists.begin(), edits.lists.end(), mark);
  }

  bool is_kept(std::uint64_t page) const {
    return pages_.test(page) &&
           (reference_ != nullptr || stored_.words(page << kPageBits, 1) != nullptr);
  }

  void choose_pages(const SeedEdits& edits) {
    for (std::size_t site = 0; site < after_.sites.size(); ++site)
      pages_.set(site_pages(after_.coordinates[site], after_.flags[site]));
    mark_listed_pages(edits);
    std::vector<std::uint64_t> words = reseeder_.doubtful_words();
    for (std::uint64_t group = 0; group * kGroupPages < axis_.length() >> kPageBits; ++group) {
      const std::uint64_t stored = stored_.stored_in(group);
      const std::uint64_t wanted = pages_.word(group / 2) >> group % 2 * kGroupPages &
                                   (reference_ != nullptr ? UINT32_MAX : stored);
      for (std::uint64_t differ = stored ^ wanted; differ != 0; differ &= differ - 1) {
        const std::uint64_t page = group * kGroupPages + std::countr_zero(differ);
        note_changed_page(page);
        for (unsigned i = 0; i < kWordsPerPage; ++i) words.push_back(page * kWordsPerPage + i);
      }
    }
    sort_distinct(words);
    std::erase_if(words, [&](std::uint64_t w) { return !is_kept(w / kWordsPerPage); });
    for (const std::uint64_t w : reseeder_.unique_among(words)) unique_words_.set(w);
    for (const std::uint64_t w : words) {
      redone_words_.set(w);
      const FlankWord* old = stored_.words(64 * w, 1);
      if (old != nullptr && ((old->summary & 1) != 0) != unique_words_.test(w))
        note_changed_page(w / kWordsPerPage);
    }
  }

  std::optional<FlankPage> page(std::uint64_t number) const {
    if (!is_kept(number)) return std::nullopt;
    std::optional<FlankPage> words = stored_page(stored_, number);
    if (!words) words = reference_page(*reference_, number);
    for (std::uint64_t i = 0, w = number * kWordsPerPage; i < kWordsPerPage; ++i, ++w) {
      if (redone_words_.test(w)) (*words)[i].summary = unique_words_.test(w) ? 1 : 0;
    }
    return words;
  }

  void write_seeds(ContainerWriter& out, const SeedEdits& edits) const {
    const std::uint64_t listed = stored_.own_lists().size();
    out.section(section::kSeedLists, bytes_of(std::span(edits.lists)));
    out.begin(section::kChangedSeeds);
    for (SeedChange change : edits.seeds) {
      if (const SeedValue value = change.value; value.count() > 1)
        change.value = value.with_target(listed + value.target());
      out.write(bytes_of(std::span(&change, 1)));
    }
  }

  void write_sites(ContainerWriter& out) const {
    const auto own = index_.file().array<std::uint64_t>(section::kSites);
    const auto own_flags = index_.file().array<std::uint8_t>(section::kSiteFlags);
    std::uint32_t passed = 0;
    out.begin(section::kChangedSites);
    pair_sites(own, after_.sites, [&](std::size_t old, std::size_t now) {
      const bool was = old != kNoSite;
      const bool is = now != kNoSite;
      if (!was || !is || own[old] != after_.sites[now] || own_flags[old] != after_.flags[now]) {
        const SiteChange change{is ? after_.sites[now] : own[old], passed,
                                is ? after_.flags[now] : std::uint8_t{0}, was, is};
        out.write(bytes_of(std::span(&change, 1)));
      }
      passed += was ? 1 : 0;
    });
  }

  void write_groups(ContainerWriter& out) {
    const Container& file = index_.file();
    const std::uint64_t own_sites = file.unchecked(section::kSiteFlags).size();
    if (own_sites + after_.sites.size() > kMaxSites)
      fail(index_.name(), ": has too many sites to be updated. Build it again.");
    if (const SeedChanges* changes = index_.seed_changes()) {
      for (const GroupChange& earlier : changes->changed_groups) moved_groups_.set(earlier.number);
    }
    std::vector<GroupChange> groups;
    auto stored =
        static_cast<std::uint32_t>(file.unchecked(section::kFlanks).size() / sizeof(FlankPage));
    out.begin(section::kFlanks);
    moved_groups_.for_each([&](std::uint64_t group) {
      const std::uint64_t pages =
          write_pages(out, std::bind_front(&SeedChangeWriter::page, this), group * kGroupPages,
                      kGroupPages + kWindowPages, after_.coordinates, own_sites);
      groups.push_back(
          {static_cast<std::uint32_t>(group), {static_cast<std::uint32_t>(pages), stored}});
      stored += std::popcount(pages);
    });
    end_flanks(out);
    out.section(section::kChangedGroups, bytes_of(std::span(groups)));
  }

  const IndexFile& index_;
  const Reference* reference_;
  GenomeAxis axis_;
  StoredSeeds stored_;
  Panel before_;
  Panel& after_;
  std::unique_ptr<LocusSource> source_;
  Reseeder reseeder_;
  Bitmap pages_;  // that the panel needs
  Bitmap redone_words_;
  Bitmap unique_words_;  // among those
  Bitmap moved_groups_;
};

}  // namespace

void write_seed_changes(ContainerWriter& out, const IndexFile& index, const Reference* reference,
                        Panel& after, int threads, KeyChanges& counts) {
  SeedChangeWriter(index, reference, after, threads).write(out, counts);
}

}  // namespace snpdex::detail
