// Our two tables beside four others, with 8-byte keys and 4-byte values.
// usage: bench_tables [--benchmark_...] FASTA...
#include <absl/container/flat_hash_map.h>
#include <benchmark/benchmark.h>
#include <malloc.h>

#include <any>
#include <boost/unordered/unordered_flat_map.hpp>
#include <chrono>
#include <iostream>
#include <libcuckoo/cuckoohash_map.hh>
#include <map>
#include <random>
#include <unordered_map>

#include "real_keys.hpp"
#include "snpdex/tables/cuckoo.hpp"
#include "snpdex/tables/fks.hpp"

namespace snpdex::bench {
namespace {

using Key = std::uint64_t;
using Value = std::uint32_t;
using Entries = std::vector<std::pair<Key, Value>>;
using Fks = FksTable<Key, Value>;
using Cuckoo = CuckooTable<Key, Value>;
using Abseil = absl::flat_hash_map<Key, Value>;
using Boost = boost::unordered_flat_map<Key, Value>;
using Libcuckoo = libcuckoo::cuckoohash_map<Key, Value, absl::Hash<Key>>;

constexpr std::size_t kMostKeys = 100'000'000;
constexpr std::size_t kMaxQueries = 10'000'000;
constexpr std::size_t kPrefetchLead = 16;

struct Data {
  Entries entries;
  std::vector<Key> hits;
  std::vector<Key> misses;
};

std::size_t heap_bytes() { return mallinfo2().uordblks + mallinfo2().hblkhd; }

/// One interface to all six. Each is used in the fastest way that it offers to one thread.
template <class Table>
class Subject {
  static constexpr bool kOurs = std::is_same_v<Table, Fks> || std::is_same_v<Table, Cuckoo>;

 public:
  /// For a known size; or, with `grow`, by single insertions into an empty table.
  Subject(const Entries& entries, bool grow) {
    const std::size_t before = heap_bytes();
    if constexpr (kOurs) {
      if (!grow) table_ = std::make_unique<Table>(entries);
      if constexpr (std::is_same_v<Table, Cuckoo>) {
        if (grow) table_ = std::make_unique<Table>();
        for (std::size_t i = 0; grow && i < entries.size(); ++i)
          table_->insert(entries[i].first, entries[i].second);
      }
      bytes = table_->bytes();
    } else {
      table_ = std::make_unique<Table>();
      if (!grow) table_->reserve(entries.size());
      auto&& map = unlocked();
      for (const auto& [key, value] : entries) map[key] = value;
      bytes = heap_bytes() - before;
    }
  }

  /// Returns the sum of the values found.
  std::uint64_t find_all(std::span<const Key> keys) {
    std::uint64_t sum = 0;
    if constexpr (kOurs) {
      table_->find_batch(keys, [&](std::size_t, Value value) { sum += value; });
    } else {
      auto&& map = unlocked();
      for (std::size_t i = 0; i < keys.size(); ++i) {
        if constexpr (requires { map.prefetch(keys[i]); }) {
          if (i + kPrefetchLead < keys.size()) map.prefetch(keys[i + kPrefetchLead]);
        }
        if (auto found = map.find(keys[i]); found != map.end()) sum += found->second;
      }
    }
    return sum;
  }

  std::uint64_t find_in_batches(std::span<const Key> keys, std::size_t batch) {
    std::uint64_t sum = 0;
    for (std::size_t at = 0; at < keys.size(); at += batch)
      sum += find_all(keys.subspan(at, std::min(batch, keys.size() - at)));
    return sum;
  }

  std::size_t erase_all(const std::vector<Key>& keys) {
    std::size_t erased = 0;
    auto&& map = unlocked();
    for (const Key key : keys) erased += map.erase(key);
    return erased;
  }

  const Table& table() const { return *table_; }

  std::size_t bytes = 0;

 private:
  /// libcuckoo takes its locks once this way, and not for each key.
  decltype(auto) unlocked() {
    if constexpr (std::is_same_v<Table, Libcuckoo>) {
      return table_->lock_table();
    } else {
      return (*table_);
    }
  }

  std::unique_ptr<Table> table_;
};

/// One data set and one built table are kept at a time, since the largest take gigabytes.
struct Cache {
  std::vector<std::string> fasta;
  std::pair<KeyKind, std::size_t> loaded;
  Data data;
  std::any table;

  const Data& get(KeyKind kind, std::size_t size) {
    if (loaded == std::pair(kind, size)) return data;
    table.reset();
    data = {};
    const std::vector<Key> keys = real_keys(fasta, kind, size);
    if (keys.size() < size) throw std::runtime_error("the FASTA files have too few keys");
    for (const Key key : keys) data.entries.emplace_back(key, 1);
    std::mt19937_64 random(3);
    std::sample(keys.begin(), keys.end(), std::back_inserter(data.hits), kMaxQueries, random);
    std::shuffle(data.hits.begin(), data.hits.end(), random);
    data.misses = absent_keys(keys, kind, kMaxQueries);
    loaded = {kind, size};
    return data;
  }

