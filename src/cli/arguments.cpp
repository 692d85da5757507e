// The command line.
#include <CLI/CLI.hpp>
#include <map>

#include "cli/commands.hpp"
#include "cli/messages.hpp"
#include "io/limits.hpp"
#include "snpdex/version.hpp"

namespace snpdex::cli {
namespace {

using namespace detail;

/// An option that may be repeated. It takes one value each time, and leaves the rest positional.
CLI::Option* add_list(CLI::App& command, const std::string& name, std::vector<std::string>& values,
                      const std::string& type, const std::string& help) {
  return command.add_option(name, values, help)->allow_extra_args(false)->type_name(type);
}

CLI::Option* add_file(CLI::App& command, const std::string& name, std::string& path,
                      const std::string& help) {
  const auto not_empty = [](const std::string& value) {
    return std::string(value.empty() ? "the file name is empty" : "");
  };
  return command.add_option(name, path, help)->type_name("FILE")->check(not_empty);
}

template <class Choice>
void add_choice(CLI::App& command, const std::string& name, Choice& choice,
                const std::map<std::string, Choice>& choices, const std::string& help) {
  command
      .add_option_function<std::string>(
          name, [&choice, choices](const std::string& value) { choice = choices.at(value); }, help)
      ->check(CLI::IsMember(choices));
}

void add_output_type(CLI::App& command, std::string& type) {
  command.add_option("-O,--output-type", type, "v VCF, z BGZF, u raw BCF, b BCF [by extension]")
      ->check(CLI::IsMember({"v", "z", "u", "b"}));
}

void add_lenient(CLI::App& command, bool& lenient) {
  command.add_flag("--lenient", lenient, "Pass over INFO values whose count is not as declared");
}

void add_read_options(CLI::App& command, ReadArguments& a) {
  CLI::Option* index = add_file(command, "-x,--index", a.index, "Index made by `snpdex index`");
  add_file(command, "-r,--reference", a.reference,
           "FASTA: with -p in place of an index, or for CRAM");
  add_file(command, "-p,--panel", a.panel, "Panel, to run without an index")->excludes(index);
  add_list(command, "-1", a.first_mates, "FILE", "First mates; repeat for more lanes");
  add_list(command, "-2", a.second_mates, "FILE", "Second mates, in the same order");
  command.add_option("reads", a.reads, "FASTQ, FASTA, SAM, BAM or CRAM files; - is stdin")
      ->type_name("FILE");
  add_file(command, "-o,--output", a.output, "Output [stdout]");
  command.add_flag("--interleaved", a.interleaved,
                   "Require that each read is followed by its mate");
  command.add_flag("--keep-duplicates", a.keep_duplicates, "Use records marked as duplicates");
  command.add_flag("--keep-qc-failed", a.keep_qc_failed, "Use records marked as QC failures");
}

class CommandLine {
 public:
  CommandLine() {
    app_.set_version_flag("--version", concat("snpdex ", kVersion));
    app_.require_subcommand(0, 1);
    app_.get_formatter()->column_width(34);
    add_index();
    add_genotype();
    add_read_options(command("match", "List each read and SNP that it covers", match_.threads,
                             [this] { run_match(match_); }),
                     match_);
    add_annotate();
    add_lookup();
    add_update();
    add_freeze();
    add_compare();
    add_info();
  }

  int run(int argc, char** argv) {
    try {
      app_.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
      if (error.get_exit_code() == 0) return app_.exit(error);
      const auto chosen = app_.get_subcommands();
      throw UsageError(concat(error.what(), "\nSee `snpdex ",
                              chosen.empty() ? "" : chosen[0]->get_name() + ' ', "--help`."));
    }
    if (app_.get_subcommands().empty()) throw UsageError("no command given\n" + app_.help());
    actions_.at(app_.get_subcommands()[0])();
    return status_;
  }

 private:
  CLI::App& command(const std::string& name, const std::string& help, int& threads,
                    std::function<void()> action) {
    CLI::App* added = app_.add_subcommand(name, help);
    threads = 0;
    added->add_option("-t,--threads", threads, "Threads [all CPUs, up to 8]")
        ->check(CLI::Range(1, kMaxThreads));
    actions_[added] = std::move(action);
    return *added;
  }

  void add_index() {
    BuildOptions& a = index_.build;
    CLI::App& c = command("index", "Build an index of a panel or an annotation source", a.threads,
                          [this] { run_index(index_); });
    add_file(c, "-r,--reference", a.reference, "Reference FASTA: the whole genome");
    add_file(c, "-p,--panel", a.panel, "VCF, BCF, TSV, CSV or BED")->required();
    add_file(c, "-o,--output", index_.output, "The index to write")->required();
    add_choice(c, "--table", a.table, {{"fks", TableKind::kFks}, {"cuckoo", TableKind::kCuckoo}},
               "fks for a fixed panel, cuckoo for one that changes [fks]");
    add_list(c, "--fields", a.fields, "LIST", "INFO fields to keep, or all")->delimiter(',');
    add_lenient(c, a.lenient);
    c.add_flag("--variants-only", a.variants_only, "For annotate and lookup alone: no k-mers");
  }

