// Our hash family against theory, in textbook tables at load 0.9. Prints a Markdown table.
// usage: bench_probes FASTA...
#include <functional>
#include <iostream>

#include "base/text.hpp"
#include "real_keys.hpp"
#include "snpdex/tables/detail/hash.hpp"

namespace snpdex::bench {
namespace {

using namespace detail;
using Keys = std::vector<std::uint64_t>;

constexpr std::uint64_t kSlots = 1 << 22;
constexpr std::uint64_t kKeys = kSlots * 9 / 10;
constexpr int kDraws = 3;

struct Hashes {
  MultiplyShift first;
  MultiplyShift second;
  std::uint64_t home(std::uint64_t key, std::uint64_t range = kSlots) const {
    return reduce(first(mix(key)), range);
  }
  std::uint64_t odd_step(std::uint64_t key) const { return reduce(second(mix(key)), kSlots) | 1; }
};

using Means = std::array<double, 2>;  // for a hit and for a miss

double mean(const Keys& keys, const std::function<std::uint64_t(std::uint64_t)>& probes) {
  std::uint64_t total = 0;
  for (const std::uint64_t key : keys) total += probes(key);
  return static_cast<double>(total) / static_cast<double>(keys.size());
}

// Nothing is ever removed, so finding a key takes the probes that inserting it took.

Means chaining(const Hashes& hashes, const Keys& keys, const Keys& absent) {
  std::vector<std::uint32_t> lengths(kSlots);
  const double hit = mean(keys, [&](std::uint64_t key) { return ++lengths[hashes.home(key)]; });
  return {hit, mean(absent, [&](std::uint64_t key) { return lengths[hashes.home(key)]; })};
}

enum class Step { kLinear, kQuadratic, kDouble };

template <Step Kind>
Means open_addressing(const Hashes& hashes, const Keys& keys, const Keys& absent) {
  std::vector<bool> taken(kSlots);
  const auto probe = [&](std::uint64_t key, bool insert) {
    std::uint64_t at = hashes.home(key);
    std::uint64_t probes = 1;
    for (; taken[at]; ++probes) {
      at = (at + (Kind == Step::kLinear      ? 1
                  : Kind == Step::kQuadratic ? probes
                                             : hashes.odd_step(key))) %
           kSlots;
    }
    taken[at] = insert;
    return probes;
  };
  const double hit = mean(keys, [&](std::uint64_t key) { return probe(key, true); });
  return {hit, mean(absent, [&](std::uint64_t key) { return probe(key, false); })};
}

Means sum_of_squares(const Hashes& hashes, const Keys& keys, const Keys& /*absent*/) {
  std::vector<std::uint32_t> sizes(keys.size());
  return {
      mean(keys, [&](std::uint64_t key) { return 2 * sizes[hashes.home(key, keys.size())]++ + 1; }),
      0};
}

std::string show(const Means& means) {
  return fixed(means[0], 2) + (means[1] > 0 ? " / " + fixed(means[1], 2) : "");
}

}  // namespace
}  // namespace snpdex::bench

int main(int argc, char** argv) try {
  using namespace snpdex::bench;
  struct Row {
    const char* name;
    Means theory;
    Means (*measure)(const Hashes&, const Keys&, const Keys&);
  };
  std::vector<std::pair<Keys, Keys>> sets;
  for (const KeyKind kind : {KeyKind::kKmers, KeyKind::kPositions}) {
    const Keys keys = real_keys({argv + 1, argv + argc}, kind, kKeys);
    if (keys.size() < kKeys) throw std::runtime_error("the FASTA files have too few keys");
    sets.emplace_back(keys, absent_keys(keys, kind, kKeys));
  }
  std::cout << "| Probes, hit / miss | Theory | k-mers | Positions |\n| --- | --- | --- | --- |\n";
  for (const Row& row : {Row{"Chaining", {1.45, 0.90}, chaining},
                         Row{"Linear probing", {5.5, 50.5}, open_addressing<Step::kLinear>},
                         Row{"Quadratic probing", {2.85, 11.4}, open_addressing<Step::kQuadratic>},
                         Row{"Double hashing", {2.56, 10.0}, open_addressing<Step::kDouble>},
                         Row{"FKS: Σb² / n, with n buckets", {2, 0}, sum_of_squares}}) {
    std::cout << "| " << row.name << " | " << show(row.theory);
    for (const auto& [keys, absent] : sets) {
      Means total{};
      std::uint64_t state = kDefaultSeed;
      for (int draw = 0; draw < kDraws; ++draw) {
        const Means means =
            row.measure({MultiplyShift::draw(state), MultiplyShift::draw(state)}, keys, absent);
        total = {total[0] + means[0] / kDraws, total[1] + means[1] / kDraws};
      }
      std::cout << " | " << show(total);
    }
    std::cout << " |\n";
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
