// The commands that write an index.
#include "commands/read_inputs.hpp"

namespace snpdex::detail::commands {
namespace {

void declare_sources(Options& o, SourceOptions& values) {
  o.columns(values.columns, "pos=grch38_pos");
  o.choice("--duplicates", values.duplicates,
           {{"first", Duplicates::kFirst},
            {"last", Duplicates::kLast},
            {"min", Duplicates::kMin},
            {"max", Duplicates::kMax},
            {"join", Duplicates::kJoin}},
           "The value of an allele listed twice [first, with a warning]");
  o.lenient(values.lenient);
  o.flag("--fix-strand", values.fix_strand,
         "Complement those SNPs of a table that are on the other strand");
  o.flag("--ignore-memory", values.ignore_memory,
         "Build even if there seems to be too little memory");
}

}  // namespace

BuildReport index(IndexOptions options, const Context& context) {
  const Start start(options, context);
  options.threads = start.threads;
  std::vector<std::string> inputs = options.panels;
  inputs.insert(inputs.end(), {options.reference, options.genes});
  check_outputs({{options.output, ""}}, inputs);
  OutputFile out(options.output);
  BuildReport report = build_index(options, out);
  out.commit();
  note_build(report, out.name(), context);
  return report;
}

BuildReport update(UpdateOptions options, const Context& context) {
  const Start start(options, context);
  if (options.add.empty() && options.remove.empty())
    throw UsageError("give --add, --remove or both");
  if (options.output.empty()) options.output = options.index;
  std::vector<std::string> inputs = options.add;
  inputs.insert(inputs.end(), options.remove.begin(), options.remove.end());
  inputs.push_back(options.reference);
  check_outputs({{options.output, ""}}, inputs);
  options.threads = start.threads;
  options.on_wait = [&] {
    context.note("waiting", options.output + ": waiting for another update to finish");
  };
  BuildReport report = update_index(options);
  note_build(report, options.output, context);
  if (!options.remove.empty())
    context.note("removed", concat(with_commas(report.removed), " alleles removed"));
  for (const auto& [count, what] :
       {std::pair(report.unknown_ids, "IDs"), {report.not_present, "alleles"}}) {
    if (count > 0)
      context.warn(
          {"not_in_index",
           concat(with_commas(count), " of the ", what, " to remove were not in the index"),
           {{what, count}}});
  }
  context.note("tables", report.meta.table == TableKind::kFks
                             ? "the FKS tables cannot change in place and were rebuilt; see "
                               "`snpdex index --table cuckoo`"
                         : report.changes
                             ? concat(with_commas(report.changes->inserted), " keys inserted, ",
                                      with_commas(report.changes->erased), " erased")
                         : report.meta.genes.empty()
                             ? "the tables were rebuilt, which is quicker for a change of this size"
                             : "the tables were rebuilt, as they always are with gene models");
  return report;
}

TableKind freeze(FreezeOptions options, const Context& context) {
  const Start start(options, context);
  check_outputs({{options.output, ""}}, {options.index});
  const TableKind had = freeze_index(options.index, options.output, start.threads);
  if (had == TableKind::kFks) context.note("tables", options.index + ": had FKS tables already");
  return had;
}

void IndexOptions::declare(Options& o) {
  o.topic = "Input";
  o.file("-r,--reference", reference, "Reference FASTA: the whole genome");
  o.list("-p,--panel", panels, "FILE", "VCF, BCF, TSV, CSV, BED, .bim, .pvar or .snp files")
      .greedy()
      .required();
  declare_sources(o, *this);
  o.topic = "For genotyping";
  o.flag("--indels", indels, "Genotype the panel's indels and multi-base changes, up to 50 bases");
  o.file("--genes", genes, "Gene models in GTF or GFF3, for the spliced reads of RNA");
  o.flag("--sensitive", sensitive, "Add short seeds, for divergent genomes and very short reads");
  o.flag("--keep-alt-contigs", keep_alt_contigs,
         "Let ALT and patch contigs and Y's PARs compete for reads");
  o.topic = "Output";
  o.file("-o,--output", output, "The index to write").required();
  o.choice("--table", table, {{"fks", TableKind::kFks}, {"cuckoo", TableKind::kCuckoo}},
           "fks for a fixed panel, cuckoo for one that changes [fks]");
  o.topic = "For annotation";
  o.flag("--variants-only", variants_only, "Store no k-mers: for annotate and lookup alone");
  o.list("--fields", fields, "LIST", "INFO fields or columns, FILTER, QUAL, or all [IDs alone]")
      .commas();
  o.list("--number", numbers, "LIST", "What a list is for, as in CAF=R [declared, or inferred]")
      .commas();
  o.examples =
      "snpdex index -r genome.fa.gz -p panel.vcf.gz -o panel.snpdex\n"
      "snpdex index -r genome.fa.gz -p panel.vcf.gz --genes gencode.gtf.gz -o rna.snpdex\n"
      "snpdex index --variants-only -p clinvar.vcf.gz --fields CLNSIG -o clinvar.snpdex\n"
      "snpdex index --variants-only -p gnomad.chr*.vcf.bgz --fields AF,FILTER -o gnomad.snpdex";
}

void UpdateOptions::declare(Options& o) {
  o.topic = "Input";
  o.file("-x,--index", index, "Index").required();
  o.file("-r,--reference", reference,
         "The FASTA that the index was built on, if any; removing needs none");
  o.topic = "Changes";
  o.list("--add", add, "FILE", "Variants to add");
  o.list("--remove", remove, "FILE", "Variants or a list of IDs to remove, before any are added");
  declare_sources(o, *this);
  o.topic = "Output";
  o.file("-o,--output", output, "The index to write [in place]");
  o.examples =
      "snpdex update -x panel.snpdex -r genome.fa.gz --add new.vcf\n"
      "snpdex update -x panel.snpdex --remove withdrawn.vcf";
}

void FreezeOptions::declare(Options& o) {
  o.topic = "Files";
  o.file("-x,--index", index, "Index").required();
  o.file("-o,--output", output, "The index to write").required();
  o.examples = "snpdex freeze -x panel.snpdex -o final.snpdex";
}

}  // namespace snpdex::detail::commands
