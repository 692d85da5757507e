// Each command has a plain struct of its arguments and one function. Only arguments.cpp sees CLI11.
#pragma once

#include <string>
#include <vector>

#include "annotate/plan.hpp"
#include "index/update.hpp"

namespace snpdex::cli {

inline constexpr int kExitBadInput = 1;
inline constexpr int kExitBadUsage = 2;
inline constexpr int kExitSwap = 3;

/// Parses the command line and runs the command.
int run(int argc, char** argv);

struct IndexArguments {
  detail::BuildOptions build;
  std::string output;
};
void run_index(IndexArguments arguments);

/// What `genotype` and `match` share.
struct ReadArguments {
  std::string index;
  std::string reference;
  std::string panel;
  std::vector<std::string> reads;
  std::vector<std::string> first_mates;
  std::vector<std::string> second_mates;
  std::string output;
  bool interleaved = false;
  bool keep_duplicates = false;
  bool keep_qc_failed = false;
  int threads = 0;
};
void run_match(const ReadArguments& arguments);

struct GenotypeArguments : ReadArguments {
  std::string output_type;
  std::string sample;
  std::string summary;
  std::string save_tallies;
  std::vector<std::string> tallies;
  std::vector<std::string> contig_ploidy;
  int ploidy = 2;
  int min_quality = 0;
  bool verbose = false;
};
void run_genotype(const GenotypeArguments& arguments);

struct AnnotateArguments {
  detail::AnnotateOptions options;
  std::vector<std::string> inputs;
  std::string output;
  std::string output_folder;
  std::string output_type;
};
void run_annotate(AnnotateArguments arguments);

struct LookupArguments {
  std::string index;
  std::vector<std::string> queries;
  std::string output = "-";
  bool json = false;
};
void run_lookup(const LookupArguments& arguments);

void run_update(detail::UpdateOptions options);

struct FreezeArguments {
  std::string index;
  std::string output;
};
void run_freeze(const FreezeArguments& arguments);

struct CompareArguments {
  std::vector<std::string> inputs;
  std::string output = "-";
  std::string expected;
  bool fail_on_swap = false;
  int threads = 0;
};
/// Returns the exit status.
int run_compare(const CompareArguments& arguments);

struct InfoArguments {
  std::string index;
  std::string output = "-";
  bool verify = false;
  bool json = false;
};
void run_info(const InfoArguments& arguments);

}  // namespace snpdex::cli
