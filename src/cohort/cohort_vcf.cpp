#include "cohort/cohort_writer.hpp"

namespace snpdex::detail {
namespace {

class CohortVcf final : public CohortWriter {
 public:
  CohortVcf(const std::string& path, VcfType type, bool indexed) : out_(path, type) {
    if (indexed) out_.add_index();
  }
  std::string scratch_folder() const override { return out_.scratch_folder(); }
  void start(const std::string& header, const ContigSet& /*contigs*/) override {
    out_.write_header(header);
  }
  void encode(std::string& lines) override { out_.encode(lines); }
  void write(std::string_view encoded) override { out_.write(encoded); }
  std::vector<Message> commit() override {
    out_.finish();
    out_.commit();
    return {};
  }

 private:
  VcfWriter out_;
};

}  // namespace

std::unique_ptr<CohortWriter> write_cohort_vcf(const std::string& path, VcfType type,
                                               bool indexed) {
  return std::make_unique<CohortVcf>(path, type, indexed);
}

}  // namespace snpdex::detail
