# Snakemake applies these to every run of this workflow, on top of any --profile.

# What a killed run left unfinished is made again without asking.
rerun-incomplete: true
# Snakemake's lock would outlive a killed run. `onstart:` takes one that ends with its process.
nolock: true
# Not `code`, which goes by a script's date and so rebuilds everything after a new install. Each
# rule has a hash of its source among its `params`. The receipts of the jobs cover `input`.
rerun-triggers: [mtime, params, software-env]
# The default scheduler solves an integer program for each job, which takes as long as most jobs.
scheduler: greedy
