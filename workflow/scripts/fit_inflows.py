from reservoir_sdp.workflow.job import running

with running(snakemake) as job:
    from reservoir_sdp.workflow.steps.problem import fit_inflows

    job.call(fit_inflows)
