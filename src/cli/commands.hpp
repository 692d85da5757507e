// The commands. Each has a file with its options, its help and its steps.
#pragma once

#include <memory>
#include <type_traits>

#include "cli/options.hpp"

namespace snpdex::cli {

inline constexpr int kExitBadInput = 1;
inline constexpr int kExitBadUsage = 2;
inline constexpr int kExitSwap = 3;

Action index_command(Options& options);
Action genotype_command(Options& options);
Action match_command(Options& options);
Action annotate_command(Options& options);
Action lookup_command(Options& options);
Action update_command(Options& options);
Action freeze_command(Options& options);
Action compare_command(Options& options);
Action merge_command(Options& options);
Action score_command(Options& options);
Action cells_command(Options& options);
Action demux_command(Options& options);
Action panel_command(Options& options);
Action info_command(Options& options);

/// An action that keeps its arguments alive. `steps` may return the exit status.
template <class Arguments, class Steps>
Action action(const std::shared_ptr<Arguments>& arguments, Steps steps) {
  return [arguments, steps] {
    if constexpr (std::is_void_v<decltype(steps(*arguments))>) {
      steps(*arguments);
      return 0;
    } else {
      return steps(*arguments);
    }
  };
}

}  // namespace snpdex::cli
