# Snakemake applies these to every run of this workflow, on top of any --profile.

# `run:` blocks stay in Snakemake's process, where they find workers that are warm.
force-use-threads: true
# What a killed run left unfinished is made again without asking.
rerun-incomplete: true
# Snakemake's lock would outlive a killed run. `onstart:` takes one that ends with its process.
nolock: true
# A job's parameters, inputs and source are in its path.
rerun-triggers: [mtime, software-env]
# The default scheduler solves an integer program for each job, which takes as long as most jobs.
scheduler: greedy
