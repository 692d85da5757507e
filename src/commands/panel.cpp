#include "commands/commands.hpp"
#include "index/build/panel_picker.hpp"
#include "vcf/vcf_writer.hpp"

namespace snpdex::detail::commands {

PickedPanel panel(PanelOptions options, const Context& context) {
  const Start start(options, context);
  std::vector<std::string> inputs = options.populations;
  for (const std::string& path : inputs) check_readable(path);
  inputs.insert(inputs.end(), {options.reference, options.targets});
  options.output = start.output(options.output);
  check_outputs({{options.output, kVcfNames}}, inputs);
  VcfWriter out(options.output, vcf_type({}, options.output));
  options.threads = start.threads;
  PickedPanel panel = pick_panel(options);
  out.write_header(panel.header);
  std::string records = panel.records;
  out.encode(records);
  out.write(records);
  out.finish();
  out.commit();
  context.warn_all(panel.warnings);
  const std::size_t sites = panel.autosomal + panel.on_x + panel.on_y;
  context.note("panel", concat(with_commas(sites), " sites: ", with_commas(panel.autosomal),
                               " autosomal, ", panel.on_x, " on X, ", panel.on_y, " on Y"));
  if (std::cmp_less(sites, options.sites))
    context.warn({"few_sites",
                  "there are fewer usable SNPs than --sites asks for; a lower --min-maf gives more",
                  {{"sites", sites}}});
  return panel;
}

void PanelOptions::declare(Options& o) {
  o.topic = "Input";
  o.file("-r,--reference", reference, "Reference FASTA: the whole genome").required();
  o.list("-p,--population", populations, "FILE",
         "VCF or BCF files with AF, AC and AN, or genotypes")
      .greedy()
      .required();
  o.topic = "Sites";
  o.number("--sites", sites, 1, 10'000'000, "How many, with those on X and Y [20000]");
  o.real("--min-maf", min_frequency, 0, 0.5, "The least minor allele frequency [0.2]");
  o.file("--targets", targets, "BED file that all sites must lie in, such as an exome's");
  o.topic = "Output";
  o.file("-o,--output", output, "The panel, as VCF or BCF [stdout]");
  o.examples =
      "snpdex panel -r genome.fa.gz -p 1000g.sites.vcf.gz -o panel.vcf.gz\n"
      "snpdex panel -r genome.fa.gz -p 1000g.sites.vcf.gz --targets exome.bed --sites 5000";
}

}  // namespace snpdex::detail::commands
