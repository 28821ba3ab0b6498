"""`sweep` and `scenarios`: every variant's gaps in one table, and its figures."""

AXES = params.sweep_axes(study)  # the names of their figures, by key
SWEEP_FIGURES = {
    "text": result("sweep.txt"),
    "latex": result("sweep.tex"),
    "by_key": [file for name in AXES.values() for file in pictures(f"sweep_{name}")],
    "by_time": pictures("sweep_seconds"),
}
SWEPT = [*SWEEP_FIGURES.values(), *table_files("sweep")]


if study.variants:

    rule sweep_table:
        input:
            mark=mark("sweep_table"),
            gaps=[plan.file(variant, "gaps", "gaps") for variant in study.variants],
            times=[policy_of(own, name, "seconds") for own in study.variants for name in own.policies],
        output:
            table=table_files("sweep"),
        params:
            code=code("sweep_table"),
            labels=[variant.label for variant in study.variants],
        log:
            result("logs/sweep_table.log"),
        group:
            "summary"
        resources:
            **needs("small"),
        conda:
            ENVIRONMENT
        script:
            "../scripts/sweep_table.py"

    rule sweep_figures:
        input:
            mark=mark("sweep_figures"),
            table=result("sweep.parquet"),
        output:
            **reported(SWEEP_FIGURES, "The variants"),
        params:
            code=code("sweep_figures"),
            axes=lambda wildcards: list(AXES),
        log:
            result("logs/sweep_figures.log"),
        group:
            "summary"
        resources:
            **needs("render"),
        conda:
            ENVIRONMENT
        script:
            "../scripts/sweep_figures.py"
