from reservoir_sdp.workflow.job import running

with running(snakemake) as job:
    from reservoir_sdp.workflow.steps.paper_figures import ranking_figure

    job.call(ranking_figure)
