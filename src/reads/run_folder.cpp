#include "reads/run_folder.hpp"

#include <filesystem>
#include <set>

#include "base/containers.hpp"
#include "base/text.hpp"
#include "stream/folder.hpp"

namespace snpdex::detail {
namespace {

namespace fs = std::filesystem;

Content peek_content(const std::string& path) try {
  return is_regular_file(path) ? Input(path).content() : Content::kBinary;
} catch (const Error&) {
  return Content::kBinary;
}

class LaneFinder {
 public:
  explicit LaneFinder(ReadOptions options) : options_(std::move(options)) {
    options_.seek = nullptr;
  }

  RunFolder find(const std::map<std::string, bool>& files) {
    std::map<std::string, std::vector<ReadName>> lanes;
    for (const auto& [path, is_named] : files) {
      if (!holds_reads(path, is_named)) continue;
      const ReadName name(path);
      if (const std::string run = nanopore_run(name.whole); !run.empty()) {
        add_chunk(path, run);
      } else if (has_extension(path, ".sam .bam .cram")) {
        add_alignments(name);
      } else if (name.whole.starts_with("Undetermined_S0_") ||
                 name.before.ends_with("_undecoded")) {
        run_.left_out["reads of no sample"].push_back(path);
      } else if (name.kind == 'I' && name.whole.ends_with("_001")) {
        run_.left_out["index reads"].push_back(path);
      } else if (name.mate == 0 || name.kind == 'I') {
        run_.lanes.push_back({{path}, {name.whole, false}});
      } else if (name.is_unpaired) {
        run_.lanes.push_back({{path}, library_of(name)});
      } else {
        lanes[name.lane_key()].push_back(name);
      }
    }
    for (const auto& lane : lanes) add_lane(lane.second);
    // MinKNOW may write the same reads in both formats.
    std::erase_if(run_.lanes, [&](const FoundLane& lane) {
      const bool is_twin = has_extension(lane.files.first, ".bam") &&
                           fastq_chunks_.contains(nanopore_run(ReadName(lane.files.first).whole) +
                                                  '/' + lane.library.sample);
      if (is_twin) run_.left_out["the same reads as those in FASTQ"].push_back(lane.files.first);
      return is_twin;
    });
    if (!misnamed_.empty())
      run_.warnings.push_back(
          warning_of_files("misnamed_reads", misnamed_,
                           "hold reads, but are left out since their names do not end as those of "
                           "reads do. Rename them, or name them on the command line"));
    return std::move(run_);
  }

 private:
  bool holds_reads(const std::string& path, bool is_named) {
    if (has_extension(path, ".fastq .fq .sam .bam .cram") || path.ends_with(".ora")) return true;
    if (is_named &&
        (path.find("sequence.txt") != std::string::npos ||
         !has_extension(
             path,
             ".bai .crai .csi .fai .gzi .md5 .sha256 .txt .csv .tsv .html .json .xml .zip .log")))
      return true;
    const Content content = peek_content(path);
    const bool is_reads = content >= Content::kFastq && content <= Content::kCram;
    (is_reads ? misnamed_
              : run_.left_out[content == Content::kFasta ? "FASTA, which counts only if it is named"
                                                         : "not reads"])
        .push_back(path);
    return false;
  }

  static LibraryName library_of(const ReadName& name) {
    return {name.before, name.kind == 'R' && name.after.starts_with("_001")};
  }

