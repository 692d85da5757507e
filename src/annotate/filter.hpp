// The tests of `annotate -i`, spelled as in bcftools.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "index/format/metadata.hpp"

namespace snpdex::detail {

/// A test of one allele's values. An unknown number is 0, unless it is asked for with `=.`.

class AlleleFilter {
 public:
  struct Operand {
    std::size_t number;  ///< Among the values that `passes` gets.
    const StoredField* field;
  };
  using FindField = std::function<std::optional<Operand>(std::string_view name)>;

  /// An allele must then pass this too. Throws UsageError if it is malformed.
  void add(std::string_view expression, const FindField& find);
  bool empty() const { return roots_.empty(); }
  /// Sets `not_a_number` to a value's number if text was to be compared as one. It never passes.
  bool passes(std::span<const std::string> values, std::optional<std::size_t>& not_a_number) const;

 private:
  friend class FilterParser;
  enum class Test { kLess, kAtMost, kGreater, kAtLeast, kEqual, kContains, kMissing, kAnd, kOr };
  struct Node {
    Test test;
    bool negated = false;
    std::vector<std::size_t> parts{};  // of kAnd and kOr
    Operand operand{};
    std::string text{};
    std::optional<double> number{};
  };

  bool holds(const Node& node, std::span<const std::string> values,
             std::optional<std::size_t>& not_a_number) const;
  static bool compare(const Node& node, double value);
  static std::optional<bool> compare_numbers(const Node& node, std::string_view value);

  std::vector<Node> nodes_;
  std::vector<std::size_t> roots_;
};

}  // namespace snpdex::detail
