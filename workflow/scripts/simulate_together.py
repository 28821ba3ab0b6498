from reservoir_sdp.workflow.job import running

with running(snakemake) as job:
    from reservoir_sdp.workflow.steps.follow import simulate

    job.call_for_each(simulate, "policy", "outcome")
