"""The target `ranking`: the paper's method again and again, with random points as a control."""

RANKED = list(product(dict.fromkeys([*chosen.designs, "MC"]), chosen.points, chosen.hidden_nodes))
REPLICATES = [
    f"{replicate}/{design}-{points}-{nodes}"
    for design, points, nodes in RANKED
    for replicate in range(1, chosen.replicates + 1)
]
REPLICATE_SETTINGS = {
    design: settings(
        "replicate.replicate",
        design,
        sampling=SAMPLING,
        matrices=MATRICES if design == "NX" else None,
        fresh={"paths": chosen.evaluation.paths, "years": FRESH_YEARS},
        cost_term=COST_TERM,
    )
    for design in DESIGNS
}


rule replicate:
    input:
        settings=lambda wildcards: REPLICATE_SETTINGS[wildcards.design],
        problem=PROBLEM,
    output:
        outcome=result("work/replicates/{replicate}/{design}-{points}-{hidden_nodes}.npz"),
    log:
        log_file("replicate/{replicate}/{design}-{points}-{hidden_nodes}"),
    group:
        "replicate"
    params:
        call=call,
    threads: threads_for("replicate")
    resources:
        **needs("replicate"),
    shell:
        STEP


rule ranking_table:
    input:
        settings=settings("summarize.ranking", keys=RANKED, replicates=chosen.replicates),
        outcomes=outcomes("replicates", REPLICATES),
        bound=BOUND,
    output:
        ranking=table_files("ranking"),
    log:
        log_file("ranking_table"),
    group:
        "summary"
    params:
        call=call,
    resources:
        **needs("small"),
    shell:
        STEP
