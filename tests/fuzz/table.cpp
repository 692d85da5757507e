// Tables, as sources and as input to annotate.
#include "annotate/annotate_file.hpp"
#include "harness.hpp"
#include "index/build/build.hpp"

namespace snpdex::fuzz {

void run(std::string_view input) {
  using namespace detail;
  static const AnnotationPlan kPlan = [] {
    AnnotateOptions options;
    options.indexes = {fixture("v1/variants.snpdex")};
    return AnnotationPlan(options);
  }();
  if (content_of(input) != Content::kText || input.starts_with("\x1f\x8b")) return;
  const MemoryFile file(input);
  accepted([&] { annotate_file(kPlan, file.path(), "/dev/null", VcfType::kText); });
  accepted([&] {
    OutputFile out("/dev/null");
    build_index({{},
                 input.size() % 2 == 0 ? fixture("reference.fa") : "",
                 {file.path()},
                 {"all"},
                 {},
                 TableKind::kFks,
                 true},
                out);
  });
}

}  // namespace snpdex::fuzz
