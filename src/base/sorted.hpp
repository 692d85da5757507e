// Vectors that stand for sets.
#pragma once

#include <algorithm>
#include <vector>

namespace snpdex::detail {

template <class T>
void sort_distinct(std::vector<T>& items) {
  std::sort(items.begin(), items.end());
  items.erase(std::unique(items.begin(), items.end()), items.end());
}

}  // namespace snpdex::detail
