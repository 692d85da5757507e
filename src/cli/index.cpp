#include "cli/commands.hpp"
#include "cli/messages.hpp"
#include "io/pipeline.hpp"

namespace snpdex::cli {

void run_index(IndexArguments arguments) {
  using namespace detail;
  BuildOptions& options = arguments.build;
  options.threads = thread_count(options.threads);
  check_outputs({arguments.output}, {options.reference, options.panel});
  OutputFile out(arguments.output);
  const BuildReport report = build_index(options, out);
  out.commit();
  note_build(report, out.name());
}

}  // namespace snpdex::cli
