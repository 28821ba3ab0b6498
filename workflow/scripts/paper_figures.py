from reservoir_sdp.workflow.job import running

with running(snakemake) as job:
    from reservoir_sdp.workflow.steps.paper_figures import paper_figures

    job.call(paper_figures)
