#include <htslib/hts_log.h>

#include "base/progress.hpp"
#include "cli/commands.hpp"
#include "cli/messages.hpp"
#include "stream/file_watch.hpp"

int main(int argc, char** argv) {
  using namespace snpdex::cli;
  snpdex::detail::install_signal_handlers();
  snpdex::detail::show_progress();
  hts_set_log_level(HTS_LOG_ERROR);  // what htslib only warns of, snpdex checks and reports itself
  try {
    const int status =
        run({{"index", "Build an index of a panel or an annotation source", index_command},
             {"genotype", "Genotype a panel from reads", genotype_command},
             {"match", "List the reads on each site, or what became of every read", match_command},
             {"annotate", "Add IDs and INFO fields to VCF or BCF files", annotate_command},
             {"lookup", "Look up IDs, positions, variants or k-mers", lookup_command},
             {"update", "Add variants to an index and remove them", update_command},
             {"freeze", "Compact an updatable index", freeze_command},
             {"compare", "Tell which samples are the same person or related", compare_command},
             {"merge", "Join the samples of one panel into a cohort", merge_command},
             {"score", "Apply polygenic scores to genotypes", score_command},
             {"cells", "Count the molecules of single cells at each site", cells_command},
             {"demux", "Tell the donor of each cell in a pool", demux_command},
             {"panel", "Choose a fingerprint panel from a population's SNPs", panel_command},
             {"info", "Describe an index", info_command}},
            argc, argv);
    snpdex::detail::FileWatch::check_all();
    return status;
  } catch (const snpdex::UsageError& error) {
    note(error.what());
    return kExitBadUsage;
  } catch (const std::bad_alloc&) {
    note("out of memory");
  } catch (const std::exception& error) {
    const std::string changed = snpdex::detail::FileWatch::changed_earlier();
    note(changed.empty() ? error.what() : changed);
  }
  return kExitBadInput;
}
