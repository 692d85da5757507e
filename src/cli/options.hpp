// Declaring a command's options. Only options.cpp sees CLI11, which is slow to compile.
#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

namespace CLI {
class App;
class Option;
}  // namespace CLI

namespace snpdex::cli {

class Option {
 public:
  explicit Option(CLI::Option* option) : option_(option) {}
  Option required() const;
  Option excludes(Option other) const;
  Option needs(Option other) const;
  /// Several values may be given at once, between commas.
  Option commas() const;
  /// Takes all the values that follow it, and not just one.
  Option greedy() const;

 private:
  CLI::Option* option_;
};

/// Each call binds an option to a variable, which must outlive the parsing. A name without a dash
/// is positional. By convention, help ends with the default in brackets.
class Options {
 public:
  using Text = const std::string&;

  explicit Options(CLI::App& command) : command_(command) {}

  /// The heading under which the options that follow are listed.
  void topic(Text heading) { topic_ = heading; }
  void examples(Text lines);

  Option flag(Text name, bool& value, Text help);
  Option flag(Text name, const std::function<void()>& on_set, Text help);
  Option file(Text name, std::string& path, Text help, Text type = "FILE");
  Option text(Text name, std::string& value, Text type, Text help);
  /// An option that may be repeated.
  Option list(Text name, std::vector<std::string>& values, Text type, Text help);
  Option number(Text name, int& value, int least, int most, Text help);
  Option real(Text name, double& value, double least, double most, Text help);
  Option word(Text name, const std::vector<std::string>& words,
              const std::function<void(Text)>& on_word, Text help);

  template <class Value>
  Option choice(Text name, Value& value, const std::vector<std::pair<std::string, Value>>& choices,
                Text help) {
    std::vector<std::string> words;
    words.reserve(choices.size());
    for (const auto& each : choices) words.push_back(each.first);
    const std::map<std::string, Value> by_word(choices.begin(), choices.end());
    return word(
        name, words, [&value, by_word](Text chosen) { value = by_word.at(chosen); }, help);
  }

  // Options that several commands share.
  void threads(int& count);
  void output_type(std::string& letter);
  void lenient(bool& value);
  void columns(std::vector<std::string>& choices);

 private:
  Option placed(CLI::Option* option) const;

  CLI::App& command_;
  std::string topic_ = "Options";
};

/// Runs a command once its options are parsed, and returns the exit status.
using Action = std::function<int()>;

struct Command {
  std::string name;
  std::string summary;
  Action (*declare)(Options&);
};

/// Parses the command line, and runs the command that it names.
int run(const std::vector<Command>& commands, int argc, char** argv);

}  // namespace snpdex::cli
