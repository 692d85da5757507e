// A command's options, each declared once. The flags, the help, the checks of their ranges and the
// stamp of a rerun all come from this list.
#pragma once

#include <algorithm>
#include <deque>
#include <functional>
#include <string>
#include <variant>
#include <vector>

namespace snpdex::detail::commands {

struct Option {
  struct Choice {
    std::vector<std::string> words;
    std::function<void(std::size_t)> set;
    std::function<std::string()> get;
  };

  Option& required() { return is_required = true, *this; }
  Option& excludes(const Option& other) { return excluded.push_back(&other), *this; }
  Option& needs(const Option& other) { return needed = &other, *this; }
  /// Several values may be given at once, between commas.
  Option& commas() { return takes_commas = true, *this; }
  /// Takes all the values that follow it, and not just one.
  Option& greedy() { return is_greedy = true, *this; }
  /// It changes nothing in a sample's results.
  Option& incidental() { return is_incidental = true, *this; }

  /// Its values as they would be typed.
  std::vector<std::string> values() const;

  std::string names;  ///< As in "-o,--output". One without a dash is positional.
  std::variant<bool*, int*, double*, std::string*, std::vector<std::string>*, Choice> value;
  std::string type;  ///< Such as FILE.
  std::string help;  ///< By convention, it ends with the default in brackets.
  std::string topic;
  double least = 0;
  double most = 0;
  bool is_required = false;
  bool takes_commas = false;
  bool is_greedy = false;
  bool is_incidental = false;
  std::vector<const Option*> excluded{};
  const Option* needed = nullptr;
};

/// Each call binds an option to a variable, which must outlive the list.
class Options {
 public:
  using Text = const std::string&;

  Option& flag(Text name, bool& value, Text help) { return add(name, &value, "", help); }
  Option& file(Text name, std::string& path, Text help, Text type = "FILE") {
    return add(name, &path, type, help);
  }
  Option& text(Text name, std::string& value, Text type, Text help) {
    return add(name, &value, type, help);
  }
  /// An option that may be repeated.
  Option& list(Text name, std::vector<std::string>& values, Text type, Text help) {
    return add(name, &values, type, help);
  }
  Option& number(Text name, int& value, int least, int most, Text help) {
    return add(name, &value, "N", help, least, most);
  }
  Option& real(Text name, double& value, double least, double most, Text help) {
    return add(name, &value, "X", help, least, most);
  }

  template <class Value>
  Option& choice(Text name, Value& value, const std::vector<std::pair<std::string, Value>>& choices,
                 Text help) {
    Option::Choice own{{},
                       [&value, choices](std::size_t i) { value = choices[i].second; },
                       [&value, choices] {
                         const auto found = std::ranges::find(
                             choices, value, &std::pair<std::string, Value>::second);
                         return found == choices.end() ? "" : found->first;
                       }};
    for (const auto& each : choices) own.words.push_back(each.first);
    return add(name, own, "", help);
  }

  // Options that several commands share.
  void output_type(std::string& letter);
  void lenient(bool& value);
  void columns(std::vector<std::string>& choices, Text example);

  /// Throws UsageError for what the declarations rule out. An option counts as given if its value
  /// is not that of `defaults`.
  void check(const Options& defaults) const;

  std::deque<Option> all;
  std::string topic = "Options";  ///< The heading of the options that follow.
  std::string examples;

 private:
  Option& add(Text name, decltype(Option::value) value, Text type, Text help, double least = 0,
              double most = 0) {
    return all.emplace_back(Option{name, std::move(value), type, help, topic, least, most});
  }
};

}  // namespace snpdex::detail::commands
