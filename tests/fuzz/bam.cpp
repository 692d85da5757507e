// BAM records: what htslib reads, our parser must read alike, and nothing may break on the rest.
#include <htslib/bgzf.h>
#include <htslib/sam.h>

#include "base/text.hpp"
#include "harness.hpp"
#include "reads/bam_records.hpp"
#include "reads/read_stream.hpp"
#include "stream/hts_file.hpp"

namespace snpdex::fuzz {

using namespace detail;

namespace {

constexpr int kContigs = 2;
constexpr std::size_t kBlock = 500;

void write_bam(const std::string& path, std::string_view records) {
  // The first contig is that of the reference in the fixtures.
  constexpr std::string_view kText =
      "@SQ\tSN:chr1\tLN:2008\n@SQ\tSN:other\tLN:9\n@PG\tID:ivar-trim\n";
  const Handle<sam_hdr_t, sam_hdr_destroy> header(sam_hdr_parse(kText.size(), kText.data()));
  const Handle<BGZF, bgzf_close> out(bgzf_open(path.c_str(), "w0"));
  bool written = bam_hdr_write(out.get(), header.get()) == 0;
  // Blocks end within records, and so do the pieces that they make.
  for (std::size_t at = 0; at < records.size(); at += kBlock) {
    const std::string_view block = records.substr(at, kBlock);
    written &= bgzf_write(out.get(), block.data(), block.size()) >= 0 && bgzf_flush(out.get()) == 0;
  }
  if (!written) std::abort();
}

NextRecord next_of(BamRecords& records, bam1_t& record) {
  NextRecord status = records.next(record);
  for (; status == NextRecord::kEndOfPiece; status = records.next(record)) {
    records.claim();
    records.unpack();
  }
  return status;
}

/// htslib would allocate whatever size a record claims.
bool skip_whole_record(std::string_view& records) {
  std::uint32_t size = 0;
  if (records.copy(reinterpret_cast<char*>(&size), sizeof size) < sizeof size ||
      size > records.size() - sizeof size) {
    return false;
  }
  records.remove_prefix(sizeof size + size);
  return true;
}

bool is_known(int contig) { return contig >= -1 && contig < kContigs; }

std::string describe(const bam1_t& record) {
  const bam1_core_t& core = record.core;
  const char* const name = bam_get_qname(&record);
  return concat(std::string_view(name, strnlen(name, core.l_qname)), ' ', core.flag, ' ', core.tid,
                ' ', core.pos, ' ', core.mtid, ' ', core.mpos, ' ',
                std::string_view(reinterpret_cast<const char*>(bam_get_seq(&record)),
                                 (core.l_qseq + 1) / 2 + core.l_qseq));
}

}  // namespace

void run(std::string_view input) {
  const MemoryFile file;
  write_bam(file.path(), input);
  const Handle<BGZF, bgzf_close> in(bgzf_open(file.path().c_str(), "r"));
  sam_hdr_destroy(bam_hdr_read(in.get()));
  BamRecords ours(Input(file.path()), bgzf_tell(in.get()), kContigs);
  ours.claim();
  ours.unpack();
  const Handle<bam1_t, bam_destroy1> expected(bam_init1());
  const Handle<bam1_t, bam_destroy1> found(bam_init1());
  while (skip_whole_record(input) && bam_read1(in.get(), expected.get()) >= 0 &&
         is_known(expected->core.tid) && is_known(expected->core.mtid)) {
    if (next_of(ours, *found) != NextRecord::kFound || describe(*found) != describe(*expected))
      std::abort();
  }

  accepted([&] {
    ReadOptions options;
    options.reference = fixture("reference.fa");
    ReadStream stream(file.path(), "", options);
    for (ReadBatch batch;; stream.complete(batch)) {
      if (Pieces* const pieces = stream.pieces()) {
        pieces->claim();
        pieces->unpack();
      }
      if (!stream.read(batch)) break;
    }
  });
}

}  // namespace snpdex::fuzz
