"""`sweep` and `scenarios`: every variant's gaps in one table, and its figures."""

AXES = params.sweep_axes(study)  # the names of their figures, by key
BY_KEY = [file for name in AXES.values() for file in pictures("sweep_figures/{key}", f"sweep_{name}")]


rule sweep_table:
    input:
        gaps=of(lambda study: [plan.file(variant, "gaps") for variant in study.variants]),
        times=of(times),
    output:
        table=table("sweep_table/{key}", "sweep"),
    params:
        step="sweep.sweep_table",
        labels=[variant.label for variant in study.variants],
    log: logs("sweep_table/{key}")
    group: "summary"
    resources: **needs(minutes=2)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule sweep_figures:
    input:
        table=made_by("sweep_table"),
    output:
        text=report(work("sweep_figures/{key}/sweep.txt"), category="The variants"),
        latex=report(work("sweep_figures/{key}/sweep.tex"), category="The variants"),
        by_key=report(BY_KEY, category="The variants"),
        by_time=report(pictures("sweep_figures/{key}", "sweep_seconds"), category="The variants"),
    params:
        step="sweep_figures.sweep_figures",
        axes=lambda wildcards: list(AXES),
    log: logs("sweep_figures/{key}")
    group: "summary"
    resources: **needs(minutes=2)
    conda: ENVIRONMENT
    run:
        run_step(locals())
