from reservoir_sdp.workflow.job import running

with running(snakemake) as job:
    from reservoir_sdp.workflow.steps.observed import observed

    job.call(observed)
