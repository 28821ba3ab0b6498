from reservoir_sdp.workflow.job import running

with running(snakemake) as job:
    from reservoir_sdp.workflow.steps.follow import estimate

    job.call_for_each(estimate, "policy", "outcome")
