#include "reads/sample_sheet.hpp"

#include <filesystem>
#include <set>

#include "stream/output.hpp"
#include "stream/table_reader.hpp"

namespace snpdex::detail {
namespace {

class SheetReader {
 public:
  SheetReader(const std::string& sheet, const std::vector<std::string>& paths,
              const ReadOptions& options)
      : table_(sheet),
        paths_(paths.empty() ? std::vector{folder_of(sheet)} : paths),
        options_(options),
        has_folders_(!paths.empty()) {}

  RunFolder read() {
    std::string section;
    const auto start = table_.find_start([&](const Cells& cells) {
      if (cells[0].starts_with('['))
        section = lower_case(cells[0].substr(0, cells[0].find(']') + 1));
      headings_ = Headings(cells);
      const bool is_illumina =
          is_among("[data] [bclconvert_data]", section) && headings_.find("sampleid") != kNoColumn;
      first_ = headings_.find("read1file reads1 read1 r1 fq1 fastq1 reads fastq bam cram");
      return is_illumina || (first_ != kNoColumn && headings_.find(kSampleHeadings) != kNoColumn)
                 ? TableReader::kHeader
                 : TableReader::kOther;
    });
    if (start != TableReader::kHeader)
      fail(table_.name(),
           ": has neither Illumina's [Data] or [BCLConvert_Data] with Sample_ID, nor the columns "
           "sample and reads_1");
    first_ == kNoColumn ? read_illumina() : read_files();
    if (samples_.empty()) fail(table_.name(), ": lists no sample");
    std::vector<std::string> unlisted;
    for (const FoundLane& lane : run_.lanes) {
      if (!line_of_file_.contains(regular_file(lane.files.first).value_or(FileIdentity())))
        unlisted.push_back(lane.files.first);
    }
    if (!unlisted.empty())
      run_.warnings.push_back(
          warning_of_files("unlisted_reads", unlisted,
                           concat("are left out, since ", table_.name(), " does not list them")));
    for (auto& entry : samples_) run_.samples.push_back(std::move(entry.second));
    return std::move(run_);
  }

 private:
  static constexpr std::string_view kSampleHeadings = "rgsm sample sampleid samplename";

  SampleFiles& sample(const std::string& name) {
    if (name.empty() || !is_printable(name) || !is_utf8(name))
      table_.refuse(quote(name), " is not a sample's name");
    return samples_.try_emplace(name, SampleFiles{name, {}}).first->second;
  }

  void claim(const std::string& file, std::uint64_t line) {
    const auto identity = regular_file(file);
    if (!identity) return;
    if (const auto [earlier, is_new] = line_of_file_.emplace(*identity, line); !is_new)
      fail(table_.name(), ": line ", line, ": ", file, " is already on line ", earlier->second);
  }

  /// A path may be another machine's. The file is then the one whose path ends most like it.
  std::string locate(std::string written) {
    for (const std::string& path :
         {(std::filesystem::path(folder_of(table_.name())) / written).lexically_normal().string(),
          written}) {
      if (written.empty() || std::filesystem::exists(path)) return written.empty() ? "" : path;
    }
    std::ranges::replace(written, '\\', '/');
    if (by_name_.empty()) {
      for (const auto& entry : files_among(paths_))
        by_name_.emplace(base_name(entry.first), std::filesystem::absolute(entry.first));
    }
    std::map<std::size_t, std::vector<std::string>> by_likeness;
    for (auto [at, end] = by_name_.equal_range(std::string(base_name(written))); at != end; ++at) {
      const std::string& path = at->second;
      by_likeness[std::count(
                      path.rbegin(),
                      std::mismatch(path.rbegin(), path.rend(), written.rbegin(), written.rend())
                          .first,
                      '/')]
          .push_back(path);
    }
    // A relative path must be there whole, or it could be another project's file.
    const std::size_t needed =
        written[0] == '/' || written[1] == ':' || headings_.find("rgsm") != kNoColumn
            ? 0
            : std::ranges::count(written, '/') + 1;
    const auto best = by_likeness.rbegin();
    return best != by_likeness.rend() && best->first >= needed && best->second.size() == 1
               ? best->second[0]
               : written;
  }

  void read_files() {
    const std::size_t name = headings_.find(kSampleHeadings);
    const std::size_t second = headings_.find("read2file reads2 read2 r2 fq2 fastq2");
    const std::size_t aligned = headings_.find("bam cram");
    table_.is_row_despite_hash = [](const Cells& cells) {
      return cells.size() > 1 && cells[0].size() > 1 && cells[0][1] != ' ' && cells[0][1] != '#' &&
             !cells[1].empty();
    };
    if (has_folders_) run_ = find_reads(paths_, options_);
    while (table_.next()) {
      const auto cell = [&](std::size_t column) {
        return is_unknown(table_[column]) ? "" : std::string(table_[column]);
      };
      SampleFiles& own = sample(std::string(table_[name]));
      const ReadFiles lane{locate(cell(cell(first_).empty() ? aligned : first_)),
                           locate(cell(second))};
      if (lane.first.empty()) table_.refuse("names no file of reads");
      for (const std::string& file : {lane.first, lane.second}) claim(file, table_.lines.lines());
      own.lanes.push_back(lane);
    }
  }

