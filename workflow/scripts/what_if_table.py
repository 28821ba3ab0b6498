from reservoir_sdp.workflow.job import running

with running(snakemake) as job:
    from reservoir_sdp.workflow.steps.what_if import what_if_table

    job.call(what_if_table)
