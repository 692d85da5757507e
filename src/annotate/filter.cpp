#include "annotate/filter.hpp"

#include "index/format/field_numbers.hpp"

namespace snpdex::detail {

class FilterParser {
 public:
  using Test = AlleleFilter::Test;
  using Node = AlleleFilter::Node;

  FilterParser(std::string_view text, const AlleleFilter::FindField& find, std::vector<Node>& nodes)
      : whole_(text), rest_(text), find_(find), nodes_(nodes) {}

  std::size_t parse() {
    const std::size_t root = joined(Test::kOr, 0);
    if (!trim(rest_).empty()) refuse("cannot be read from ", quote(trim(rest_)));
    return root;
  }

 private:
  static constexpr int kMaxDepth = 100;

  template <class... Parts>
  [[noreturn]] void refuse(const Parts&... parts) const {
    throw UsageError(concat(quote(whole_), ": ", parts...));
  }

  bool take(std::string_view token) {
    rest_.remove_prefix(std::min(rest_.size(), rest_.find_first_not_of(" \t")));
    if (!rest_.starts_with(token)) return false;
    rest_.remove_prefix(token.size());
    return true;
  }

  std::size_t store(Node node) {
    nodes_.push_back(std::move(node));
    return nodes_.size() - 1;
  }

  std::size_t joined(Test test, int depth) {
    Node node{test};
    do {
      node.parts.push_back(test == Test::kOr ? joined(Test::kAnd, depth) : term(depth));
    } while (test == Test::kOr ? take("||") || take("|") : take("&&") || take("&"));
    return node.parts.size() == 1 ? node.parts[0] : store(std::move(node));
  }

  std::size_t term(int depth) {
    if (!take("(")) return comparison();
    if (depth == kMaxDepth) refuse("has too many parentheses");
    const std::size_t inner = joined(Test::kOr, depth + 1);
    if (!take(")")) refuse("a parenthesis is never closed");
    return inner;
  }

  std::size_t comparison() {
    static constexpr std::array<std::tuple<std::string_view, Test, bool>, 9> kOperators = {{
        {"<=", Test::kAtMost, false},
        {">=", Test::kAtLeast, false},
        {"!=", Test::kEqual, true},
        {"==", Test::kEqual, false},
        {"!~", Test::kContains, true},
        {"<", Test::kLess, false},
        {">", Test::kGreater, false},
        {"=", Test::kEqual, false},
        {"~", Test::kContains, false},
    }};
    std::string_view name = rest_.substr(0, rest_.find_first_of("<>=!~"));
    rest_.remove_prefix(name.size());
    name = trim(name);
    if (name.starts_with("INFO/")) name.remove_prefix(5);
    const auto operand = find_(name);
    const auto* op = std::find_if(kOperators.begin(), kOperators.end(),
                                  [&](auto& each) { return take(std::get<0>(each)); });
    if (op == kOperators.end() || !operand) {
      refuse(quote(name),
             " is not a field that is being added, then one of < <= > >= = != ~ !~, then a value");
    }
    Node node{std::get<1>(*op), std::get<2>(*op), {}, *operand, std::string(value())};
    const FieldDefinition& field = operand->field->definition;
    if (node.test == Test::kEqual && node.text == ".") {
      node.test = Test::kMissing;
    } else if (node.test < Test::kEqual ||
               (node.test == Test::kEqual && (field.is_numeric() || field.is_flag()))) {
      node.number = parse_float(node.text);
      if (!node.number) refuse(quote(node.text), " is not a number");
    }
    return store(std::move(node));
  }

  /// ClinVar's and VEP's values hold | and &, so outside quotes those are operators only if they
  /// are doubled or follow a space or a number.
  std::string_view value() {
    for (const char mark : {'"', '\''}) {
      if (!take({&mark, 1})) continue;
      if (rest_.find(mark) == std::string_view::npos) refuse("a quotation mark is never closed");
      return cut(rest_, mark);
    }
    std::size_t end = 0;
    for (int depth = 0; end < rest_.size(); ++end) {
      const char c = rest_[end];
      depth += c == '(' ? 1 : c == ')' ? -1 : 0;
      const std::string_view after = rest_.substr(end + 1);
      const bool separates = after.starts_with(c) || (end > 0 && rest_[end - 1] == ' ') ||
                             (parse_float(rest_.substr(0, end)) &&
                              after.find_first_of("<>=~") != std::string_view::npos);
      if (depth < 0 || ((c == '&' || c == '|') && separates)) break;
    }
    const std::string_view text = trim(rest_.substr(0, end));
    rest_.remove_prefix(end);
    return text;
  }

  std::string_view whole_;
  std::string_view rest_;
  const AlleleFilter::FindField& find_;
  std::vector<Node>& nodes_;
};

void AlleleFilter::add(std::string_view expression, const FindField& find) {
  roots_.push_back(FilterParser(expression, find, nodes_).parse());
}

bool AlleleFilter::passes(std::span<const std::string> values,
                          std::optional<std::size_t>& not_a_number) const {
  return std::all_of(roots_.begin(), roots_.end(),
                     [&](std::size_t root) { return holds(nodes_[root], values, not_a_number); });
}

bool AlleleFilter::compare(const Node& node, double value) {
  const double limit = node.number.value_or(0);
  return node.test == Test::kLess      ? value < limit
         : node.test == Test::kAtMost  ? value <= limit
         : node.test == Test::kGreater ? value > limit
         : node.test == Test::kAtLeast ? value >= limit
                                       : value == limit;
}

/// Whether any number of a list passes, or for values by study the largest. Empty if it holds text.
std::optional<bool> AlleleFilter::compare_numbers(const Node& node, std::string_view value) {
  const bool by_study = node.operand.field->by_study;
  std::optional<double> largest;
  bool any = false;
  const bool numeric = for_each_number(*node.operand.field, value, [&](double number) {
    largest = std::max(largest.value_or(number), number);
    any |= compare(node, number);
  });
  if (!numeric) return std::nullopt;
  return by_study || !largest ? compare(node, largest.value_or(0)) : any;
}

bool AlleleFilter::holds(const Node& node, std::span<const std::string> values,
                         std::optional<std::size_t>& not_a_number) const {
  const auto part_holds = [&](std::size_t part) {
    return holds(nodes_[part], values, not_a_number);
  };
  if (node.test == Test::kAnd) return std::all_of(node.parts.begin(), node.parts.end(), part_holds);
  if (node.test == Test::kOr) return std::any_of(node.parts.begin(), node.parts.end(), part_holds);
  std::string_view value = values[node.operand.number];
  if (node.operand.field->per_allele()) cut(value, ',');
  if (node.test == Test::kMissing)
    return (value.find_first_not_of(".,") == std::string_view::npos) != node.negated;
  if (node.test == Test::kContains)
    return (value.find(node.text) != std::string_view::npos) != node.negated;
  if (node.number) {
    const std::optional<bool> passed = compare_numbers(node, value);
    if (!passed) not_a_number = node.operand.number;
    return passed && *passed != node.negated;
  }
  bool any = value == node.text;
  split(value, ',', [&](std::string_view item) { any |= item == node.text; });
  return any != node.negated;
}

}  // namespace snpdex::detail
