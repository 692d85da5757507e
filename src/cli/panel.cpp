#include "base/pipeline.hpp"
#include "cli/commands.hpp"
#include "cli/messages.hpp"
#include "index/build/panel_picker.hpp"
#include "vcf/vcf_writer.hpp"

namespace snpdex::cli {
namespace {

using namespace detail;

struct PanelArguments : PanelOptions {
  std::string output = "-";
};

void run_panel(PanelArguments& arguments) {
  std::vector<std::string> inputs = arguments.populations;
  for (const std::string& path : inputs) check_readable(path);
  inputs.insert(inputs.end(), {arguments.reference, arguments.targets});
  check_outputs({{arguments.output, kVcfNames}}, inputs);
  VcfWriter out(arguments.output, vcf_type({}, arguments.output));
  arguments.threads = thread_count(arguments.threads);
  PickedPanel panel = pick_panel(arguments);
  out.write_header(panel.header);
  out.encode(panel.records);
  out.write(panel.records);
  out.finish();
  out.commit();
  for (const std::string& warning : panel.warnings) warn(warning);
  const std::size_t sites = panel.autosomal + panel.on_x + panel.on_y;
  note(concat(with_commas(sites), " sites: ", with_commas(panel.autosomal), " autosomal, ",
              panel.on_x, " on X, ", panel.on_y, " on Y"));
  if (std::cmp_less(sites, arguments.sites))
    warn("there are fewer usable SNPs than --sites asks for; a lower --min-maf gives more");
}

}  // namespace

Action panel_command(Options& o) {
  const auto a = std::make_shared<PanelArguments>();
  o.threads(a->threads);
  o.topic("Input");
  o.file("-r,--reference", a->reference, "Reference FASTA: the whole genome").required();
  o.list("-p,--population", a->populations, "FILE",
         "VCF or BCF files with AF, AC and AN, or genotypes")
      .greedy()
      .required();
  o.topic("Sites");
  o.number("--sites", a->sites, 1, 10'000'000, "How many, with those on X and Y [20000]");
  o.real("--min-maf", a->min_frequency, 0, 0.5, "The least minor allele frequency [0.2]");
  o.file("--targets", a->targets, "BED file that all sites must lie in, such as an exome's");
  o.topic("Output");
  o.file("-o,--output", a->output, "The panel, as VCF or BCF [stdout]");
  o.examples(
      "snpdex panel -r genome.fa.gz -p 1000g.sites.vcf.gz -o panel.vcf.gz\n"
      "snpdex panel -r genome.fa.gz -p 1000g.sites.vcf.gz --targets exome.bed --sites 5000");
  return action(a, run_panel);
}

}  // namespace snpdex::cli
