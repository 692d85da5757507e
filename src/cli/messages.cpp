#include "cli/messages.hpp"

#include <unistd.h>

#include <cstdio>

namespace snpdex::cli {

using namespace detail;

void note(const std::string& message) { std::fputs(("snpdex: " + message + '\n').c_str(), stderr); }

void warn(const std::string& message) { note("warning: " + message); }

void note_build(const BuildReport& report, const std::string& index) {
  const Metadata& meta = report.meta;
  for (const IngestReport& source : report.sources) {
    (source.kept() < source.records() || source.miscounted > 0 ? warn : note)(
        source.describe(meta.can_genotype));
  }
  if (index.empty()) return;
  std::string text = concat(index, ": ", with_commas(meta.alleles), " alleles");
  if (meta.can_genotype) {
    append(text, ", ", with_commas(meta.sites), " SNP sites to genotype (",
           with_commas(report.repeat_sites), " in repeats)");
  }
  note(concat(text, ", ", table_name(meta.table), " tables"));
}

Progress::Progress() : on_terminal_(isatty(STDERR_FILENO) != 0) {}

void Progress::update(std::uint64_t reads, std::uint64_t matched) {
  if (!on_terminal_ || std::chrono::steady_clock::now() < next_) return;
  next_ = std::chrono::steady_clock::now() + std::chrono::milliseconds(200);
  shown_ = true;
  std::fputs(
      concat("\r\033[Ksnpdex: ", with_commas(reads), " reads, ", with_commas(matched), " on a site")
          .c_str(),
      stderr);
}

void Progress::clear() {
  if (std::exchange(shown_, false)) std::fputs("\r\033[K", stderr);
}

}  // namespace snpdex::cli
