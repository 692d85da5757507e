#include "annotate/annotate_file.hpp"

#include "annotate/position_order.hpp"
#include "annotate/record_annotator.hpp"
#include "annotate/row_annotator.hpp"
#include "base/pipeline.hpp"
#include "vcf/vcf_reader.hpp"

namespace snpdex::detail {
namespace {

std::string why_no_match(const AnnotateCounts::PerIndex& counts, const Metadata& meta) {
  if (counts.on_known_contig == 0) {
    return concat("None of its contig names is in the index, whose first is ",
                  quote(meta.contigs.size() > 0 ? meta.contigs[0].name : ""), '.');
  }
  return "The two are probably for different genome builds, or cover different regions.";
}

struct Job {
  VcfBlock block;
  std::string out;
  UnreadLines unread;
  // For unsorted input.
  bool to_sort = false;
  PositionOrder order;
  VcfBlock sorted;
  std::string results;
  std::vector<std::size_t> ends;
};

/// Returns false, with the counts as they were, if a line cannot be read: its error needs its
/// number.
bool annotate_sorted(Job& job, const VcfHeader& header, RecordAnnotator& annotator,
                     AlleleFinder& finder) {
  const AnnotateCounts before = finder.counts();
  job.order.sort(job.block.text, job.sorted.text);
  job.results.clear();
  reserve_unsorted_block(job.results);
  job.ends.clear();
  bool whole = true;
  const auto visit = [&](const VcfRecord& record, std::string_view ending) {
    annotator.annotate(record, ending, job.results);
    job.ends.push_back(job.results.size());
  };
  for_each_record(job.sorted, "", header, visit,
                  [&](const std::string&, std::string_view) { whole = false; });
  if (whole) job.order.restore(job.results, job.ends, job.out);
  if (!whole) finder.counts() = before;
  return whole;
}

/// What VCF files and tables share: blocks in, a finder for each thread, and blocks out.
class Run {
 public:
  using Work = std::function<void(Job&, AlleleFinder&, const VariantTable::Refuse&)>;

  Run(const AnnotationPlan& plan, const VcfHeader& header, const std::string& name,
      AnnotateReport& report)
      : plan_(plan),
        header_(header),
        name_(name),
        report_(report),
        conflicts_(plan.check_builds(header.contigs, name)) {
    for (const BuildConflicts& each : conflicts_) {
      if (!each.excerpt.empty())
        report.warnings.push_back({"excerpt", each.excerpt + "; taken for an excerpt of it"});
    }
  }

  void annotate(const std::function<bool(Job&)>& read, const Work& work, bool is_table,
                VcfWriter& writer) {
    std::vector<std::unique_ptr<AlleleFinder>> finders(plan_.options.threads);
    const auto annotate_block = [&](Job& job, int thread) {
      if (!finders[thread])
        finders[thread] =
            std::make_unique<AlleleFinder>(plan_, header_, name_, conflicts_, is_table);
      job.out.clear();
      job.unread = {};
      work(job, *finders[thread], [&](const std::string& message, std::string_view line) {
        job.unread.add(message, plan_.options.lenient);
        append(job.out, line, line.ends_with('\n') ? "" : "\n");
      });
      writer.encode(job.out);
    };
    const auto write = [&](Job& job) {
      writer.write(job.out);
      report_.unread.add(job.unread);
    };
    Pipeline<Job>::run(plan_.options.threads,
                       {.read = read, .work = annotate_block, .write = write});
    writer.finish();
    writer.commit();
    for (const auto& finder : finders) {
      if (finder) report_.counts.add(finder->counts());
    }
  }

