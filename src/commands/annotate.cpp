#include <unistd.h>

#include <filesystem>

#include "annotate/annotate_file.hpp"
#include "commands/commands.hpp"

namespace snpdex::detail::commands {
namespace {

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

std::vector<AnnotateReport> annotate(AnnotateOptions options, const Context& context) {
  const Start start(options, context);
  options.add_ids = !options.no_ids;
  options.selection = options.known   ? Selection::kKnown
                      : options.novel ? Selection::kNovel
                                      : Selection::kAll;
  std::vector<std::string>& inputs = options.inputs;
  if (inputs.empty() && isatty(STDIN_FILENO) != 0) throw UsageError("no VCF file given");
  if (inputs.empty()) inputs.emplace_back("-");
  std::string& folder = options.output_folder;
  if (options.output.ends_with('/') || std::filesystem::is_directory(options.output)) {
    folder = options.output;
  }
  if (inputs.size() > 1 && folder.empty()) throw UsageError("several inputs need --output-dir");
  std::vector<std::string> outputs;
  outputs.reserve(inputs.size());
  for (const std::string& input : inputs) {
    outputs.push_back(!folder.empty()
                          ? concat(folder, '/', name_in_folder(input, options.output_type))
                          : start.output(options.output));
  }
  std::vector<std::string> all_inputs = options.indexes;
  all_inputs.push_back(options.reference);
  all_inputs.insert(all_inputs.end(), inputs.begin(), inputs.end());
  std::vector<NamedOutput> named;
  named.reserve(outputs.size());
  for (const std::string& output : outputs)
    named.push_back({output, "vcf bcf gvcf tsv csv bed bim pvar snp"});
  check_outputs(named, all_inputs);

  options.threads = start.threads;
  const AnnotationPlan plan(options);
  std::error_code error;
  if (!folder.empty()) std::filesystem::create_directories(folder, error);
  if (error) fail(folder, ": cannot create the folder: ", error.message());
  std::vector<AnnotateReport> reports;
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    const AnnotateReport& report = reports.emplace_back(
        annotate_file(plan, inputs[i], outputs[i], vcf_type(options.output_type, outputs[i])));
    context.warn_all(report.warnings);
    context.note("annotated",
                 concat(display_name(inputs[i]), ": ", with_commas(report.counts.records),
                        " records, ", with_commas(report.counts.matched), " matched, ",
                        with_commas(report.counts.written), " written"));
  }
  return reports;
}

void AnnotateOptions::declare(Options& o) {
  o.topic = "Input";
  o.list("calls", inputs, "FILE", "VCF or BCF files, or tables; - is stdin [stdin]");
  o.columns(columns, "pos=grch38_pos");
  o.list("-x,--index", indexes, "FILE", "Index; repeat for more").required();
  o.file("-r,--reference", reference, "FASTA, to left-align indels");
  o.lenient(lenient);
  o.topic = "Fields";
  o.list("--fields", fields, "LIST", "Fields to add, as [NEW:=][INDEX_NUMBER:]NAME [all]").commas();
  o.flag("--no-ids", no_ids, "Leave the ID column as it is");
  o.choice("--existing", existing,
           {{"replace", Existing::kReplace},
            {"keep", Existing::kKeep},
            {"drop", Existing::kDrop},
            {"error", Existing::kError}},
           "For a field that the input has already [replace]");
  o.topic = "Filters";
  const Option& only_known =
      o.flag("--known", known, "Keep only records with an allele in an index");
  o.flag("--novel", novel, "Keep only the others").excludes(only_known);
  o.list("-i,--include", conditions, "TEST",
         "Keep records with an allele that passes, as in 'AF<0.01 || AF=.'");
  o.topic = "Output";
  const Option& one_output = o.file("-o,--output", output, "Output [stdout]");
  o.file("-d,--output-dir", output_folder, "Folder for the outputs of several inputs", "DIR")
      .excludes(one_output);
  o.output_type(output_type);
  o.flag("--write-index", write_index, "Write a .csi index beside each output");
  o.examples =
      "snpdex annotate -x dbsnp.snpdex calls.vcf.gz -o annotated.vcf.gz\n"
      "snpdex annotate -x gnomad.snpdex --fields gnomAD_AF:=AF -i 'gnomAD_AF<0.01' calls.bcf\n"
      "snpdex annotate -x dbsnp.snpdex gwas.tsv.gz -o with_rsids.tsv.gz";
}

}  // namespace snpdex::detail::commands
