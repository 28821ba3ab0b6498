from reservoir_sdp.workflow.job import running

with running(snakemake) as job:
    from reservoir_sdp.workflow.steps.sweep_figures import sweep_figures

    job.call(sweep_figures)
