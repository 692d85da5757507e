// Temporary files and random sequence for the unit tests.
#pragma once

#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>
#include <random>
#include <sstream>
#include <string>

#include "index/build/build.hpp"
#include "snpdex/keys/kmer.hpp"

namespace snpdex::test {

using Random = std::mt19937_64;

inline const std::string kVcfColumns = "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n";

inline std::string fixture(const std::string& name) { return SNPDEX_FIXTURES "/" + name; }

inline std::string read_file(const std::string& path) {
  std::ostringstream text;
  text << std::ifstream(path, std::ios::binary).rdbuf();
  return text.str();
}

class Folder {
 public:
  Folder() : path_(testing::TempDir() + "snpdex-test-XXXXXX") {
    if (mkdtemp(path_.data()) == nullptr) throw std::runtime_error("cannot create " + path_);
  }
  Folder(const Folder&) = delete;
  ~Folder() { std::filesystem::remove_all(path_); }

  std::string path(const std::string& name) const { return path_ + '/' + name; }
  std::string write(const std::string& name, std::string_view bytes) const {
    std::filesystem::remove(path(name));
    std::ofstream(path(name), std::ios::binary) << bytes;
    return path(name);
  }

 private:
  std::string path_;
};

inline std::string random_bases(Random& random, std::size_t length) {
  std::string bases(length, 'A');
  for (char& base : bases) base = base_letter(random() % 4);
  return bases;
}

inline char other_base(Random& random, char base) {
  return base_letter((base_code(base) + 1 + random() % 3) % 4);
}

inline std::string reverse_complement(std::string_view bases) {
  std::string out(bases.rbegin(), bases.rend());
  for (char& base : out) base = base_letter(3 - base_code(base));
  return out;
}

inline std::string build(const std::string& reference, const std::string& panel,
                         const std::string& path,
                         detail::TableKind table = detail::TableKind::kFks) {
  detail::OutputFile out(path);
  detail::build_index({{.threads = 2}, reference, {panel}, {"all"}, {}, table}, out);
  out.commit();
  return path;
}

/// The message of the Error that the action throws; empty if it throws none.
template <class Action>
std::string error_of(Action&& action) {
  try {
    action();
  } catch (const Error& error) {
    return error.what();
  }
  return {};
}

inline testing::AssertionResult has(const std::string& text, std::string_view part) {
  if (text.find(part) != std::string::npos) return testing::AssertionSuccess();
  return testing::AssertionFailure() << '"' << text << "\" lacks \"" << part << '"';
}

}  // namespace snpdex::test
