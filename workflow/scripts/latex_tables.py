from reservoir_sdp.workflow.job import running

with running(snakemake) as job:
    from reservoir_sdp.workflow.steps.latex import latex_tables

    job.call(latex_tables)
