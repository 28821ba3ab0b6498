"""Solve a study, evaluate its policies and render the results. See docs/reference/workflow.md."""

from reservoir_sdp.workflow.launch import launch

# The study is config.yaml in the working directory, with --config laid over it.
study, plan = launch(workflow)


include: "workflow/rules/common.smk"
include: "workflow/rules/problem.smk"
include: "workflow/rules/paper.smk"
include: "workflow/rules/methods.smk"
include: "workflow/rules/evaluate.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/ranking.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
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


rule ranking:
    localrule: True
    input:
        RANKING_RENDERED if GRID else no_designs,
        table_files("ranking"),
