"""The target `ranking`: the paper's method again and again, with random points as a control."""

RANKED = list(dict.fromkeys([*SETTINGS, *(("MC", points, fit) for _, points, fit in GRID)]))
FRESH = {"seed": chosen.seed, "paths": chosen.evaluation.paths, "years": study.fresh_years}


rule replicate:
    input:
        problem=made_by("problem"),
    output:
        outcome=work("replicate/{design}-{points}-{fit}-{replicate}.{key}/outcome.npz"),
    params:
        step="replicate.replicate",
        sampling=of(params.sampling),
        origin=of(params.design_origin),
        approximator=of(params.approximator),
        fresh=FRESH,
        cost_term=of(params.cost_term),
    log: logs("replicate/{design}-{points}-{fit}-{replicate}.{key}")
    group: "replicate"
    threads: of(params.threads)
    resources: **needs(minutes=30)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule replicate_method:
    input:
        problem=made_by("problem"),
    output:
        outcome=work("replicate_method/{policy}-{replicate}.{key}/outcome.npz"),
    params:
        step="replicate.replicate_method",
        origin=of(params.method),
        fresh=FRESH,
        cost_term=of(params.cost_term),
    log: logs("replicate_method/{policy}-{replicate}.{key}")
    group: "replicate"
    resources: **needs(minutes=120, mem_mb=4000)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule ranking_table:
    input:
        outcomes=of(replicates),
        bound=made_by("bound"),
    output:
        ranking=table("ranking_table/{key}", "ranking"),
    params:
        step="summarize.ranking",
        settings=RANKED,
    log: logs("ranking_table/{key}")
    group: "summary"
    resources: **needs(minutes=2)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule ranking_figure:
    input:
        ranking=made_by("ranking_table"),
    output:
        figure=report(pictures("ranking_figure/{key}", "ranking"), category="The ranking"),
        text=report(work("ranking_figure/{key}/ranking.txt"), category="The ranking"),
        latex=report(work("ranking_figure/{key}/ranking.tex"), category="The ranking"),
    params:
        step="paper_figures.ranking_figure",
    log: logs("ranking_figure/{key}")
    group: "summary"
    resources: **needs(minutes=2)
    conda: ENVIRONMENT
    run:
        run_step(locals())
