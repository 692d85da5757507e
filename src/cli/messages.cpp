#include "cli/messages.hpp"

#include "base/progress.hpp"

namespace snpdex::cli {

using namespace detail;

void note(const std::string& message) { print_message("snpdex: " + message + '\n'); }

void warn(const std::string& message) { note("warning: " + message); }

namespace {

void note_copies(const BuildReport& report) {
  const GenomeAxis axis(report.meta.contigs);
  std::string text;
  std::uint64_t contigs = 0;
  std::uint64_t with_sites = 0;
  for (const RedundantCopy& copy : report.meta.copies) {
    with_sites += copy.set_aside ? 0 : 1;
    if (!copy.set_aside) continue;
    const auto [contig, position] = axis.position(copy.begin);
    const std::string& name = report.meta.contigs[contig].name;
    if (copy.pseudoautosomal) {
      append(text, "\n  ", name, ':', position, '-', position + (copy.end - copy.begin) - 1,
             ", pseudoautosomal: the same as on X");
    } else if (contigs++ == 0) {
      text.insert(0, concat(" ALT and patch contigs (first: ", name, ')'));
    }
  }
  if (contigs > 0) text.insert(0, "\n  " + with_commas(contigs));
  if (!text.empty())
    note("set aside, so that they do not compete for reads (--keep-alt-contigs keeps them):" +
         text);
  if (with_sites > 0) {
    warn(concat(with_commas(with_sites),
                " ALT contigs or pseudoautosomal regions of Y have sites, ",
                "and so compete with their primary copies. Sites on both may be no-calls."));
  }
}

}  // namespace

void note_build(const BuildReport& report, const std::string& index) {
  const Metadata& meta = report.meta;
  for (const IngestReport& source : report.sources) {
    (source.kept() < source.records() || source.miscounted + source.guessed > 0 ? warn : note)(
        source.describe(meta.can_genotype && !meta.has_indels));
  }
  std::set<std::string> left_out;
  for (const IngestReport& source : report.sources)
    left_out.insert(source.left_out.begin(), source.left_out.end());
  std::string names;
  constexpr std::size_t kMostNamed = 40;  // gnomAD has hundreds
  std::size_t named = 0;
  for (auto name = left_out.begin(); name != left_out.end() && named < kMostNamed; ++name)
    append(names, named++ == 0 ? "" : ", ", percent_encode(*name));
  if (named < left_out.size()) append(names, " and ", left_out.size() - named, " more");
  if (!names.empty()) note("fields left out of the index: " + names);
  for (const std::string& inferred : report.notes) note(inferred);
  if (report.disagreements.count > 0) {
    warn(concat(
        with_commas(report.disagreements.count),
        " alleles are listed twice with different values (first: ", report.disagreements.first,
        "). Each keeps its first; --duplicates chooses, among texts only by first, last or join."));
  }
  note_copies(report);
  if (index.empty()) return;
  std::string text = concat(index, ": ", with_commas(meta.alleles), " alleles");
  if (meta.can_genotype) {
    append(text, ", ", with_commas(meta.sites), meta.has_indels ? "" : " SNP",
           " sites to genotype (", with_commas(report.repeat_sites), " in repeats)");
  }
  note(concat(text, ", ", table_name(meta.table), " tables"));
}

std::vector<std::string> with_listed_files(std::vector<std::string> files,
                                           const std::string& list) {
  if (!list.empty()) {
    LineReader lines{Input(list)};
    while (const auto line = lines.next_line()) {
      if (!trim(*line).empty()) files.emplace_back(trim(*line));
    }
  }
  if (files.empty()) throw UsageError("no genotype files given");
  return files;
}

void declare_source_options(Options& o, SourceOptions& values) {
  o.columns(values.columns);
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

}  // namespace snpdex::cli