  template <class Table>
  Subject<Table>& built() {
    using Pointer = std::shared_ptr<Subject<Table>>;
    if (table.type() != typeid(Pointer)) {
      table.reset();
      table = std::make_shared<Subject<Table>>(data.entries, false);
    }
    return *std::any_cast<Pointer>(table);
  }
};

void count_keys(benchmark::State& state, std::size_t keys) {
  state.SetItemsProcessed(state.iterations() * static_cast<std::int64_t>(keys));
}

template <class Table>
void add(Cache& cache, const std::string& table, KeyKind kind, std::size_t size) {
  const auto define = [&](const std::string& operation, auto body) {
    const std::string name = (kind == KeyKind::kKmers ? "kmers/" : "positions/") +
                             std::to_string(size) + '/' + table + '/' + operation;
    benchmark::RegisterBenchmark(name.c_str(), [&cache, kind, size, body](benchmark::State& state) {
      body(state, cache.get(kind, size));
    })->Unit(benchmark::kMillisecond);
  };
  const auto construct = [&cache](bool grow) {
    return [&cache, grow](benchmark::State& state, const Data& data) {
      for ([[maybe_unused]] auto round : state) {
        state.PauseTiming();
        cache.table.reset();
        state.ResumeTiming();
        cache.table = std::make_shared<Subject<Table>>(data.entries, grow);
      }
      state.counters["bytes_per_key"] = static_cast<double>(cache.built<Table>().bytes) /
                                        static_cast<double>(data.entries.size());
      count_keys(state, data.entries.size());
      if (grow) cache.table.reset();
    };
  };
  define("build", construct(false));
  const auto look_up = [&cache](bool hit, std::size_t batch) {
    return [&cache, hit, batch](benchmark::State& state, const Data& data) {
      Subject<Table>& subject = cache.built<Table>();
      const std::span<const Key> keys = hit ? data.hits : data.misses;
      for ([[maybe_unused]] auto round : state) {
        if (subject.find_in_batches(keys, batch) != (hit ? keys.size() : 0))
          state.SkipWithError("wrong answers");
      }
      count_keys(state, keys.size());
    };
  };
  define("hit", look_up(true, kMaxQueries));
  define("miss", look_up(false, kMaxQueries));
  if constexpr (std::is_same_v<Table, Fks> || std::is_same_v<Table, Cuckoo>) {
    define("hit1000", look_up(true, 1000));  // only ours depend on the size of a batch
    define("miss1000", look_up(false, 1000));
  }
  if constexpr (!std::is_same_v<Table, Fks>) {
    if (kind == KeyKind::kPositions && size > kMaxQueries) return;  // minutes that show nothing new
    define("erase", [&cache](benchmark::State& state, const Data& data) {
      for ([[maybe_unused]] auto round : state) {
        state.PauseTiming();
        Subject<Table>& subject = cache.built<Table>();
        state.ResumeTiming();
        if (subject.erase_all(data.hits) != data.hits.size()) state.SkipWithError("wrong answers");
        state.PauseTiming();
        cache.table.reset();
        state.ResumeTiming();
      }
      count_keys(state, data.hits.size());
    });
    define("insert", construct(true));
  }
}

/// The least that a table can cost: one load for each key, from the memory of a real one.
struct OneLoad {
  std::span<const detail::CuckooBucket<Key, Value>> lines;

  std::uint64_t find_in_batches(std::span<const Key> keys, std::size_t /*batch*/) const {
    std::uint32_t states = 0;
    for (const Key key : keys)
      states |= lines[detail::reduce(key * 0x9e3779b97f4a7c15, lines.size())].state;
    benchmark::DoNotOptimize(states);
    return keys.size();
  }
};

/// The speed of memory drifts by half within a minute on a shared host. So all four tables stay
/// built and take turns, and each reports the median of its rounds. The peers get the keys in one
/// batch, which is their best.
void hits_in_turn(benchmark::State& state, Cache& cache) {
  constexpr int kRounds = 15;
  const Data& data = cache.get(KeyKind::kKmers, kMostKeys);
  cache.table.reset();
  Subject<Fks> fks(data.entries, false);
  Subject<Cuckoo> cuckoo(data.entries, false);
  Subject<Abseil> abseil(data.entries, false);
  Subject<Boost> boost(data.entries, false);
  const OneLoad one_load{cuckoo.table().detail_view().buckets()};
  std::map<std::string, std::vector<double>> nanoseconds;
  const auto time = [&](const std::string& name, auto& subject, std::size_t batch) {
    const auto start = std::chrono::steady_clock::now();
    if (subject.find_in_batches(data.hits, batch) != data.hits.size())
      state.SkipWithError("wrong answers");
    const std::chrono::duration<double, std::nano> taken = std::chrono::steady_clock::now() - start;
    nanoseconds[name].push_back(taken.count() / static_cast<double>(data.hits.size()));
  };
  for ([[maybe_unused]] auto once : state) {
    for (int round = 0; round < kRounds; ++round) {
      time("fks", fks, 1000);
      time("absl", abseil, kMaxQueries);
      time("cuckoo", cuckoo, 1000);
      time("boost", boost, kMaxQueries);
      time("one load", one_load, kMaxQueries);
    }
  }
  for (auto& [name, rounds] : nanoseconds) {
    std::sort(rounds.begin(), rounds.end());
    state.counters[name] = rounds[rounds.size() / 2];
  }
}

}  // namespace
}  // namespace snpdex::bench

int main(int argc, char** argv) try {
  using namespace snpdex::bench;
  benchmark::Initialize(&argc, argv);
  Cache cache;
  cache.fasta.assign(argv + 1, argv + argc);
  benchmark::RegisterBenchmark("in_turn", hits_in_turn, std::ref(cache))->Iterations(1);
  for (const KeyKind kind : {KeyKind::kKmers, KeyKind::kPositions}) {
    for (const std::size_t size : {std::size_t{10'000}, std::size_t{1'000'000}, kMostKeys}) {
      add<Fks>(cache, "fks", kind, size);
      add<Cuckoo>(cache, "cuckoo", kind, size);
      add<std::unordered_map<Key, Value>>(cache, "std", kind, size);
      add<Abseil>(cache, "absl", kind, size);
      add<Boost>(cache, "boost", kind, size);
      add<Libcuckoo>(cache, "libcuckoo", kind, size);
    }
  }
  benchmark::RunSpecifiedBenchmarks();
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
