#include <htslib/hts_log.h>

#include "cli/commands.hpp"
#include "cli/messages.hpp"

int main(int argc, char** argv) {
  using namespace snpdex::cli;
  snpdex::detail::install_signal_handlers();
  hts_set_log_level(HTS_LOG_ERROR);  // what htslib only warns of, snpdex checks and reports itself
  try {
    return run(argc, argv);
  } catch (const snpdex::UsageError& error) {
    note(error.what());
    return kExitBadUsage;
  } catch (const std::bad_alloc&) {
    note("out of memory");
  } catch (const std::exception& error) {
    note(error.what());
  }
  return kExitBadInput;
}
