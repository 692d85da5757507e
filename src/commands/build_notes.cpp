// What `index` and `update` say of their sources.
#include <set>

#include "commands/read_inputs.hpp"

namespace snpdex::detail::commands {
namespace {

void note_copies(const BuildReport& report, const Context& context) {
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
    context.note(
        "copies_set_aside",
        "set aside, so that they do not compete for reads (--keep-alt-contigs keeps them):" + text);
  if (with_sites > 0) {
    context.warn(
        {"sites_on_copies",
         concat(with_commas(with_sites),
                " ALT contigs or pseudoautosomal regions of Y have sites, ",
                "and so compete with their primary copies. Sites on both may be no-calls."),
         {{"copies", with_sites}}});
  }
}

}  // namespace

void note_build(const BuildReport& report, const std::string& index, const Context& context) {
  const Metadata& meta = report.meta;
  for (const IngestReport& source : report.sources) {
    context.warn({"source_records",
                  source.describe(meta.can_genotype && !meta.has_indels),
                  {{"records", source.records()}, {"kept", source.kept()}},
                  {},
                  source.kept() < source.records() || source.miscounted + source.guessed > 0});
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
  if (!names.empty()) context.note("fields_left_out", "fields left out of the index: " + names);
  for (const std::string& inferred : report.notes) context.note("inferred", inferred);
  if (report.disagreements.count > 0) {
    context.warn({"different_values",
                  concat(with_commas(report.disagreements.count),
                         " alleles are listed twice with different values (first: ",
                         report.disagreements.first,
                         "). Each keeps its first; --duplicates chooses, among texts only by "
                         "first, last or join."),
                  {{"alleles", report.disagreements.count}}});
  }
  note_copies(report, context);
  if (index.empty()) return;
  std::string text = concat(index, ": ", with_commas(meta.alleles), " alleles");
  if (meta.can_genotype) {
    append(text, ", ", with_commas(meta.sites), meta.has_indels ? "" : " SNP",
           " sites to genotype (", with_commas(report.repeat_sites), " in repeats)");
  }
  context.note("index", concat(text, ", ", table_name(meta.table), " tables"),
               {{"alleles", meta.alleles}, {"sites", meta.sites}});
}

}  // namespace snpdex::detail::commands
