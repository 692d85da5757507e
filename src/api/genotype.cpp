// The public genotype().
#include "snpdex/genotype.hpp"
#include "base/pipeline.hpp"
#include "call/count_reads.hpp"
#include "qc/sample_fit.hpp"
#include "reads/lanes.hpp"
#include "snpdex/keys/kmer.hpp"

namespace snpdex {

void genotype(const Index& index, const std::vector<ReadFiles>& lanes,
              const GenotypeOptions& options, const std::function<void(const Call&)>& on_call) {
  using namespace detail;
  const IndexFile& file = index.detail_file();
  const PloidyMap ploidy(options.ploidy, {},
                         file.meta().contigs);  // refuses a bad one before the reads
  check_lanes(lanes);
  ScanOptions scan;
  scan.lanes = lanes;
  scan.reads.reference = options.cram_reference;
  scan.threads = thread_count(options.threads);
  Tallies tallies(file);
  count_reads(file, scan, tallies);

  call_sites(PanelSites(file), tallies, fit_sample(file, tallies, {options.ploidy}).settings, 0,
             SIZE_MAX, [&](const PanelSite& site, const SiteCall& called) {
               Call call;
               call.contig = file.meta().contigs[site.snp.contig].name;
               call.position = site.snp.position;
               call.id = site.ids;
               call.filter = kFilters[static_cast<int>(called.filter)].id;
               call.spelled_alleles = site.spelled;
               for (std::size_t a = 0; a < site.spelled.size(); ++a) {
                 call.alleles += site.alleles.count > 1 ? site.spelled[a][0] : '.';
                 call.depths.push_back(called.depths[a]);
               }
               if (called.filter == Filter::kPass) {
                 call.genotype.assign(called.genotype.begin(),
                                      called.genotype.begin() + called.ploidy);
                 call.quality = called.quality;
               }
               on_call(call);
             });
}

}  // namespace snpdex
