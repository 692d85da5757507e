#include "commands/options.hpp"

#include "base/text.hpp"

namespace snpdex::detail::commands {

std::vector<std::string> Option::values() const {
  return std::visit(
      []<class Value>(const Value& own) -> std::vector<std::string> {
        if constexpr (std::is_same_v<Value, Choice>) {
          return {own.get()};
        } else if constexpr (std::is_same_v<Value, std::vector<std::string>*>) {
          return *own;
        } else if constexpr (std::is_same_v<Value, bool*>) {
          return {*own ? "yes" : "no"};
        } else {
          return {concat(*own)};
        }
      },
      value);
}

void Options::output_type(std::string& letter) {
  choice("-O,--output-type", letter, {{"v", "v"}, {"z", "z"}, {"u", "u"}, {"b", "b"}},
         "VCF, compressed VCF, raw BCF or BCF [by extension]");
}

void Options::lenient(bool& value) {
  flag("--lenient", value, "Pass over records and values that cannot be read, and count them");
}

void Options::columns(std::vector<std::string>& choices, Text example) {
  list("--columns", choices, "LIST",
       concat("A table's key columns, as in ", example, " [by heading]"))
      .commas();
}

void Options::check(const Options& defaults) const {
  std::vector<const Option*> given;
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (all[i].values() != defaults.all[i].values()) given.push_back(&all[i]);
  }
  const auto is_given = [&](const Option* option) { return std::ranges::count(given, option) > 0; };
  const auto name = [](const Option* option) {
    return option->names.substr(option->names.rfind(',') + 1);
  };
  for (const Option& option : all) {
    if (option.is_required && !is_given(&option)) throw UsageError(name(&option) + " is required");
  }
  for (const Option* option : given) {
    if (option->needed != nullptr && !is_given(option->needed))
      throw UsageError(concat(name(option), " requires ", name(option->needed)));
    for (const Option* other : option->excluded) {
      if (is_given(other)) throw UsageError(concat(name(option), " excludes ", name(other)));
    }
    if (option->least == option->most) continue;
    if (const double number = parse_number<double>(option->values()[0]).value_or(0);
        !(number >= option->least && number <= option->most))
      throw UsageError(concat(name(option), " must be from ",
                              fixed(option->least, option->least > 0 && option->least < 1 ? 3 : 0),
                              " to ", option->most));
  }
}

}  // namespace snpdex::detail::commands
