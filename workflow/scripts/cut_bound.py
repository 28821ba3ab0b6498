from reservoir_sdp.workflow.job import running

with running(snakemake) as job:
    from reservoir_sdp.workflow.steps.cut_bound import cut_bound

    job.call(cut_bound)