  void add_genotype() {
    GenotypeArguments& a = genotype_;
    CLI::App& c =
        command("genotype", "Genotype a panel from reads", a.threads, [&a] { run_genotype(a); });
    add_read_options(c, a);
    add_output_type(c, a.output_type);
    c.add_option("-s,--sample", a.sample, "Sample name [from @RG, or the first file's name]");
    c.add_option("--ploidy", a.ploidy, "Ploidy [2]")->check(CLI::Range(1, kMaxPloidy));
    add_list(c, "--contig-ploidy", a.contig_ploidy, "LIST",
             "Exceptions, as in X=1,MT=1,X:60001-2699520=2")
        ->delimiter(',');
    c.add_option("--min-gq", a.min_quality, "Make no call below this GQ [0]")
        ->check(CLI::Range(0, 99));
    add_file(c, "--summary", a.summary, "Write counts and sample QC as JSON");
    add_file(c, "--save-tallies", a.save_tallies,
             "Save the counts; a VCF is then written only with -o");
    add_list(c, "--tallies", a.tallies, "FILE", "Add saved counts; repeat for more");
    c.add_flag("-v,--verbose", a.verbose, "Report the counts and the CPU time of each step");
  }

  void add_annotate() {
    AnnotateOptions& a = annotate_.options;
    CLI::App& c = command("annotate", "Add IDs and INFO fields to VCF or BCF files", a.threads,
                          [this] { run_annotate(annotate_); });
    add_list(c, "-x,--index", a.indexes, "FILE", "Index; repeat for more")->required();
    add_file(c, "-r,--reference", a.reference, "FASTA, to left-align indels");
    c.add_option("calls", annotate_.inputs, "VCF or BCF files; - is stdin [stdin]")
        ->type_name("FILE");
    CLI::Option* output = add_file(c, "-o,--output", annotate_.output, "Output [stdout]");
    add_file(c, "-d,--output-dir", annotate_.output_folder,
             "Folder for the outputs of several inputs")
        ->type_name("DIR")
        ->excludes(output);
    add_output_type(c, annotate_.output_type);
    add_list(c, "--fields", a.fields, "LIST", "Fields to add, as [NEW:=][INDEX_NUMBER:]NAME [all]")
        ->delimiter(',');
    c.add_flag_callback(
        "--no-ids", [&a] { a.add_ids = false; }, "Leave the ID column as it is");
    add_choice(c, "--existing", a.existing,
               {{"replace", Existing::kReplace},
                {"keep", Existing::kKeep},
                {"drop", Existing::kDrop},
                {"error", Existing::kError}},
               "For a field that the input has already [replace]");
    add_lenient(c, a.lenient);
    CLI::Option* known = c.add_flag_callback(
        "--known", [&a] { a.selection = Selection::kKnown; },
        "Keep only records with an allele in an index");
    c.add_flag_callback(
         "--novel", [&a] { a.selection = Selection::kNovel; }, "Keep only the others")
        ->excludes(known);
    add_list(c, "-i,--include", a.conditions, "TEST",
             "Keep records with an allele that passes, as in 'AF<0.01'");
  }

  void add_lookup() {
    CLI::App& c = command("lookup", "Look up IDs, positions, variants or k-mers", unused_threads_,
                          [this] { run_lookup(lookup_); });
    add_file(c, "-x,--index", lookup_.index, "Index")->required();
    c.add_option("queries", lookup_.queries,
                 "ID, CHROM:POS, CHROM:POS:REF:ALT or bases [lines of stdin]");
    add_file(c, "-o,--output", lookup_.output, "Output [stdout]");
    c.add_flag("--json", lookup_.json, "Write JSON and not TSV");
  }

  void add_update() {
    CLI::App& c = command("update", "Add variants to an index and remove them", update_.threads,
                          [this] { run_update(update_); });
    add_file(c, "-x,--index", update_.index, "Index")->required();
    add_file(c, "-r,--reference", update_.reference,
             "The FASTA that the index was built on, if any");
    add_list(c, "--add", update_.add, "FILE", "Variants to add");
    add_list(c, "--remove", update_.remove, "FILE", "Variants to remove, before any are added");
    add_lenient(c, update_.lenient);
    add_file(c, "-o,--output", update_.output, "The index to write [in place]");
  }

  void add_freeze() {
    CLI::App& c = command("freeze", "Turn a cuckoo index into an FKS one", unused_threads_,
                          [this] { run_freeze(freeze_); });
    add_file(c, "-x,--index", freeze_.index, "Index")->required();
    add_file(c, "-o,--output", freeze_.output, "The index to write")->required();
  }

  void add_compare() {
    CLI::App& c = command("compare", "Tell which samples are the same person or related",
                          compare_.threads, [this] { status_ = run_compare(compare_); });
    c.add_option("genotypes", compare_.inputs, "VCF or BCF files with samples")
        ->type_name("FILE")
        ->required();
    add_file(c, "-o,--output", compare_.output, "Output [stdout]");
    CLI::Option* expected =
        add_file(c, "--expect", compare_.expected, "Table of sample and person, to list swaps");
    c.add_flag("--fail-on-swap", compare_.fail_on_swap, "Exit with status 3 if there is a swap")
        ->needs(expected);
  }

  void add_info() {
    CLI::App& c =
        command("info", "Describe an index", unused_threads_, [this] { run_info(info_); });
    add_file(c, "file,-x,--index", info_.index, "Index")->required();
    add_file(c, "-o,--output", info_.output, "Output [stdout]");
    c.add_flag("--verify", info_.verify, "Check every byte");
    c.add_flag("--json", info_.json, "Write JSON");
  }

  CLI::App app_{"Looks up known SNPs in reads and VCF files.", "snpdex"};
  std::map<const CLI::App*, std::function<void()>> actions_;
  int status_ = 0;
  int unused_threads_ = 0;  // -t is accepted everywhere
  IndexArguments index_;
  GenotypeArguments genotype_;
  ReadArguments match_;
  AnnotateArguments annotate_;
  LookupArguments lookup_;
  UpdateOptions update_;
  FreezeArguments freeze_;
  CompareArguments compare_;
  InfoArguments info_;
};

}  // namespace

int run(int argc, char** argv) { return CommandLine().run(argc, argv); }

}  // namespace snpdex::cli
