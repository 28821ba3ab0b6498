"""`sweep` and `scenarios`: every variant's gaps in one table."""

SWEPT = table_files("sweep")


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
