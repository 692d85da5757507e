// The index loader. Checksums stop raw bytes at the door, so the input is also read as a list of
// edits to a good index, which is then written again under valid checksums.
#include "call/count_reads.hpp"
#include "harness.hpp"
#include "output/call_writer.hpp"
#include "qc/sample_fit.hpp"

namespace snpdex::fuzz {

using namespace detail;

namespace {

void use(const std::string& path) {
  std::optional<Index> index;
  if (!accepted([&] { index.emplace(path); })) return;
  const IndexFile& file = index->detail_file();
  accepted([&] { index->find_id("rs3"), index->find_id("indel"); });
  accepted([&] { index->find_position("1", 1605), index->find_variant("1", 1602, "CA", "C"); });
  accepted([&] { index->find_kmer("GATTACAGATTACAGCAAAAATGATTACATTGCA"); });
  accepted([&] {
    file.variants().table_usage();
    for (const std::uint64_t key : file.variants().shard_keys()) file.variants().decode_shard(key);
  });
  accepted([&] {
    Tallies tallies(file);
    ScanOptions options;
    options.lanes = {{fixture("reads.fq.gz")}};
    count_reads(file, options, tallies);
    VcfWriter writer("/dev/null", VcfType::kText);
    write_calls(file, tallies, fit_sample(file, tallies, {}), "s", write_by_site(writer).get(), 1);
  });
}

}  // namespace

void run(std::string_view input) {
  static const std::array<IndexFile, 3> kGood = {IndexFile(fixture("v2/fks.snpdex")),
                                                 IndexFile(fixture("v2/cuckoo.snpdex")),
                                                 IndexFile(fixture("v2/updated.snpdex"))};
  if (input.empty() || input.starts_with(kIndexMagic)) return use(MemoryFile(input).path());
  const IndexFile& index = kGood[static_cast<std::uint8_t>(input[0]) % kGood.size()];
  const Container& good = index.changes() != nullptr ? *index.changes() : index.file();
  std::vector<std::string> sections;
  for (const SectionEntry& entry : good.sections())
    sections.emplace_back(good.checked(entry.name()));
  for (WireReader edits(input.substr(1, (input.size() - 1) / 4 * 4), "input"); !edits.empty();) {
    const auto choice = edits.raw<std::uint8_t>();
    const auto offset = edits.raw<std::uint16_t>();
    const auto byte = edits.raw<char>();
    std::string& bytes = sections[choice % sections.size()];
    if (choice >= 240) {
      bytes.resize(offset % (bytes.size() + 64), byte);
    } else if (!bytes.empty()) {
      bytes[offset % bytes.size()] = byte;
    }
  }
  const MemoryFile file;
  OutputFile out(file.path());
  ContainerWriter writer(out, kIndexFile);
  for (std::size_t i = 0; i < sections.size(); ++i)
    writer.section(good.sections()[i].name(), sections[i]);
  writer.finish();
  if (index.changes() == nullptr) return use(file.path());
  const MemoryFile updated;
  OutputFile both(updated.path());
  write_with_changes(both, index.file().bytes(), Container(file.path(), kIndexFile).bytes());
  use(updated.path());
}

}  // namespace snpdex::fuzz
