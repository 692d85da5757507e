# Slurm for Snakemake 7. Set SBATCH_PARTITION and SBATCH_ACCOUNT in the environment if needed.
cluster: >-
  mkdir -p logs/slurm &&
  sbatch --parsable --job-name=snpdex-{rule} --cpus-per-task={threads} --mem={resources.mem_mb}
  --time={resources.runtime} --output=logs/slurm/{rule}-%j.log
cluster-status: job-status
cluster-cancel: scancel
default-resources: [mem_mb=1000, runtime=30]
jobs: 100
latency-wait: 30
rerun-incomplete: true
