// Each command as one function: its options in, its result out. It writes the files that its
// options name, and says all else through the context. Each has a file with its `declare` and its
// steps.
#pragma once

#include "annotate/annotate_file.hpp"
#include "base/pipeline.hpp"
#include "cells/count_cells.hpp"
#include "checks/diagnosis.hpp"
#include "checks/run_check.hpp"
#include "cohort/merge.hpp"
#include "commands/options.hpp"
#include "compare/all_pairs.hpp"
#include "demux/assignment.hpp"
#include "index/build/panel_picker.hpp"
#include "index/update/update.hpp"
#include "output/call_writer.hpp"
#include "score/score_report.hpp"
#include "snpdex/index.hpp"

namespace snpdex::detail::commands {

/// The first step of each command. It checks the options, and lets the context stop the work.
class Start {
 public:
  template <class Own>
  Start(Own& options, const Context& context)
      : threads(thread_count(context.threads)), scope_(&context.stop), context_(context) {
    Own defaults;
    std::array<Options, 2> declared;
    options.declare(declared[0]);
    defaults.declare(declared[1]);
    declared[0].check(declared[1]);
    check_cancelled();
  }

  /// The path, or else the context's default. Throws if that is empty and `is_needed`.
  std::string output(const std::string& path, bool is_needed = true) const {
    if (path.empty() && context_.default_output.empty() && is_needed)
      throw UsageError("no output given");
    return path.empty() ? context_.default_output : path;
  }

  const int threads;

 private:
  CancelScope scope_;
  const Context& context_;
};

struct IndexOptions : BuildOptions {
  void declare(Options& o);
  std::string output;
};
BuildReport index(IndexOptions options, const Context& context);

struct UpdateOptions : detail::UpdateOptions {
  void declare(Options& o);
};
BuildReport update(UpdateOptions options, const Context& context);

struct FreezeOptions {
  void declare(Options& o);
  std::string index;
  std::string output;
};
/// Returns the kind of tables that the index had.
TableKind freeze(FreezeOptions options, const Context& context);

struct InfoOptions {
  void declare(Options& o);
  std::string index;
  std::string output;
  bool verify = false;
  bool json = false;
};
Metadata info(InfoOptions options, const Context& context);

struct PanelOptions : detail::PanelOptions {
  void declare(Options& o);
  std::string output;
};
PickedPanel panel(PanelOptions options, const Context& context);

/// The index and the reads.
struct ReadsOptions {
  void declare(Options& o);
  std::string index;
  std::string reference;
  std::string panel;
  std::vector<std::string> reads;
  std::vector<std::string> first_mates;
  std::vector<std::string> second_mates;
  std::string output;
  ScanOptions scan;
};

struct GenotypeOptions : ReadsOptions {
  void declare(Options& o);
  std::string output_type;
  std::string output_folder;
  std::string sample_sheet;
  std::string sample;
  std::string summary;
  std::string save_tallies;
  std::vector<std::string> tallies;
  CallOptions call;
  bool split = false;
  bool write_index = false;
  bool verbose = false;
  VisitCall on_call;  ///< If set, gets a sample's calls in order, on the calling thread.
};
struct SampleResult {
  enum Outcome { kGenotyped, kDoneBefore, kFailed };
  std::string name;
  Outcome outcome = kGenotyped;
  std::string error{};
  // If it was called just now:
  Measures measures{};
  CallCounts counts{};
  std::vector<Message> warnings{};
};
std::vector<SampleResult> genotype(GenotypeOptions options, const Context& context);

struct MatchOptions : ReadsOptions {
  void declare(Options& o);
};
ScanTotals match(MatchOptions options, const Context& context);

struct AnnotateOptions : detail::AnnotateOptions {
  void declare(Options& o);
  std::vector<std::string> inputs;
  std::string output;
  std::string output_folder;
  std::string output_type;
  bool no_ids = false;
  bool known = false;
  bool novel = false;
};
/// By input.
std::vector<AnnotateReport> annotate(AnnotateOptions options, const Context& context);

struct LookupOptions {
  void declare(Options& o);
  std::string index;
  std::vector<std::string> queries;
  std::string output;
  bool json = false;
};
struct LookupResult {
  std::uint64_t invalid = 0;
  /// By query, if there is no output. An invalid query has none.
  std::vector<std::optional<std::vector<Variant>>> answers;
};
LookupResult lookup(LookupOptions options, const Context& context);

struct GenotypeFiles {
  void declare(Options& o, const std::string& help);
  /// With those of the list. Throws UsageError if there is none.
  std::vector<std::string> paths() const;
  std::vector<std::string> inputs;
  std::string list;
};

struct CompareOptions : GenotypeFiles {
  void declare(Options& o);
  std::vector<std::string> archive;
  std::string output;
  std::string samples_output;
  std::string expected;
  std::string pedigree;
  std::string ancestry;
  std::string report;
  std::string multiqc;
  std::vector<std::string> summaries;
  std::string findings;
  double max_contamination = 0.03;
  double min_depth = 0.1;
  std::vector<std::string> fail_on;  ///< From kFaultNames, or "all".
  bool fail_on_swap = false;
  bool skip_unrelated = false;
};
struct CompareResult {
  std::vector<std::string> samples;  ///< The new ones, and then the archive's.
  std::vector<SampleFigures> figures;
  /// If there is no table and no report, all; otherwise at least those that findings rest on.
  std::vector<ComparedPair> pairs;
  RunVerdict verdict;  ///< Empty if the only thing asked for is the table of pairs.
  bool fails = false;  ///< By what the options ask to fail on.
};
CompareResult compare(CompareOptions options, const Context& context);

struct MergeOptions : GenotypeFiles {
  void declare(Options& o);
  std::string output;
  std::string output_type;
  bool write_index = false;
  bool pseudo_haploid = false;
};
MergeCounts merge(MergeOptions options, const Context& context);

struct ScoreOptions : GenotypeFiles {
  void declare(Options& o);
  std::vector<std::string> weights;
  std::vector<std::string> columns;
  std::vector<std::string> against;
  std::string reference;
  std::string output;
  std::string log;
  double min_overlap = 0.75;
  ScoringOptions scoring;
};
struct ScoreResult {
  std::vector<std::string> samples;
  std::vector<std::string> scores;
  std::vector<SampleScore> rows;  ///< By sample and then by score, if there is no output.
};
ScoreResult score(ScoreOptions options, const Context& context);

struct CellsOptions : ReadsOptions {
  void declare(Options& o);
  std::string barcodes;
  std::string layout;
  CellOptions cells;
};
CellCounts cells(CellsOptions options, const Context& context);

struct DemuxOptions {
  void declare(Options& o);
  std::vector<std::string> folders;
  std::string donors;
  std::string number;  ///< Or "auto".
  std::string report;
  std::string output;
  std::string genotypes;
};
struct DemuxResult {
  std::vector<std::string> cells;
  std::vector<std::string> donors;
  std::vector<CellCall> calls;  ///< By cell.
  double ambient;
};
DemuxResult demux(DemuxOptions options, const Context& context);

}  // namespace snpdex::detail::commands