  /// Its folder has the sample's barcode or alias, unless the run had no barcodes.
  void add_chunk(const std::string& path, const std::string& run) {
    FoundLane lane{{path}, {run, false}, run};
    const std::vector<std::string> folders = lane.folders();
    const std::string parent = folders.empty() ? "" : folders.back();
    const auto is_failed = [](const std::string& folder) {
      return is_among("fail fastq_fail bam_fail", folder);
    };
    if (base_name(path).find("_fail_") != std::string_view::npos || is_failed(parent) ||
        (folders.size() > 1 && is_failed(folders[folders.size() - 2])))
      return run_.left_out["reads that failed the sequencer's filter"].push_back(path);
    if (parent == "unclassified" ||
        base_name(path).find("_unclassified_") != std::string_view::npos)
      return run_.left_out["reads of no sample"].push_back(path);
    const std::string_view name = base_name(path);
    if (const std::size_t at = name.find("_barcode");
        at != std::string_view::npos && !parent.starts_with("barcode") &&
        name.find(concat('_', parent, '_')) == std::string_view::npos) {
      lane.library.sample = name.substr(at + 1, name.find('_', at + 1) - at - 1);
    } else if (!parent.empty() && !is_among("pass fastq_pass bam_pass", parent) &&
               !is_run_folder(parent)) {
      lane.library.sample = parent;
    }
    if (!has_extension(path, ".bam")) fastq_chunks_.insert(run + '/' + lane.library.sample);
    run_.lanes.push_back(lane);
  }

  /// A file that cannot be opened keeps its own name, and fails in its turn.
  void add_alignments(const ReadName& name) {
    FoundLane& lane = run_.lanes.emplace_back(FoundLane{{name.path}, {name.whole, false}});
    try {
      const std::vector<std::string> named = ReadStream(name.path, {}, options_).samples();
      if (named.size() == 1) lane.library.sample = named[0];
    } catch (const Error&) {
      return;
    }
  }

  /// Files that differ only in a number, in its order. mouse_1 and mouse_2 may be mates or two
  /// mice, and only their reads can tell.
  void add_lane(const std::vector<ReadName>& files) {
    const bool is_marked = files[0].kind == 'R';
    const auto are_pair = [&] {
      try {
        return files.size() == 2 && files[0].mate != files[1].mate &&
               (is_marked || hold_mates(files[0].path, files[1].path));
      } catch (const Error&) {
        return true;
      }
    };
    const LibraryName library = library_of(files[0]);
    if (is_marked && files.size() == 3 && files[0].whole.ends_with("_001")) {
      run_.lanes.push_back({{files[0].path, files[2].path}, library});
      run_.left_out["the barcodes or UMIs of R1 and R3"].push_back(files[1].path);
    } else if (are_pair()) {
      run_.lanes.push_back({{files[0].path, files[1].path}, library});
    } else {
      for (const ReadName& file : files)
        run_.lanes.push_back(
            {{file.path},
             is_marked && files.size() == 1 ? library : LibraryName(file.whole, false)});
    }
  }