 private:
  const AnnotationPlan& plan_;
  const VcfHeader& header_;
  const std::string& name_;
  AnnotateReport& report_;
  std::vector<BuildConflicts> conflicts_;
};

void annotate_vcf(const AnnotationPlan& plan, VcfReader reader, const std::string& output,
                  VcfType type, AnnotateReport& report) {
  const VcfHeader& header = reader.header();
  Run run(plan, header, reader.name(), report);
  const std::string new_header =
      plan.header_text(header, reader.name(), is_bcf(type), report.warnings);
  VcfWriter writer(output, type);
  if (plan.options.write_index) writer.add_index();
  writer.write_header(new_header);
  const auto work = [&](Job& job, AlleleFinder& finder, const VariantTable::Refuse& refuse) {
    RecordAnnotator annotator(plan, header, finder);
    finder.expect_runs(job.to_sort);
    if (job.to_sort && annotate_sorted(job, header, annotator, finder)) return;
    for_each_record(
        job.block, reader.name(), header,
        [&](const VcfRecord& record, std::string_view ending) {
          annotator.annotate(record, ending, job.out);
        },
        refuse);
  };
  VcfBlock more;
  const auto read = [&](Job& job) {
    if (!reader.next(more)) return false;
    job.to_sort = plan.options.shortcuts && is_unsorted(more.text);
    if (!job.to_sort) {
      std::swap(job.block, more);
      return true;
    }
    std::string& text = job.block.text;
    reserve_unsorted_block(text);
    job.block = more;
    while (text.size() < kUnsortedBlockBytes && reader.next(more)) text += more.text;
    if (!text.ends_with('\n')) text += '\n';
    return true;
  };
  run.annotate(read, work, false, writer);
}

void annotate_table(const AnnotationPlan& plan, VariantTable table, const std::string& output,
                    VcfType type, AnnotateReport& report) {
  if (is_bcf(type))
    throw UsageError(concat(table.name(), ": is a table, and cannot be written as BCF"));
  if (plan.options.write_index)
    throw UsageError(concat(table.name(), ": is a table, and --write-index is for VCF and BCF"));
  check_outputs({{output, "tsv csv bed bim pvar snp"}}, {});
  const VcfHeader no_header;
  Run run(plan, no_header, table.name(), report);
  const RowAnnotator annotator(plan, table);
  VcfWriter writer(output, type);
  writer.write_header(annotator.header());
  const auto work = [&](Job& job, AlleleFinder& finder, const VariantTable::Refuse& refuse) {
    table.for_each_row(
        job.block,
        [&](TableRow* row, std::string_view line) {
          annotator.annotate(row, line, finder, job.out);
        },
        refuse);
  };
  run.annotate([&](Job& job) { return table.next(job.block); }, work, true, writer);
}

}  // namespace

AnnotateReport annotate_file(const AnnotationPlan& plan, const std::string& input,
                             const std::string& output, VcfType type) {
  const ProgressStep step("annotating " + display_name(input), {input});
  LineReader lines = open_lines(input);
  const std::string name = lines.name();
  AnnotateReport report;
  if (is_table(lines)) {
    annotate_table(plan, {std::move(lines), plan.options.columns}, output, type, report);
  } else {
    VcfReader reader(std::move(lines));
    check_outputs({{output, kVcfNames}}, {});
    annotate_vcf(plan, std::move(reader), output, type, report);
  }

  const AnnotateCounts& counts = report.counts;
  if (report.unread.count > 0) {
    report.warnings.push_back(
        {"unread_records",
         concat(with_commas(report.unread.count),
                " records could not be read, and were passed on unchanged. The first: ",
                report.unread.first)});
  }
  if (counts.in_one_order + counts.in_both_orders > 0) {
    report.warnings.push_back(
        {"unordered_indels",
         concat(
             name,
             ": does not say which allele is REF, so an indel may be an insertion or a deletion. ",
             with_commas(counts.in_one_order), " were taken for the one that is known. ",
             with_commas(counts.in_both_orders), " are known as both, and were not annotated.")});
  }
  if (counts.not_a_number) {
    report.warnings.push_back(
        {"not_a_number",
         concat(plan.fields[*counts.not_a_number].definition.id,
                " holds text where -i compares it with a number. Those alleles did not pass.")});
  }
  for (std::size_t i = 0; i < counts.indexes.size(); ++i) {
    if (counts.indexes[i].matched > 0) continue;
    report.warnings.push_back(
        {"no_match", concat(name, ": no record matched ", plan.indexes[i]->name(), ". ",
                            why_no_match(counts.indexes[i], plan.indexes[i]->meta()))});
  }
  if (counts.ref_mismatches > 0) {
    report.warnings.push_back(
        {"ref_mismatches",
         concat(name, ": the REF of ", with_commas(counts.ref_mismatches), " indels differs from ",
                plan.reference->name(),
                ", so they were not left-aligned. Is it the right genome build?")});
  }
  return report;
}

}  // namespace snpdex::detail
