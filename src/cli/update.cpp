#include "index/update/update.hpp"
#include "base/pipeline.hpp"
#include "cli/commands.hpp"
#include "cli/messages.hpp"

namespace snpdex::cli {

namespace {

using namespace detail;

struct FreezeArguments {
  std::string index;
  std::string output;
  int threads = 0;
};

void run_update(UpdateOptions& options) {
  if (options.add.empty() && options.remove.empty())
    throw UsageError("give --add, --remove or both");
  if (options.output.empty()) options.output = options.index;
  std::vector<std::string> inputs = options.add;
  inputs.insert(inputs.end(), options.remove.begin(), options.remove.end());
  inputs.push_back(options.reference);
  check_outputs({{options.output, ""}}, inputs);
  options.threads = thread_count(options.threads);
  options.on_wait = [&] { note(options.output + ": waiting for another update to finish"); };

  const BuildReport report = update_index(options);
  note_build(report, options.output);
  if (!options.remove.empty()) note(concat(with_commas(report.removed), " alleles removed"));
  if (report.unknown_ids > 0)
    warn(concat(with_commas(report.unknown_ids), " of the IDs to remove were not in the index"));
  if (report.not_present > 0) {
    warn(
        concat(with_commas(report.not_present), " of the alleles to remove were not in the index"));
  }
  if (report.meta.table == TableKind::kFks) {
    note(
        "the FKS tables cannot change in place and were rebuilt; see `snpdex index --table "
        "cuckoo`");
  } else if (report.changes) {
    note(concat(with_commas(report.changes->inserted), " keys inserted, ",
                with_commas(report.changes->erased), " erased"));
  } else {
    note(concat("the tables were rebuilt, ", report.meta.genes.empty()
                                                 ? "which is quicker for a change of this size"
                                                 : "as they always are with gene models"));
  }
}

void run_freeze(const FreezeArguments& arguments) {
  check_outputs({{arguments.output, ""}}, {arguments.index});
  if (freeze_index(arguments.index, arguments.output, thread_count(arguments.threads)) ==
      TableKind::kFks) {
    note(arguments.index + ": had FKS tables already");
  }
}

}  // namespace

Action update_command(Options& o) {
  const auto a = std::make_shared<UpdateOptions>();
  o.threads(a->threads);
  o.topic("Input");
  o.file("-x,--index", a->index, "Index").required();
  o.file("-r,--reference", a->reference,
         "The FASTA that the index was built on, if any; removing needs none");
  o.topic("Changes");
  o.list("--add", a->add, "FILE", "Variants to add");
  o.list("--remove", a->remove, "FILE",
         "Variants or a list of IDs to remove, before any are added");
  declare_source_options(o, *a);
  o.topic("Output");
  o.file("-o,--output", a->output, "The index to write [in place]");
  o.examples(
      "snpdex update -x panel.snpdex -r genome.fa.gz --add new.vcf\n"
      "snpdex update -x panel.snpdex --remove withdrawn.vcf");
  return action(a, run_update);
}

Action freeze_command(Options& o) {
  const auto a = std::make_shared<FreezeArguments>();
  o.threads(a->threads);
  o.topic("Files");
  o.file("-x,--index", a->index, "Index").required();
  o.file("-o,--output", a->output, "The index to write").required();
  o.examples("snpdex freeze -x panel.snpdex -o final.snpdex");
  return action(a, run_freeze);
}

}  // namespace snpdex::cli
