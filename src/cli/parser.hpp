// From the command line to a command's options. Only parser.cpp sees CLI11, which is slow to
// compile.
#pragma once

#include <memory>

#include "base/context.hpp"
#include "commands/options.hpp"

namespace snpdex::cli {

struct Command {
  std::string name;
  std::string summary;
  std::shared_ptr<detail::commands::Options> options;
  std::function<int(const detail::Context&)> run;  ///< Returns the exit status.
};

/// Sets the options and the threads, and returns the command that is named. Null after --help.
const Command* parse(const std::vector<Command>& commands, int argc, char** argv, int& threads);

}  // namespace snpdex::cli
