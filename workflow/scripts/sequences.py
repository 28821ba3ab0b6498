from reservoir_sdp.workflow.job import running

with running(snakemake) as job:
    from reservoir_sdp.workflow.steps.replay_sequences import sequences

    job.call(sequences)
