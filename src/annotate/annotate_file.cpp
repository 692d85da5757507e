#include "annotate/annotate_file.hpp"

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

}  // namespace

AnnotateReport annotate_file(const AnnotationPlan& plan, const std::string& input,
                             const std::string& output, VcfType type) {
  struct Job {
    VcfBlock block;
    std::string out;
  };
  VcfReader reader(input);
  const std::string& name = reader.name();
  AnnotateReport report;
  const std::vector<BuildConflicts> conflicts = plan.check_builds(reader.header().contigs, name);
  for (const BuildConflicts& each : conflicts) {
    if (!each.excerpt.empty())
      report.warnings.push_back(each.excerpt + "; taken for an excerpt of it");
  }
  const std::string header = plan.header_text(reader.header(), name, is_bcf(type), report.warnings);
  VcfWriter writer(output, type);
  writer.write_header(header);

  std::vector<std::unique_ptr<RecordAnnotator>> annotators(plan.options.threads);
  const auto work = [&](Job& job, int thread) {
    auto& annotator = annotators[thread];
    if (!annotator)
      annotator = std::make_unique<RecordAnnotator>(plan, reader.header(), name, conflicts);
    job.out.clear();
    for_each_record(job.block, name, reader.header(),
                    [&](const VcfRecord& record, std::string_view ending) {
                      annotator->annotate(record, ending, job.out);
                    });
    writer.encode(job.out);
  };
  Pipeline<Job>::run(plan.options.threads,
                     {.read = [&](Job& job) { return reader.next(job.block); },
                      .work = work,
                      .write = [&](Job& job) { writer.write(job.out); }});
  writer.finish();
  writer.commit();

  AnnotateCounts& counts = report.counts;
  for (const auto& annotator : annotators) {
    if (annotator) counts.add(annotator->counts());
  }
  for (std::size_t i = 0; i < counts.indexes.size(); ++i) {
    if (counts.indexes[i].matched > 0) continue;
    report.warnings.push_back(concat(name, ": no record matched ", plan.indexes[i]->name(), ". ",
                                     why_no_match(counts.indexes[i], plan.indexes[i]->meta())));
  }
  if (counts.ref_mismatches > 0) {
    report.warnings.push_back(concat(
        name, ": the REF of ", with_commas(counts.ref_mismatches), " indels differs from ",
        plan.reference->name(), ", so they were not left-aligned. Is it the right genome build?"));
  }
  return report;
}

}  // namespace snpdex::detail
