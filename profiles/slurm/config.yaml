# snakemake --profile profiles/slurm; docs/how-to/cluster.md says what a site must fill in.
executor: slurm
jobs: 50
# Each attempt asks for twice the memory and time of the one before.
retries: 2
# Seconds that a file may take to appear on a shared file system.
latency-wait: 60
# On sbatch's command line, the shell would expand a $ in a folder's name.
slurm-pass-command-as-script: true
# The rules put each design's jobs in one submission. A ranking's replicates go five to one.
group-components:
  replicate: 5

# To train sddp on several nodes. This needs the extra `mpi`, and as many `sddp.lanes` as tasks.
# groups: {sddp: mpi}
# set-threads: {sddp: 1}
# set-resources:
#   sddp: {mpi: srun, tasks: 16, mem_mb: 16000}

# default-resources:
#   slurm_account: my-project
#   slurm_partition: short
