#include "reads/run_folder.hpp"

#include <filesystem>
#include <map>
#include <regex>

#include "base/containers.hpp"
#include "base/text.hpp"

namespace snpdex::detail {
namespace {

bool strip_extension(std::string_view& name, std::string_view extensions) {
  bool done = false;
  split(extensions, ' ', [&](std::string_view extension) {
    if (done || name.size() <= extension.size() || !lower_case(name).ends_with(extension)) return;
    name.remove_suffix(extension.size());
    done = true;
  });
  return done;
}

bool has_extension(std::string_view name, std::string_view extensions) {
  strip_extension(name, ".gz .bgz .zst");
  return strip_extension(name, extensions);
}

/// What the name of a FASTQ file says.
struct ReadName {
  std::string path;
  std::string whole;   // without its extensions
  std::string before;  // up to the mate's number
  std::string lane;    // the same for the files of one lane
  std::string kind;    // R or I as in _R1, or empty as in _1
  char number = 0;     // 0 if there is none
};

ReadName parse_read_name(const std::string& path) {
  // Illumina's chunk, or the words that a trimmer adds, may follow the mate's number.
  static const std::regex kMate(
      R"((.+?)[._-]([RrI]|[Rr]ead)?([1-4])(_val_[12]|_\d{3})?((?:[._-](?:trim|clean|filt|pair|fastp|seq)[a-z]*)*))");
  ReadName name{path, std::string(without_read_extensions(path)), {}, {}, {}};
  std::smatch parts;
  if (!std::regex_match(name.whole, parts, kMate)) return name;
  name.before = parts[1];
  name.kind = parts[2].length() == 0 && !parts[4].str().starts_with("_val") ? ""
              : parts[2] == "I"                                             ? "I"
                                                                            : "R";
  name.number = *parts[3].first;
  name.lane =
      concat(path.substr(0, path.size() - base_name(path).size()), name.before, '/', name.kind, '/',
             parts[4].str().starts_with("_val") ? "" : parts[4].str(), parts[5].str());
  return name;
}

/// Without Illumina's number on the sheet, and the lane. A lone _S1 could as well be part of a
/// name.
std::string sample_of(const std::string& name, bool is_from_illumina) {
  static const std::regex kLane(R"((.+?)(_S\d+)?[._-](L\d{1,3}|[Ll]ane\d+))");
  static const std::regex kNumber(R"((.+)_S\d+)");
  std::smatch parts;
  return std::regex_match(name, parts, kLane) ||
                 (is_from_illumina && std::regex_match(name, parts, kNumber))
             ? parts[1]
             : name;
}

std::vector<std::string> files_among(const std::vector<std::string>& paths) {
  std::vector<std::string> files;
  for (const std::string& path : paths) {
    if (!std::filesystem::is_directory(path)) {
      check_readable(path);
      if (!is_regular_file(path))
        throw UsageError(
            concat(display_name(path), ": --output-dir takes files, which it may read twice"));
      files.push_back(path);
      continue;
    }
    for (const auto& entry : std::filesystem::recursive_directory_iterator(path)) {
      const std::string name = entry.path().filename();
      if (!entry.is_directory() && !name.starts_with('.') &&
          has_extension(name, ".fastq .fq .sam .bam .cram"))
        files.push_back(entry.path());
    }
  }
  sort_distinct(files);
  return files;
}

class RunGrouper {
 public:
  explicit RunGrouper(const ReadOptions& options) : options_(options) {}

  RunFolder group(const std::vector<std::string>& files) {
    std::map<std::string, std::vector<ReadName>> lanes;
    for (const std::string& path : files) {
      const ReadName name = parse_read_name(path);
      if (has_extension(
              path,
              ".bai .crai .csi .fai .gzi .md5 .sha256 .txt .csv .tsv .html .json .xml .zip .log") &&
          !has_extension(path, "sequence.txt")) {
        run_.left_out.emplace_back(path, "not reads");
      } else if (has_extension(path, ".sam .bam .cram")) {
        add_alignments(name);
      } else if (name.whole.starts_with("Undetermined_S0_")) {
        run_.left_out.emplace_back(path, "reads of no sample");
      } else if (name.kind == "I" && name.whole.ends_with("_001")) {
        run_.left_out.emplace_back(path, "index reads");
      } else if (name.number == 0 || name.kind == "I") {
        samples_[sample_of(name.whole, false)].push_back({path});
      } else {
        lanes[name.lane].push_back(name);
      }
    }
    for (const auto& lane : lanes) add_lane(lane.second);
    for (auto& [name, own] : samples_) run_.samples.push_back({name, std::move(own)});
    return std::move(run_);
  }

 private:
  /// A file that cannot be opened keeps its own name, and fails in its turn.
  void add_alignments(const ReadName& name) {
    std::vector<std::string> named;
    try {
      named = ReadStream(name.path, {}, options_).samples();
    } catch (const Error&) {
      named.clear();
    }
    samples_[named.size() == 1 ? named[0] : sample_of(name.whole, false)].push_back({name.path});
  }

  /// Files that differ only in a number, in its order. mouse_1 and mouse_2 may be mates or two
  /// mice, and only their reads can tell.
  void add_lane(const std::vector<ReadName>& files) {
    const bool is_marked = files[0].kind == "R";
    const auto are_pair = [&] {
      try {
        return files.size() == 2 && files[0].number != files[1].number &&
               hold_mates(files[0].path, files[1].path);
      } catch (const Error&) {
        return true;
      }
    };
    const std::string sample =
        sample_of(files[0].before, is_marked && files[0].whole.ends_with("_001"));
    if (is_marked && files.size() == 3 && files[0].whole.ends_with("_001")) {
      samples_[sample].push_back({files[0].path, files[2].path});
      run_.left_out.emplace_back(files[1].path, "the barcodes or UMIs of R1 and R3");
    } else if ((is_marked && files.size() == 2 && files[0].number != files[1].number) ||
               are_pair()) {
      samples_[sample].push_back({files[0].path, files[1].path});
    } else {
      for (const ReadName& file : files)
        samples_[is_marked && files.size() == 1 ? sample : file.whole].push_back({file.path});
    }
  }

  const ReadOptions& options_;
  std::map<std::string, std::vector<ReadFiles>> samples_;
  RunFolder run_;
};

}  // namespace

std::string_view without_read_extensions(std::string_view path) {
  std::string_view name = base_name(path);
  strip_extension(name, ".gz .bgz .zst");
  strip_extension(name, ".fastq .fq .fasta .fa .fna .sam .bam .cram .tallies");
  return name;
}

RunFolder group_into_samples(const std::vector<std::string>& paths, const ReadOptions& options) {
  ReadOptions plain = options;
  plain.seek = nullptr;
  return RunGrouper(plain).group(files_among(paths));
}

}  // namespace snpdex::detail
