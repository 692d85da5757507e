#include "stream/hts_file.hpp"

#include <htslib/bgzf.h>
#include <htslib/cram.h>
#include <htslib/hfile.h>

#include "base/text.hpp"

namespace snpdex::detail {

HtsFile open_hts(Input input, Content expected) {
  const htsExactFormat wanted = expected == Content::kBam    ? bam
                                : expected == Content::kCram ? cram
                                                             : bcf;
  Handle<hFILE, hclose_abruptly> stream(input.release());
  htsFormat format{};
  HtsFile file;
  if (hts_detect_format(stream.get(), &format) == 0 && format.format == wanted) {
    file.reset(hts_hopen(stream.get(), "-", "r"));
  }
  if (!file) {
    fail(input.name(), ": starts like ", describe(expected), " but is damaged or truncated");
  }
  static_cast<void>(stream.release());  // the htsFile owns it now
  return file;
}

void check_hts_end(htsFile& file, const std::string& name) {
  bool whole = true;
  if (file.is_cram) {
    whole = cram_eof(file.fp.cram) == 1;
  } else if (file.is_bgzf) {
    const BGZF& stream = *file.fp.bgzf;
    whole = stream.errcode == 0 && (file.format.compression != bgzf || stream.last_block_eof);
  }
  if (!whole) {
    fail(name, ": the file is truncated or damaged: it lacks its end marker. ",
         "Copy or download it again.");
  }
}

}  // namespace snpdex::detail
