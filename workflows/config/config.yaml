# This runs the demo cohort from the top of the checkout. Copy it to config/config.yaml in your
# own folder; paths are relative to where Snakemake runs. docs/workflow.md lists all settings.
samples: workflows/config/samples.tsv
reference: data/reference.fa.gz
panel: data/panel.vcf
annotations:
  - source: data/known.vcf
    fields: [GENE]
contig_ploidy:
  male: [chrX=1, chrY=1]
