#include "cli/commands.hpp"
#include "cli/messages.hpp"
#include "io/pipeline.hpp"

namespace snpdex::cli {

using namespace detail;

void run_update(UpdateOptions options) {
  if (options.add.empty() && options.remove.empty())
    throw UsageError("give --add, --remove or both");
  if (options.output.empty()) options.output = options.index;
  std::vector<std::string> inputs = options.add;
  inputs.insert(inputs.end(), options.remove.begin(), options.remove.end());
  inputs.push_back(options.reference);
  check_outputs({options.output}, inputs);
  options.threads = thread_count(options.threads);
  options.on_wait = [&] { note(options.output + ": waiting for another update to finish"); };

  const BuildReport report = update_index(options);
  note_build(report, options.output);
  if (!options.remove.empty()) note(concat(with_commas(report.removed), " alleles removed"));
  if (report.not_present > 0) {
    warn(
        concat(with_commas(report.not_present), " of the alleles to remove were not in the index"));
  }
  note(report.meta.table == TableKind::kCuckoo
           ? concat(with_commas(report.changes.inserted), " keys inserted, ",
                    with_commas(report.changes.erased), " erased")
           : "the FKS tables cannot change in place and were rebuilt; see `snpdex index --table "
             "cuckoo`");
}

void run_freeze(const FreezeArguments& arguments) {
  check_outputs({arguments.output}, {arguments.index});
  if (freeze_index(arguments.index, arguments.output) == TableKind::kFks) {
    note(arguments.index + ": had FKS tables already");
  }
}

}  // namespace snpdex::cli
