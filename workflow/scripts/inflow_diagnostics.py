from reservoir_sdp.workflow.job import running

with running(snakemake) as job:
    from reservoir_sdp.workflow.steps.inflow_figure import inflow_figure

    job.call(inflow_figure)