  struct Library {
    std::string id;
    std::string name;
    std::string project;
    std::string number;
    std::uint64_t line;
    std::set<int> lanes{};

    /// bcl2fastq names files by Sample_Name, and BCL Convert by Sample_ID.
    int likeness(const FoundLane& lane) const {
      if (lane.library.sample != id && lane.library.sample != name) return 0;
      const std::vector<std::string> folders = lane.folders();
      return 1 + (lane.library.number == number ? 1 : 0) +
             2 * static_cast<int>(std::ranges::count(folders, project) > 0) +
             2 * static_cast<int>(std::ranges::count(folders, id) > 0);
    }
  };

  std::vector<Library> read_libraries() {
    const std::array columns = {headings_.find("sampleid"), headings_.find("samplename"),
                                headings_.find("sampleproject"), headings_.find("lane")};
    std::vector<Library> libraries;
    std::map<std::pair<std::string, std::string>, std::size_t> numbers;
    while (table_.next() && !table_[0].starts_with('[')) {
      const std::string id(table_[columns[0]]);
      if (id.empty()) table_.refuse("has no Sample_ID");
      const auto [entry, is_new] =
          numbers.try_emplace({id, std::string(table_[columns[2]])}, libraries.size());
      if (is_new)
        libraries.push_back({id, std::string(table_[columns[1]]), entry->first.second,
                             concat('S', libraries.size() + 1), table_.lines.lines()});
      if (const auto lane = parse_number<int>(table_[columns[3]]))
        libraries[entry->second].lanes.insert(*lane);
    }
    return libraries;
  }

  void read_illumina() {
    std::vector<Library> libraries = read_libraries();
    run_ = find_reads(paths_, options_);
    std::vector<std::vector<const FoundLane*>> found(libraries.size());
    for (const FoundLane& lane : run_.lanes) {
      std::vector<int> likeness;
      likeness.reserve(libraries.size());
      for (const Library& library : libraries) likeness.push_back(library.likeness(lane));
      const auto best = std::ranges::max_element(likeness);
      if (best != likeness.end() && *best > 0 && std::ranges::count(likeness, *best) == 1)
        found[best - likeness.begin()].push_back(&lane);
    }
    // Each is named as its files are, with its project or its ID if another has that name too.
    std::multiset<std::string> names;
    for (std::size_t i = 0; i < libraries.size(); ++i) {
      // Another project may have used the name as well.
      const auto is_elsewhere = [&](const FoundLane* lane) {
        return std::ranges::count(lane->folders(), libraries[i].project) == 0;
      };
      if (!std::ranges::all_of(found[i], is_elsewhere)) std::erase_if(found[i], is_elsewhere);
      Library& library = libraries[i];
      names.insert(library.name = !found[i].empty()      ? found[i][0]->library.sample
                                  : library.name.empty() ? library.id
                                                         : library.name);
    }
    for (std::size_t i = 0; i < libraries.size(); ++i) {
      Library& library = libraries[i];
      std::string name =
          names.count(library.name) == 1
              ? library.name
              : concat(library.project.empty() ? library.id : library.project, '_', library.name);
      while (samples_.contains(name)) append(name, '_', library.id);
      SampleFiles& own = sample(name);
      for (const FoundLane* lane : found[i]) {
        own.lanes.push_back(lane->files);
        claim(lane->files.first, library.line);
        lane->library.lane.empty()
            ? library.lanes.clear()
            : void(
                  library.lanes.erase(parse_number<int>(lane->library.lane.substr(1)).value_or(0)));
      }
      if (own.lanes.empty())
        own.error = concat(table_.name(), ": line ", library.line,
                           ": no file of reads has this sample's name");
      if (!own.lanes.empty() && !library.lanes.empty())
        run_.warnings.push_back(
            {"missing_lane", concat(table_.name(), ": lists ", quote(name), " in lane ",
                                    *library.lanes.begin(), ", but there is no such file")});
    }
  }

  TableReader table_;
  std::vector<std::string> paths_;
  const ReadOptions& options_;
  bool has_folders_;
  Headings headings_;
  std::size_t first_ = kNoColumn;                    // the column of the reads
  std::multimap<std::string, std::string> by_name_;  // paths
  std::map<FileIdentity, std::uint64_t> line_of_file_;
  std::map<std::string, SampleFiles> samples_;
  RunFolder run_;
};

}  // namespace

RunFolder read_sample_sheet(const std::string& sheet, const std::vector<std::string>& paths,
                            const ReadOptions& options) {
  return SheetReader(sheet, paths, options).read();
}

}  // namespace snpdex::detail
