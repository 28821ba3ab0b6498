# Snakemake applies these to every run of this workflow, on top of any --profile.

# What a killed run left unfinished is made again without asking.
rerun-incomplete: true
# The default scheduler solves an integer program for each job, which takes as long as most jobs.
scheduler: greedy
