#include "cli/options.hpp"

#include <CLI/CLI.hpp>
#include <span>

#include "base/limits.hpp"
#include "base/text.hpp"
#include "snpdex/version.hpp"

namespace snpdex::cli {

using namespace detail;

Option Option::required() const { return Option(option_->required()); }
Option Option::excludes(Option other) const { return Option(option_->excludes(other.option_)); }
Option Option::needs(Option other) const { return Option(option_->needs(other.option_)); }
Option Option::commas() const { return Option(option_->delimiter(',')); }
Option Option::greedy() const { return Option(option_->allow_extra_args()); }

Option Options::placed(CLI::Option* option) const { return Option(option->group(topic_)); }

void Options::examples(Text lines) {
  std::string footer = "Examples:";
  split(lines, '\n', [&](std::string_view line) { append(footer, "\n  ", line); });
  command_.footer(footer);
}

Option Options::flag(Text name, bool& value, Text help) {
  return placed(command_.add_flag(name, value, help));
}

Option Options::flag(Text name, const std::function<void()>& on_set, Text help) {
  return placed(command_.add_flag_callback(name, on_set, help));
}

Option Options::file(Text name, std::string& path, Text help, Text type) {
  const auto not_empty = [](Text value) {
    return std::string(value.empty() ? "the file name is empty" : "");
  };
  return placed(command_.add_option(name, path, help)->type_name(type)->check(not_empty));
}

Option Options::text(Text name, std::string& value, Text type, Text help) {
  return placed(command_.add_option(name, value, help)->type_name(type));
}

Option Options::list(Text name, std::vector<std::string>& values, Text type, Text help) {
  // A named option takes one value each time, and leaves the rest positional.
  return placed(
      command_.add_option(name, values, help)->allow_extra_args(name[0] != '-')->type_name(type));
}

Option Options::number(Text name, int& value, int least, int most, Text help) {
  return placed(command_.add_option(name, value, help)
                    ->type_name("N")
                    ->check(CLI::Range(least, most).description("")));
}

Option Options::real(Text name, double& value, double least, double most, Text help) {
  return placed(command_.add_option(name, value, help)
                    ->type_name("X")
                    ->check(CLI::Range(least, most).description("")));
}

Option Options::word(Text name, const std::vector<std::string>& words,
                     const std::function<void(Text)>& on_word, Text help) {
  return placed(command_.add_option_function<std::string>(name, on_word, help)
                    ->type_name(CLI::detail::join(words, "|"))
                    ->check(CLI::IsMember(words).description("")));
}

void Options::threads(int& count) {
  count = 0;
  topic("Options");
  number("-t,--threads", count, 1, kMaxThreads, "Threads [all CPUs, up to 8]");
}

void Options::output_type(std::string& letter) {
  word(
      "-O,--output-type", {"v", "z", "u", "b"}, [&letter](Text chosen) { letter = chosen; },
      "VCF, compressed VCF, raw BCF or BCF [by extension]");
}

void Options::lenient(bool& value) {
  flag("--lenient", value, "Pass over records and values that cannot be read, and count them");
}

void Options::columns(std::vector<std::string>& choices) {
  list("--columns", choices, "LIST", "A table's key columns, as in pos=grch38_pos [by heading]")
      .commas();
}

namespace {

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

int run(const std::vector<Command>& commands, int argc, char** argv) {
  CLI::App app("Looks up known SNPs in reads and VCF files.", "snpdex");
  app.set_version_flag("--version", concat("snpdex ", kVersion));
  app.require_subcommand(0, 1);
  app.get_formatter()->column_width(34);
  std::map<const CLI::App*, Action> actions;
  for (const Command& command : commands) {
    CLI::App* added = app.add_subcommand(command.name, command.summary);
    Options options(*added);
    actions[added] = command.declare(options);
  }
  Options(app).examples(
      "snpdex index -r genome.fa.gz -p panel.vcf.gz -o panel.snpdex\n"
      "snpdex genotype -x panel.snpdex -1 R1.fq.gz -2 R2.fq.gz -o sample.vcf.gz\n"
      "snpdex genotype --help");
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() == 0) return app.exit(error);
    const auto chosen = app.get_subcommands();
    const std::string mistyped = find_mistyped(app, std::span(argv, argc).subspan(1));
    throw UsageError(concat(mistyped.empty() ? error.what() : mistyped, "\nSee `snpdex ",
                            chosen.empty() ? "" : chosen[0]->get_name() + ' ', "--help`."));
  }
  if (app.get_subcommands().empty()) throw UsageError("no command given\n" + app.help());
  return actions.at(app.get_subcommands()[0])();
}

}  // namespace snpdex::cli
