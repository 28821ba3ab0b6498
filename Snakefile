"""Solve a study, evaluate its policies and render the results. See docs/reference/workflow.md."""

IS_MODULE = workflow.snakefile != workflow.main_snakefile


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/problem.smk"
include: "workflow/rules/paper.smk"
include: "workflow/rules/methods.smk"
include: "workflow/rules/evaluate.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/what_if.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/ranking.smk"
include: "workflow/rules/sweep.smk"


rule all:
    localrule: True
    input:
        RENDERED,
        [table_files(name) for name in TABLES],
        [policy_file(name) for name in POLICIES],
        [result(f"designs/{design}-{points}.parquet") for design, points, _ in GRID],
        PROBLEM,
        PROVENANCE,
        POLICY_DETAILS,
        CHOICE,
        STANDINGS or [],
        [INFLOW_MODEL, INFLOW_DIAGNOSTICS] if INFLOW_MODEL else [],
        SWEPT if study.variants else [],


rule ranking:
    localrule: True
    input:
        RANKED_FILES if GRID else missing("designs", "a ranking needs at least one design"),


rule sweep:
    localrule: True
    input:
        SWEPT if study.variants else missing("sweep", "the study has no sweep and no scenarios"),


onstart:
    start(plan)


onsuccess:
    close(plan)