  ReadOptions options_;
  RunFolder run_;
  std::vector<std::string> misnamed_;
  std::set<std::string> fastq_chunks_;  // runs and samples
};

bool is_barcode(std::string_view name) {
  return name.starts_with("barcode") && all_digits(name.substr(7));
}

/// Such as a pipeline gives every sample's file.
bool names_no_sample(const std::string& name) {
  return is_among(
      "r1 r2 read reads sample all merged combined trimmed raw pass calls aligned sorted "
      "accepted_hits possorted_genome_bam",
      lower_case(name));
}

/// For each lane of one name: what tells it from the others' samples. Empty if all are one sample.
std::vector<std::string> tell_apart(const std::vector<const FoundLane*>& lanes) {
  const std::string& name = lanes[0]->library.sample;
  std::vector<std::vector<std::string>> folders;
  std::map<std::string, std::size_t> uses;
  for (const FoundLane* lane : lanes) {
    const std::vector<std::string>& own = folders.emplace_back(lane->folders());
    for (const std::string& folder : std::set(own.begin(), own.end())) ++uses[folder];
  }
  std::vector<std::string> marks;
  for (std::size_t i = 0; i < lanes.size(); ++i) {
    // A barcode stands for another sample in each run.
    std::string& mark = marks.emplace_back(is_barcode(name) ? lanes[i]->run : "");
    for (const std::string& folder :
         !lanes[i]->run.empty() ? std::vector<std::string>() : folders[i]) {
      if (uses[folder] < lanes.size() &&
          (!is_run_folder(folder) || names_no_sample(name) || is_barcode(name)))
        append(mark, mark.empty() ? "" : "_", folder);
    }
  }
  // Folders that share out the lanes of one library, as BaseSpace's do, are no other samples.
  std::map<std::string, std::string> mark_of_file;
  for (std::size_t i = 0; i < lanes.size(); ++i) {
    const auto& [sample, number, lane] = lanes[i]->library;
    const std::string file = is_barcode(name) ? ""
                             : !lane.empty()  ? lane
                                              : ReadName(lanes[i]->files.first).whole;
    const bool is_renumbered =
        !number.empty() && !lanes[0]->library.number.empty() && number != lanes[0]->library.number;
    if (mark_of_file.try_emplace(file, marks[i]).first->second != marks[i] ||
        (is_renumbered && marks[i] != marks[0]))
      return marks;
  }
  return {};
}

}  // namespace

std::vector<std::string> FoundLane::folders() const {
  const fs::path parent =
      fs::absolute(files.first).lexically_normal().parent_path().relative_path();
  return {parent.begin(), parent.end()};
}

Message warning_of_files(std::string kind, const std::vector<std::string>& files,
                         std::string_view what) {
  constexpr std::size_t kMostNamed = 5;
  std::string text = concat("these files ", what, ':');
  for (const std::string& file : std::span(files).first(std::min(files.size(), kMostNamed)))
    append(text, ' ', percent_encode(file));
  if (files.size() > kMostNamed)
    append(text, " and ", with_commas(files.size() - kMostNamed), " more");
  return {std::move(kind), text, {{"files", files.size()}}};
}

std::map<std::string, bool> files_among(const std::vector<std::string>& paths) {
  std::map<std::string, bool> files;

  for (const std::string& path : paths) {
    if (fs::is_directory(path)) {
      for (const std::string& file : files_in(path)) files.emplace(file, false);
      continue;
    }
    check_readable(path);
    files[path] = true;
  }
  return files;
}

RunFolder find_reads(const std::vector<std::string>& paths, const ReadOptions& options) {
  const std::map<std::string, bool> files = files_among(paths);
  for (const auto& [path, is_named] : files) {
    if (is_named && !is_regular_file(path))
      throw UsageError(
          concat(display_name(path), ": --output-dir takes files, which it may read twice"));
  }
  return LaneFinder(options).find(files);
}

RunFolder group_into_samples(RunFolder run) {
  std::map<std::string, std::vector<const FoundLane*>> by_name;
  for (const FoundLane& lane : run.lanes) by_name[lane.library.sample].push_back(&lane);
  std::map<std::string, std::vector<ReadFiles>> samples;
  for (const auto& [name, lanes] : by_name) {
    const std::vector<std::string> marks = tell_apart(lanes);
    std::map<std::string, std::string> names;  // by mark
    std::set<std::string> numbers;
    for (std::size_t i = 0; i < lanes.size(); ++i) {
      const auto [entry, is_new] = names.try_emplace(marks.empty() ? "" : marks[i], name);
      auto& [mark, own] = *entry;
      if (is_new && !mark.empty()) {
        own = names_no_sample(name) ? mark : concat(mark, '_', name);
        while (by_name.contains(own) || samples.contains(own)) own += '_';
      }
      samples[own].push_back(lanes[i]->files);
      if (lanes[i]->folders() == lanes[0]->folders()) numbers.insert(lanes[i]->library.number);
    }
    numbers.erase("");
    if (names.size() > 1 && !names_no_sample(name)) {
      run.warnings.push_back(
          {"repeated_name", concat(quote(name), " is in ", names.size(),
                                   " folders that are not named as runs or lanes, and is taken for "
                                   "as many samples, such as ",
                                   quote(names.rbegin()->second),
                                   ". If they are one, list their files in a --sample-sheet.")});
    } else if (numbers.size() > 1) {
      run.warnings.push_back(
          {"repeated_name",
           concat(quote(name), " has the numbers ", *numbers.begin(), " and ", *numbers.rbegin(),
                  " on the sequencer's sheet, and is taken for one sample. If it is two, give a "
                  "--sample-sheet.")});
    }
  }
  for (auto& [name, lanes] : samples) run.samples.push_back({name, std::move(lanes)});
  return run;
}

}  // namespace snpdex::detail
