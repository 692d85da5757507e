#include <htslib/hts_log.h>

#include "base/progress.hpp"
#include "cli/parser.hpp"
#include "commands/commands.hpp"
#include "stream/file_watch.hpp"

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace snpdex::cli {
namespace {

using namespace detail;

constexpr int kExitBadInput = 1;
constexpr int kExitBadUsage = 2;
constexpr int kExitFinding = 3;

void print(const std::string& text) { print_message("snpdex: " + text + '\n'); }

template <class Result>
int status_of(const Result& /*result*/) {
  return 0;
}
int status_of(const commands::CompareResult& result) { return result.fails ? kExitFinding : 0; }
int status_of(const std::vector<commands::SampleResult>& samples) {
  return std::ranges::count(samples, commands::SampleResult::kFailed,
                            &commands::SampleResult::outcome) > 0
             ? kExitBadInput
             : 0;
}

/// Which a program may do, and a library may not. htslib frees and allocates megabytes for each
/// CRAM slice, and handing them back to the system each time costs more than the decoding. A
/// thread's heap would grow by one page at a time, with a system call for each.
void keep_memory_at_hand() {
#ifdef __GLIBC__
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 128 << 20);
  mallopt(M_TOP_PAD, 4 << 20);
#endif
}

template <class Result, class Own>
Command command(const char* name, const char* summary, Result (*function)(Own, const Context&)) {
  const auto own = std::make_shared<Own>();
  const auto options = std::make_shared<commands::Options>();
  own->declare(*options);
  return {name, summary, options, [own, function](const Context& context) {
            if (std::is_base_of_v<commands::ReadsOptions, Own> ||
                std::is_same_v<commands::AnnotateOptions, Own>)
              keep_memory_at_hand();
            return status_of(function(*own, context));
          }};
}

int run(int argc, char** argv) {
  const std::vector<Command> all = {
      command("index", "Build an index of a panel or an annotation source", commands::index),
      command("genotype", "Genotype a panel from reads", commands::genotype),
      command("match", "List the reads on each site, or what became of every read",
              commands::match),
      command("annotate", "Add IDs and INFO fields to VCF or BCF files", commands::annotate),
      command("lookup", "Look up IDs, positions, variants or k-mers", commands::lookup),
      command("update", "Add variants to an index and remove them", commands::update),
      command("freeze", "Compact an updatable index", commands::freeze),
      command("compare", "Tell which samples are the same person or related", commands::compare),
      command("merge", "Join the samples of one panel into a cohort", commands::merge),
      command("score", "Apply polygenic scores to genotypes", commands::score),
      command("cells", "Count the molecules of single cells at each site", commands::cells),
      command("demux", "Tell the donor of each cell in a pool", commands::demux),
      command("panel", "Choose a fingerprint panel from a population's SNPs", commands::panel),
      command("info", "Describe an index", commands::info)};
  Context context{.default_output = "-"};
  context.on_message = [](const Message& message) {
    print(concat(message.is_warning ? "warning: " : "", message.sample,
                 message.sample.empty() ? "" : ": ", message.text));
  };
  const Command* const chosen = parse(all, argc, argv, context.threads);
  return chosen != nullptr ? chosen->run(context) : 0;
}

}  // namespace

}  // namespace snpdex::cli

int main(int argc, char** argv) {
  using namespace snpdex::cli;
  snpdex::detail::install_signal_handlers();
  snpdex::detail::show_progress();
  hts_set_log_level(HTS_LOG_ERROR);  // what htslib only warns of, snpdex checks and reports itself
  try {
    const int status = run(argc, argv);
    snpdex::detail::FileWatch::check_all();
    return status;
  } catch (const snpdex::UsageError& error) {
    print(error.what());
    return kExitBadUsage;
  } catch (const std::bad_alloc&) {
    print("out of memory");
  } catch (const std::exception& error) {
    const std::string changed = snpdex::detail::FileWatch::changed_earlier();
    print(changed.empty() ? error.what() : changed);
  }
  return kExitBadInput;
}
