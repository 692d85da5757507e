// usage: snpdex_example INDEX READS ID
#include <iostream>
#include <snpdex/genotype.hpp>
#include <snpdex/keys/kmer.hpp>
#include <snpdex/tables/cuckoo.hpp>
#include <snpdex/tables/fks.hpp>

namespace {

void use_tables() {
  // A table that changes: count the 5-mers of a sequence, both strands as one.
  constexpr std::string_view kSequence = "GATTACATGTAATC";
  snpdex::CuckooTable<std::uint64_t, std::uint32_t> counts;
  for (std::size_t i = 0; i + 5 <= kSequence.size(); ++i) {
    const std::uint64_t key = snpdex::pack_kmer(kSequence.substr(i, 5)).value();
    counts.insert(key, counts.find(key).value_or(0) + 1);
  }

  // A fixed table of the same entries, asked in a batch.
  std::vector<std::pair<std::uint64_t, std::uint32_t>> entries;
  counts.for_each([&](std::uint64_t key, std::uint32_t n) { entries.emplace_back(key, n); });
  const snpdex::FksTable<std::uint64_t, std::uint32_t> fixed(entries);
  const std::vector keys = {snpdex::pack_kmer("GATTA").value(), snpdex::pack_kmer("CCCCC").value()};
  fixed.find_batch(keys, [&](std::size_t i, std::uint32_t n) {
    std::cout << snpdex::unpack_kmer(keys[i], 5) << " occurs " << n << " times\n";
  });
}

void use_index(const std::string& path, const std::string& reads, const std::string& id) {
  const snpdex::Index index(path);
  for (const snpdex::Variant& v : index.find_id(id)) {
    std::cout << id << " is " << v.contig << ':' << v.position << ' ' << v.ref << '>' << v.alt
              << '\n';
  }
  std::size_t called = 0;
  snpdex::genotype(index, {{reads}}, {},
                   [&](const snpdex::Call& call) { called += call.filter == "PASS"; });
  std::cout << called << " sites called\n";
}

}  // namespace

int main(int argc, char** argv) {
  try {
    if (argc != 4) throw snpdex::UsageError("usage: snpdex_example INDEX READS ID");
    use_tables();
    use_index(argv[1], argv[2], argv[3]);
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
