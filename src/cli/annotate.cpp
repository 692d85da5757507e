#include <unistd.h>

#include <filesystem>

#include "annotate/annotate_file.hpp"
#include "cli/commands.hpp"
#include "cli/messages.hpp"
#include "io/pipeline.hpp"

namespace snpdex::cli {
namespace {

using namespace detail;

/// The input's own name, with the extension of the output type if one was asked for.
std::string name_in_folder(const std::string& input, const std::string& type) {
  if (input == "-") throw UsageError("standard input has no name to write under; use -o");
  std::string name(base_name(input));
  if (name.ends_with(".zst")) name.replace(name.size() - 3, 3, "gz");
  if (type.empty()) return name;
  for (const std::string_view extension : {".gz", ".bgz", ".vcf", ".bcf"}) {
    if (name.ends_with(extension)) name.resize(name.size() - extension.size());
  }
  return name + (type == "v" ? ".vcf" : type == "z" ? ".vcf.gz" : ".bcf");
}

}  // namespace

void run_annotate(AnnotateArguments arguments) {
  std::vector<std::string>& inputs = arguments.inputs;
  if (inputs.empty() && isatty(STDIN_FILENO) != 0) throw UsageError("no VCF file given");
  if (inputs.empty()) inputs.emplace_back("-");
  std::string& folder = arguments.output_folder;
  if (arguments.output.ends_with('/') || std::filesystem::is_directory(arguments.output)) {
    folder = arguments.output;
  }
  if (inputs.size() > 1 && folder.empty()) throw UsageError("several inputs need --output-dir");
  std::vector<std::string> outputs;
  outputs.reserve(inputs.size());
  for (const std::string& input : inputs) {
    outputs.push_back(!folder.empty()
                          ? concat(folder, '/', name_in_folder(input, arguments.output_type))
                      : arguments.output.empty() ? "-"
                                                 : arguments.output);
  }
  std::vector<std::string> all_inputs = arguments.options.indexes;
  all_inputs.push_back(arguments.options.reference);
  all_inputs.insert(all_inputs.end(), inputs.begin(), inputs.end());
  check_outputs(outputs, all_inputs);

  arguments.options.threads = thread_count(arguments.options.threads);
  const AnnotationPlan plan(arguments.options);
  std::error_code error;
  if (!folder.empty()) std::filesystem::create_directories(folder, error);
  if (error) fail(folder, ": cannot create the folder: ", error.message());
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    const AnnotateReport report =
        annotate_file(plan, inputs[i], outputs[i], vcf_type(arguments.output_type, outputs[i]));
    for (const std::string& warning : report.warnings) warn(warning);
    note(concat(display_name(inputs[i]), ": ", with_commas(report.counts.records), " records, ",
                with_commas(report.counts.matched), " matched, ",
                with_commas(report.counts.written), " written"));
  }
}

}  // namespace snpdex::cli
