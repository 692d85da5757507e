#include "cli/parser.hpp"

#include <CLI/CLI.hpp>
#include <span>

#include "base/limits.hpp"
#include "base/text.hpp"
#include "snpdex/version.hpp"

namespace snpdex::cli {

using namespace detail;

using commands::Option;

namespace {

CLI::Option* bind(CLI::App& app, const Option& option) {
  return std::visit(
      [&]<class Value>(const Value& value) -> CLI::Option* {
        if constexpr (std::is_same_v<Value, bool*>) {
          return app.add_flag(option.names, *value, option.help);
        } else if constexpr (std::is_same_v<Value, Option::Choice>) {
          const auto set = [value](const std::string& word) {
            value.set(std::ranges::find(value.words, word) - value.words.begin());
          };
          return app.add_option_function<std::string>(option.names, set, option.help)
              ->type_name(CLI::detail::join(value.words, "|"))
              ->check(CLI::IsMember(value.words).description(""));
        } else {
          CLI::Option* const added =
              app.add_option(option.names, *value, option.help)->type_name(option.type);
          using Own = std::remove_pointer_t<Value>;
          if constexpr (std::is_arithmetic_v<Own>) {
            return added->check(
                CLI::Range(static_cast<Own>(option.least), static_cast<Own>(option.most))
                    .description(""));
          } else if constexpr (std::is_same_v<Own, std::string>) {
            const bool is_path = is_among("FILE DIR", option.type);
            return added->check([is_path](const std::string& path) {
              return std::string(is_path && path.empty() ? "the file name is empty" : "");
            });
          } else {  // a named option takes one value each time, and leaves the rest positional
            return added->allow_extra_args(option.is_greedy || option.names[0] != '-')
                ->delimiter(option.takes_commas ? ',' : '\0');
          }
        }
      },
      option.value);
}

void declare(CLI::App& app, const commands::Options& options) {
  std::map<const Option*, CLI::Option*> bound;
  for (const Option& option : options.all) {
    CLI::Option* const added = bound[&option] =
        bind(app, option)->group(option.topic)->required(option.is_required);
    for (const Option* other : option.excluded) added->excludes(bound.at(other));
    if (option.needed != nullptr) added->needs(bound.at(option.needed));
  }
  std::string footer = "Examples:";
  split(options.examples, '\n', [&](std::string_view line) { append(footer, "\n  ", line); });
  if (!options.examples.empty()) app.footer(footer);
}

/// Letters to add, drop, change or exchange with a neighbour.
std::size_t typing_distance(std::string_view a, std::string_view b) {
  std::vector<std::vector<std::size_t>> cost(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      cost[i][j] = i == 0 || j == 0
                       ? i + j
                       : std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1,
                                   cost[i - 1][j - 1] + (a[i - 1] != b[j - 1] ? 1 : 0)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
    }
  }
  return cost[a.size()][b.size()];
}

/// " Did you mean ...?", or nothing if no name is close.
std::string suggestion(std::string_view typed, const std::vector<std::string>& names) {
  constexpr std::size_t kLongestName = 40;
  const std::string word = lower_case(typed.substr(0, kLongestName));
  std::size_t least = std::max<std::size_t>(word.size() / 3, 2) + 1;
  std::string best;
  for (const std::string& name : names) {
    const bool is_start = word.size() > 3 && (name.starts_with(word) || word.starts_with(name));
    if (const std::size_t distance =
            std::min<std::size_t>(typing_distance(word, name), is_start ? 2 : SIZE_MAX);
        distance < least)
      std::tie(least, best) = std::pair(distance, name);
  }
  return best.empty() ? "" : concat(" Did you mean ", best, '?');
}

/// CLI11 may complain first of a required option, which is missing only because it was mistyped.
std::string find_mistyped(CLI::App& app, std::span<char*> arguments) {
  std::vector<std::string> names;
  const auto chosen = app.get_subcommands();
  if (chosen.empty()) {
    if (arguments.empty() || arguments[0][0] == '-') return {};
    for (const CLI::App* command : app.get_subcommands({})) names.push_back(command->get_name());
    return concat("there is no command ", quote(arguments[0]), '.',
                  suggestion(arguments[0], names));
  }
  for (const CLI::Option* option : chosen[0]->get_options()) {
    for (const std::string& name : option->get_lnames()) names.push_back("--" + name);
  }
  for (std::string_view argument : arguments) {
    const std::string_view name = cut(argument, '=');
    if (name == "--") break;
    if (name.starts_with("--") && std::ranges::count(names, name) == 0)
      return concat(chosen[0]->get_name(), " has no option ", quote(name), '.',
                    suggestion(name, names));
  }
  return {};
}

}  // namespace

const Command* parse(const std::vector<Command>& commands, int argc, char** argv, int& threads) {
  CLI::App app("Looks up known SNPs in reads and VCF files.", "snpdex");
  app.set_version_flag("--version", concat("snpdex ", kVersion));
  app.require_subcommand(0, 1);
  app.get_formatter()->column_width(34);
  detail::commands::Options shared;
  shared.number("-t,--threads", threads, 1, kMaxThreads, "Threads [all CPUs, up to 8]");
  for (const Command& command : commands) {
    CLI::App& added = *app.add_subcommand(command.name, command.summary);
    declare(added, shared);
    declare(added, *command.options);
  }
  detail::commands::Options own;
  own.examples =
      "snpdex index -r genome.fa.gz -p panel.vcf.gz -o panel.snpdex\n"
      "snpdex genotype -x panel.snpdex -1 R1.fq.gz -2 R2.fq.gz -o sample.vcf.gz\n"
      "snpdex genotype --help";
  declare(app, own);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() == 0) return app.exit(error), nullptr;
    const auto chosen = app.get_subcommands();
    const std::string mistyped = find_mistyped(app, std::span(argv, argc).subspan(1));
    throw UsageError(concat(mistyped.empty() ? error.what() : mistyped, "\nSee `snpdex ",
                            chosen.empty() ? "" : chosen[0]->get_name() + ' ', "--help`."));
  }
  if (app.get_subcommands().empty()) throw UsageError("no command given\n" + app.help());
  return &*std::ranges::find(commands, app.get_subcommands()[0]->get_name(), &Command::name);
}

}  // namespace snpdex::cli
