#include "base/pipeline.hpp"
#include "cli/commands.hpp"
#include "cli/messages.hpp"

namespace snpdex::cli {

namespace {

using namespace detail;

struct IndexArguments {
  BuildOptions build;
  std::string output;
};

void run_index(IndexArguments& arguments) {
  BuildOptions& options = arguments.build;
  options.threads = thread_count(options.threads);
  std::vector<std::string> inputs = options.panels;
  inputs.insert(inputs.end(), {options.reference, options.genes});
  check_outputs({{arguments.output, ""}}, inputs);
  OutputFile out(arguments.output);
  const BuildReport report = build_index(options, out);
  out.commit();
  note_build(report, out.name());
}

}  // namespace

Action index_command(Options& o) {
  const auto a = std::make_shared<IndexArguments>();
  BuildOptions& build = a->build;
  o.threads(build.threads);
  o.topic("Input");
  o.file("-r,--reference", build.reference, "Reference FASTA: the whole genome");
  o.list("-p,--panel", build.panels, "FILE", "VCF, BCF, TSV, CSV, BED, .bim, .pvar or .snp files")
      .greedy()
      .required();
  declare_source_options(o, build);
  o.topic("For genotyping");
  o.flag("--indels", build.indels,
         "Genotype the panel's indels and multi-base changes, up to 50 bases");
  o.file("--genes", build.genes, "Gene models in GTF or GFF3, for the spliced reads of RNA");
  o.flag("--sensitive", build.sensitive,
         "Add short seeds, for divergent genomes and very short reads");
  o.flag("--keep-alt-contigs", build.keep_alt_contigs,
         "Let ALT and patch contigs and Y's PARs compete for reads");
  o.topic("Output");
  o.file("-o,--output", a->output, "The index to write").required();
  o.choice("--table", build.table, {{"fks", TableKind::kFks}, {"cuckoo", TableKind::kCuckoo}},
           "fks for a fixed panel, cuckoo for one that changes [fks]");
  o.topic("For annotation");
  o.flag("--variants-only", build.variants_only, "Store no k-mers: for annotate and lookup alone");
  o.list("--fields", build.fields, "LIST",
         "INFO fields or columns, FILTER, QUAL, or all [IDs alone]")
      .commas();
  o.list("--number", build.numbers, "LIST",
         "What a list is for, as in CAF=R [declared, or inferred]")
      .commas();
  o.examples(
      "snpdex index -r genome.fa.gz -p panel.vcf.gz -o panel.snpdex\n"
      "snpdex index -r genome.fa.gz -p panel.vcf.gz --genes gencode.gtf.gz -o rna.snpdex\n"
      "snpdex index --variants-only -p clinvar.vcf.gz --fields CLNSIG -o clinvar.snpdex\n"
      "snpdex index --variants-only -p gnomad.chr*.vcf.bgz --fields AF,FILTER -o gnomad.snpdex");
  return action(a, run_index);
}

}  // namespace snpdex::cli
