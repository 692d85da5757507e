#include "report/summaries.hpp"

#include <fcntl.h>
#include <filesystem>
#include <set>

#include "stream/output.hpp"

namespace snpdex::detail {
namespace {

/// Discarded if it is not JSON.
Json read_json(const std::string& path) {
  LineReader lines{Input(path)};
  std::string text;
  for (std::string block; lines.next_block(block);) text += block;
  return Json::parse(text, nullptr, false);
}

std::string full_path(const std::string& path) {
  return std::filesystem::absolute(path).lexically_normal();
}

std::vector<std::string> failure_notes(const std::string& folder) {
  std::vector<std::string> paths;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(folder, error)) {
    if (entry.path().string().ends_with(kFailedEnding)) paths.push_back(entry.path());
  }
  return paths;
}

std::string summary_beside(std::string_view path) {
  if (is_regular_file(concat(path, ".json"))) return concat(path, ".json");
  for (const std::string_view extension : {".gz", ".bgz", ".vcf", ".bcf"}) {
    if (path.ends_with(extension)) path.remove_suffix(extension.size());
  }
  for (const char* ending : {".json", ".summary.json"}) {
    if (is_regular_file(concat(path, ending))) return concat(path, ending);
  }
  return {};
}

}  // namespace

void write_failure(const std::string& path, const std::string& sample, const std::string& error,
                   const std::vector<std::string>& files) {
  Json paths = Json::array();
  for (const std::string& file : files) paths.push_back(full_path(file));
  OutputFile out(path);
  out.write(json_document({{"sample", sample}, {"error", error}, {"files", paths}}));
  out.commit();
}

void forget_failures(const std::string& folder, const std::vector<std::string>& files,
                     const std::vector<std::string>& kept) {
  std::set<std::string> read;
  for (const std::string& file : files) read.insert(full_path(file));
  for (const std::string& path : failure_notes(folder)) {
    const Json note = read_json(path);
    const auto was_read = [&](const Json& file) {
      return file.is_string() && read.contains(file.get<std::string>());
    };
    if (note.is_object() && std::ranges::count(kept, text_member(note, "sample")) == 0 &&
        std::ranges::any_of(note.value("files", Json::array()), was_read))
      std::filesystem::remove(path);
  }
}

bool is_done(const std::string& summary, const std::string& stamp,
             const std::vector<std::string>& outputs) {
  const Json held = is_regular_file(summary) ? read_json(summary) : Json();
  if (text_member(held, "inputs_stamp") != stamp) return false;
  Json digests = Json::array();
  for (const std::string& path : outputs) {
    const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
    digests.push_back(file ? concat(file_digest(file.get(), path)) : "");
  }
  return held.value("output_digests", Json()) == digests;
}

std::vector<Message> warnings_of(const Json& summary) {
  std::vector<Message> all;
  const Json details = summary.value("warning_details", Json::array());
  for (const Json& warning : summary.value("warnings", Json::array())) {
    if (!warning.is_string()) continue;
    const std::string text = warning.get<std::string>();
    const std::string kind = details.is_array() && all.size() < details.size()
                                 ? text_member(details[all.size()], "kind")
                                 : "";
    all.push_back({kind.empty() ? text : kind, text});
  }
  return all;
}

void add_warnings(const std::vector<Message>& warnings, Json& summary) {
  summary["warnings"] = summary["warning_details"] = Json::array();
  for (const Message& warning : warnings) {
    summary["warnings"].push_back(warning.text);
    Json& details = summary["warning_details"].emplace_back(Json{{"kind", warning.kind}});
    for (const auto& [name, figure] : warning.figures) details[name] = rounded(figure, 6);
  }
}

SampleSummaries read_summaries(Cohort& cohort, const std::vector<std::string>& genotypes,
                               const std::vector<std::string>& named) {
  SampleSummaries all{std::vector(cohort.archive, Json::object()), {}, {}};
  StringMap<std::vector<std::size_t>> by_name;
  for (std::size_t s = 0; s < cohort.archive; ++s) by_name[cohort.samples[s].name].push_back(s);
  const auto add = [&](const Json& summary, std::optional<std::size_t> file) {
    const std::string name = text_member(summary, "sample");
    if (const std::string error = text_member(summary, "error"); !error.empty()) {
      all.failed.emplace_back(name, error);
      return true;
    }
    bool is_used = false;
    for (const std::size_t s : by_name[name]) {
      if (!file || cohort.samples[s].file == *file) all.by_sample[s] = summary, is_used = true;
    }
    return is_used;
  };
  std::set<std::string> folders;
  for (std::size_t file = 0; file < genotypes.size(); ++file) {
    if (!is_regular_file(genotypes[file])) continue;
    folders.insert(std::filesystem::weakly_canonical(folder_of(genotypes[file])));
    if (const std::string path = summary_beside(genotypes[file]);
        !path.empty() && !add(read_json(path), file))
      all.warnings.push_back({"unused_summary", concat(path, ": is not the summary of a sample of ",
                                                       genotypes[file], ", and is not used")});
  }
  for (const std::string& folder : folders) {
    for (const std::string& path : failure_notes(folder)) add(read_json(path), std::nullopt);
  }
  for (const std::string& path : named) {
    const Json held = read_json(path);
    for (const Json& summary : held.is_array() ? held : Json::array({held})) {
      if (text_member(summary, "sample").empty())
        fail(path, ": is not a summary of `snpdex genotype`, nor a list of them");
      if (!add(summary, std::nullopt))
        all.warnings.push_back(
            {"unused_summary", concat(path, ": its sample ", quote(text_member(summary, "sample")),
                                      " is in none of the files")});
    }
  }
  sort_distinct(all.failed);
  for (std::size_t s = 0; s < cohort.archive; ++s) {
    const Json& summary = all.by_sample[s];
    const std::optional<double> share = number_member(summary, "contamination");
    if (cohort.samples[s].measures || !summary.contains("contamination") || share > 0.5 ||
        share.value_or(0) < 0)
      continue;
    cohort.samples[s].measures = {{share, share >= kMinContamination},
                                  {text_member(summary, "sex"),
                                   {},
                                   {},
                                   number_member(summary, "x_copies"),
                                   number_member(summary, "y_copies")},
                                  number_member(summary, "mean_depth")};
  }
  return all;
}

}  // namespace snpdex::detail
