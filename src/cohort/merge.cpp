#include "cohort/merge.hpp"

#include <atomic>
#include <set>

#include "base/pipeline.hpp"
#include "base/text.hpp"
#include "cohort/sample_columns.hpp"
#include "genotypes/genotype_reader.hpp"

namespace snpdex::detail {
namespace {

// Each job in flight holds a block about three times over, at 30 bytes a cell.
constexpr std::size_t kCellsInFlight = 4'000'000;
constexpr std::size_t kMostSitesPerBlock = 1024;
constexpr std::size_t kEncodeBytes = 1 << 20;

struct Cohort {
  CohortSites sites;
  VcfHeader header;
  std::vector<ScratchTexts> files;
  std::string names;     // each after a tab
  std::string measures;  // lines of the header
  bool has_measures = false;
};

/// A file may be a cohort itself.
std::size_t count_samples(const std::vector<std::string>& paths, int threads) {
  std::atomic<std::size_t> samples = 0;
  parallel_for(threads, paths.size(), [&](std::size_t i) {
    check_readable(paths[i]);
    if (!is_regular_file(paths[i]))
      fail(display_name(paths[i]), ": merge reads each file twice, so it cannot be a pipe");
    samples += GenotypeReader(paths[i]).header().samples.size();
  });
  return std::max<std::size_t>(samples, 1);
}

void read_files(const std::vector<std::string>& paths,
                const std::vector<std::unique_ptr<OutputFile>>& scratch, Cohort& cohort) {
  std::vector<std::string>& lines = cohort.header.meta_lines;
  std::set<std::string, std::less<>> filters;
  for (const std::string& line : lines) {
    if (line.starts_with("##FILTER=")) filters.emplace(meta_value(line, "ID"));
  }
  StringMap<std::size_t> file_of_sample;
  const auto read = [&](std::size_t number, SampleColumns& file, int thread) {
    file = read_columns(paths[number], cohort.sites, *scratch[thread]);
  };
  const auto add = [&](SampleColumns& file) {
    const std::size_t number = cohort.files.size();
    for (const std::string& sample : file.samples) {
      if (const auto [earlier, is_new] = file_of_sample.emplace(sample, number); !is_new) {
        fail(paths[number], ": sample ", quote(sample), " is already in ", paths[earlier->second],
             ". Give each its own name, with `genotype -s` or `bcftools reheader -s`.");
      }
      append(cohort.names, '\t', sample);
    }
    for (std::size_t s = 0; s < file.samples.size(); ++s) {
      append(cohort.measures, measures_line(file.samples[s], file.measures[s]), '\n');
      cohort.has_measures |= file.measures[s].has_value();
    }
    for (const std::string& line : file.filter_lines) {
      if (filters.emplace(meta_value(line, "ID")).second) lines.push_back(line);
    }
    cohort.files.push_back(std::move(file.cells));
  };
  parallel_in_order<SampleColumns>(static_cast<int>(scratch.size()), paths.size(), read, add);
}

std::string header_text(const Cohort& cohort) {
  std::string text;
  for (const std::string& line : cohort.header.meta_lines) {
    if (!line.starts_with("##FORMAT=<ID=FT,") && !is_measures_line(line)) append(text, line, '\n');
  }
  return concat(text, cohort.has_measures ? cohort.measures : "",
                "##FORMAT=<ID=FT,Number=1,Type=String,Description=\"The sample's FILTER\">\n"
                "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT",
                cohort.names, '\n');
}

struct Block {
  std::vector<std::string> pieces;  // of each file, and then of the sites
  std::string out;
};

/// A site passes if it does in any sample.
void join(const Cohort& cohort, CohortWriter& writer, Block& block) {
  thread_local std::vector<std::string> texts;
  texts.resize(block.pieces.size());
  for (std::size_t i = 0; i < texts.size(); ++i) ScratchTexts::expand(block.pieces[i], texts[i]);
  std::vector<std::string_view> files(texts.begin(), texts.end() - 1);
  std::string lines;
  block.out.clear();
  for (std::string_view sites = texts.back(); !sites.empty();) {
    std::string_view site = cut(sites, '\n');
    for (int column = 0; column < 6; ++column) append(lines, cut(site, '\t'), '\t');
    const std::string_view filter = cut(site, '\t');
    const auto passes = [](std::string_view rest) { return rest[0] == '+'; };
    append(lines, std::any_of(files.begin(), files.end(), passes) ? "PASS" : filter, '\t', site,
           '\t', cohort.sites.format, ":FT");
    for (std::string_view& rest : files) append(lines, '\t', cut(rest, '\n').substr(1));
    lines += '\n';
    if (lines.size() < kEncodeBytes && !sites.empty()) continue;
    writer.encode(lines);
    block.out += lines;
    lines.clear();
  }
}

}  // namespace

MergeCounts merge_samples(const std::vector<std::string>& paths, CohortWriter& out, int threads) {
  std::vector<std::unique_ptr<OutputFile>> scratch(threads);
  for (auto& file : scratch) file = OutputFile::scratch(out.scratch_folder());
  Cohort cohort;
  cohort.sites.per_block = std::clamp<std::size_t>(
      kCellsInFlight / threads / count_samples(paths, threads), 1, kMostSitesPerBlock);
  cohort.header = read_sites(paths[0], *scratch[0], cohort.sites);
  std::optional<ProgressStep> step("reading the samples");
  read_files(paths, scratch, cohort);
  step.emplace("merging");
  out.start(header_text(cohort), cohort.sites.contigs);
  cohort.files.push_back(cohort.sites.columns);

  std::size_t done = 0;
  Stages<Block> stages;
  stages.read = [&](Block& block) {
    set_progress(&done, done, cohort.sites.hashes.size());
    if (done >= cohort.sites.hashes.size()) return false;
    done += cohort.sites.per_block;
    block.pieces.resize(cohort.files.size());
    for (std::size_t i = 0; i < cohort.files.size(); ++i) cohort.files[i].read(block.pieces[i]);
    return true;
  };
  stages.work = [&](Block& block, int) { join(cohort, out, block); };
  stages.write = [&](Block& block) { out.write(block.out); };
  Pipeline<Block>::run(threads, stages);
  return {static_cast<std::size_t>(std::ranges::count(cohort.names, '\t')),
          cohort.sites.hashes.size()};
}

}  // namespace snpdex::detail
