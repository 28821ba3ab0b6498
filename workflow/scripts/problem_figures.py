from reservoir_sdp.workflow.job import running

with running(snakemake) as job:
    from reservoir_sdp.workflow.steps.problem_figures import problem_figures

    job.call(problem_figures)
