"""The target `ranking`: the paper's method again and again, with random points as a control."""

RANKED = list(dict.fromkeys([*GRID, *(("MC", points, fit) for _, points, fit in GRID)]))
REPLICATES = [
    f"{replicate}/{design}-{points}-{fit}"
    for design, points, fit in RANKED
    for replicate in range(1, chosen.replicates + 1)
]
RANKING_FIGURES = {
    "figure": pictures("ranking"),
    "text": result("ranking.txt"),
    "latex": result("ranking.tex"),
}
RANKED_FILES = [*RANKING_FIGURES.values(), *table_files("ranking")]


rule replicate:
    input:
        mark=mark("replicate"),
        problem=PROBLEM,
    output:
        outcome=result("work/replicates/{replicate}/{design}-{points}-{fit}.npz"),
    params:
        code=code("replicate"),
        seed=chosen.seed,
        realizations=chosen.realizations,
        storage_box=chosen.storage_box,
        origin=of(params.design_origin, "design"),
        approximator=of(params.approximator, "fit"),
        fresh={"paths": chosen.evaluation.paths, "years": study.fresh_years},
        cost_term=COST_TERM,
    log:
        result("logs/replicate/{replicate}/{design}-{points}-{fit}.log"),
    group:
        "replicate"
    threads: threads_for("replicate")
    resources:
        **needs("replicate"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/replicate.py"


rule ranking_table:
    input:
        mark=mark("ranking_table"),
        outcomes=outcomes("replicates", REPLICATES),
        bound=result("work/bound.json"),
    output:
        ranking=table_files("ranking"),
    params:
        code=code("ranking_table"),
        grid=RANKED,
        replicates=chosen.replicates,
    log:
        result("logs/ranking_table.log"),
    group:
        "summary"
    resources:
        **needs("small"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/ranking_table.py"


rule ranking_figure:
    input:
        mark=mark("ranking_figure"),
        ranking=result("ranking.parquet"),
    output:
        **reported(RANKING_FIGURES, "The ranking"),
    params:
        code=code("ranking_figure"),
    log:
        result("logs/ranking_figure.log"),
    group:
        "summary"
    resources:
        **needs("render"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/ranking_figure.py"
