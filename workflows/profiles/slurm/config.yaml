# Slurm for Snakemake 8 and later, with snakemake-executor-plugin-slurm installed.
# Add slurm_partition and slurm_account to default-resources if your cluster needs them.
executor: slurm
default-resources:
  mem_mb: 1000
  runtime: 30
jobs: 100
latency-wait: 30
rerun-incomplete: true
