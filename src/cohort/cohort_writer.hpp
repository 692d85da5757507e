// Where a merged cohort goes. It is given as lines of VCF.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "base/context.hpp"
#include "genome/contigs.hpp"
#include "vcf/vcf_writer.hpp"

namespace snpdex::detail {

class CohortWriter {
 public:
  virtual ~CohortWriter() = default;
  virtual std::string scratch_folder() const = 0;
  virtual void start(const std::string& header, const ContigSet& contigs) = 0;
  /// The part of the work that any thread can do: whole lines in, bytes for `write` out.
  virtual void encode(std::string& lines) = 0;
  /// Takes one or more results of `encode`, in the order of the sites.
  virtual void write(std::string_view encoded) = 0;
  /// Gives the files their names, and returns warnings.
  virtual std::vector<Message> commit() = 0;
};

std::unique_ptr<CohortWriter> write_cohort_vcf(const std::string& path, VcfType type, bool indexed);

/// The three files of PLINK for a name in .bed, and of EIGENSTRAT for one in .geno; otherwise none.
std::vector<std::string> matrix_files(const std::string& path);
/// `pseudo_haploid` draws one read, by the sample's name and the site.
std::unique_ptr<CohortWriter> write_cohort_matrix(const std::string& path, bool pseudo_haploid);

}  // namespace snpdex::detail
