#include <unistd.h>

#include <filesystem>

#include "annotate/annotate_file.hpp"
#include "base/pipeline.hpp"
#include "cli/commands.hpp"
#include "cli/memory.hpp"
#include "cli/messages.hpp"

namespace snpdex::cli {
namespace {

using namespace detail;

struct AnnotateArguments {
  AnnotateOptions options;
  std::vector<std::string> inputs;
  std::string output;
  std::string output_folder;
  std::string output_type;
};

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

void run_annotate(AnnotateArguments& arguments) {
  keep_memory_at_hand();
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
  std::vector<NamedOutput> named;
  named.reserve(outputs.size());
  for (const std::string& output : outputs)
    named.push_back({output, "vcf bcf gvcf tsv csv bed bim pvar snp"});
  check_outputs(named, all_inputs);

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

}  // namespace

Action annotate_command(Options& o) {
  const auto all = std::make_shared<AnnotateArguments>();
  AnnotateOptions& a = all->options;
  o.threads(a.threads);
  o.topic("Input");
  o.list("calls", all->inputs, "FILE", "VCF or BCF files, or tables; - is stdin [stdin]");
  o.columns(a.columns);
  o.list("-x,--index", a.indexes, "FILE", "Index; repeat for more").required();
  o.file("-r,--reference", a.reference, "FASTA, to left-align indels");
  o.lenient(a.lenient);
  o.topic("Fields");
  o.list("--fields", a.fields, "LIST", "Fields to add, as [NEW:=][INDEX_NUMBER:]NAME [all]")
      .commas();
  o.flag(
      "--no-ids", [&a] { a.add_ids = false; }, "Leave the ID column as it is");
  o.choice("--existing", a.existing,
           {{"replace", Existing::kReplace},
            {"keep", Existing::kKeep},
            {"drop", Existing::kDrop},
            {"error", Existing::kError}},
           "For a field that the input has already [replace]");
  o.topic("Filters");
  const Option known = o.flag(
      "--known", [&a] { a.selection = Selection::kKnown; },
      "Keep only records with an allele in an index");
  o.flag(
       "--novel", [&a] { a.selection = Selection::kNovel; }, "Keep only the others")
      .excludes(known);
  o.list("-i,--include", a.conditions, "TEST",
         "Keep records with an allele that passes, as in 'AF<0.01 || AF=.'");
  o.topic("Output");
  const Option output = o.file("-o,--output", all->output, "Output [stdout]");
  o.file("-d,--output-dir", all->output_folder, "Folder for the outputs of several inputs", "DIR")
      .excludes(output);
  o.output_type(all->output_type);
  o.flag("--write-index", a.write_index, "Write a .csi index beside each output");
  o.examples(
      "snpdex annotate -x dbsnp.snpdex calls.vcf.gz -o annotated.vcf.gz\n"
      "snpdex annotate -x gnomad.snpdex --fields gnomAD_AF:=AF -i 'gnomAD_AF<0.01' calls.bcf\n"
      "snpdex annotate -x dbsnp.snpdex gwas.tsv.gz -o with_rsids.tsv.gz");
  return action(all, run_annotate);
}

}  // namespace snpdex::cli
