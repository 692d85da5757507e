// VCF text as a query, as a source of an index, and as genotypes.
#include <cmath>

#include "annotate/annotate_file.hpp"
#include "compare/verdict.hpp"
#include "harness.hpp"
#include "index/build/build.hpp"

namespace snpdex::fuzz {

using namespace detail;

void run(std::string_view input) {
  static const AnnotationPlan kPlan = [] {
    AnnotateOptions options;
    options.indexes = {fixture("v1/variants.snpdex")};
    options.reference = fixture("reference.fa");
    options.conditions = {"AF<0.5"};
    return AnnotationPlan(options);
  }();
  if (content_of(input) == Content::kBcf || input.starts_with("\x1f\x8b")) return;  // htslib's part
  const MemoryFile file(input);
  accepted([&] { annotate_file(kPlan, file.path(), "/dev/null", VcfType::kText); });
  accepted([&] {
    BuildOptions options;
    options.panels = {file.path()};
    options.fields = {"all"};
    options.variants_only = true;
    if (input.size() % 2 == 0) options.reference = fixture("reference.fa");
    OutputFile out("/dev/null");
    build_index(options, out);
  });
  accepted([&] {
    Cohort cohort = load_cohort({file.path()}, 1, true, 1);
    if (cohort.samples.size() < 2 || cohort.samples.size() > 20) return;
    const KinshipModel model(cohort);
    std::array<Profile, 2> profiles;
    for (const int s : {0, 1}) profiles[s].fill(cohort, model.columns(), s);
    const PairResult pair = model.compare(profiles[0], profiles[1]);
    if (!std::isfinite(pair.llr + pair.kinship.value_or(0))) std::abort();
  });
}

}  // namespace snpdex::fuzz
