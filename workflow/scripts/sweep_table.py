from reservoir_sdp.workflow.job import running

with running(snakemake) as job:
    from reservoir_sdp.workflow.steps.sweep import sweep_table

    job.call(sweep_table)
