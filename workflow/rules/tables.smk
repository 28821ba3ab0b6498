"""The result tables, which set all policies side by side."""

from reservoir_sdp.evaluate.storage_sums import storage_sums

PATH_TABLES = ["costs", "trajectories", "operation"]
PATH_TABLES += ["deliveries", "reliability"] if study.outline.demands else []
PATH_TABLES += ["flows"] if study.outline.columns("link", "source") else []
PATH_TABLES += ["block_flows"] if study.outline.blocks else []
PATH_TABLES += ["generation"] if study.outline.model.buses else []
PATH_TABLES += ["marginal_prices"] if chosen.sddp else []
POLICY_TABLES = ["fits"] * any(name != "sddp" for name in SOLVED) + ["water_values"] * bool(SOLVED)
POLICY_TABLES += ["group_values"] if SOLVED and storage_sums(study.outline) else []
HISTORY_TABLES = ["history", "history_trajectories"]
SEQUENCE_TABLES = ["sequences", "sequence_trajectories"]
CHART_TABLES, CHARTED = ["control_chart", "triggers", "gain_kept"], list(study.charted_rules)
RULES = list(dict.fromkeys([*study.baselines, *CHARTED]))
AGAINST_TODAY = list(dict.fromkeys([study.present_rule or "standard", *CHARTED, *(SOLVED or POLICIES)]))

# The policies that the published sequences were run under, with any hidden nodes.
SEQUENCES = chosen.published.sequences if chosen.published else ()
REPLAYED = [
    name
    for name in SOLVED[: len(GRID)]
    if any(name.rpartition("-")[0] in sequence.storages for sequence in SEQUENCES)
]

# The tables of this study, each with the rule that makes it.
TABLES = {
    **dict.fromkeys(PATH_TABLES, "path_tables"),
    **dict.fromkeys(HISTORY_TABLES if HAS_HISTORY else [], "history_tables"),
    **dict.fromkeys(SEQUENCE_TABLES if chosen.sequences else [], "sequence_tables"),
    **dict.fromkeys(POLICY_TABLES, "policy_tables"),
    **dict.fromkeys(CHART_TABLES if CHARTED else [], "control_chart"),
    **({"table3": "table3", "true_costs": "true_costs"} if GRID else {}),
    **({"replay": "replay"} if REPLAYED else {}),
    **({"chances": "chance_table"} if IS_FITTED or study.read.has_stored_record else {}),
    **({"balance": "observed"} if IS_OBSERVED else {}),
    **({"what_if": "what_if_table"} if WHAT_IF else {}),
    **({"convergence": "convergence"} if chosen.sddp else {}),
    **dict.fromkeys(["gaps", "differences"], "gaps"),
}


rule path_tables:
    input:
        outcomes=each("simulate", POLICIES),
    output:
        **{name: table("path_tables/{key}", name) for name in PATH_TABLES},
    params:
        step="summarize.gather",
        policies=POLICIES,
    log: logs("path_tables/{key}")
    group: "summary"
    resources: **needs(minutes=5)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule chance_table:
    input:
        outcomes=each("chances", POLICIES),
    output:
        chances=table("chance_table/{key}", "chances"),
    params:
        step="summarize.gather",
        policies=POLICIES,
    log: logs("chance_table/{key}")
    group: "summary"
    resources: **needs(minutes=2)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule gaps:
    input:
        problem=made_by("problem"),
        outcomes=of(estimates),
        bounds=of(bounds),
        guide=of(lambda study: plan.file(study, "sddp") if study.settings.sddp else []),
    output:
        gaps=table("gaps/{key}", "gaps"),
        differences=table("gaps/{key}", "differences"),
    params:
        step="summarize.gaps",
        seed=setting("seed"),
        policies=of(lambda study: study.policies),
        most_paths=setting("evaluation.max_bound_paths"),
        years=of(lambda study: study.fresh_years),
    log: logs("gaps/{key}")
    group: "summary"
    resources: **needs(minutes=20, mem_mb=4000)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule policy_tables:
    input:
        described=each("describe", SOLVED, "details"),
        parts=each("describe", SOLVED, "tables"),
        tuned=each("tune", RULES),
    output:
        details=work("policy_tables/{key}/policies.json"),
        **{name: table("policy_tables/{key}", name) for name in POLICY_TABLES},
    params:
        step="describe.policy_tables",
        solved=SOLVED,
        baselines=RULES,
    log: logs("policy_tables/{key}")
    group: "summary"
    resources: **needs(minutes=2)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule control_chart:
    """The rules that an operator could adopt, against today's and the recommended policy."""
    input:
        problem=made_by("problem"),
        choice=made_by("choose"),
        tuned=each("tune", CHARTED),
        simulated=each("simulate", CHARTED),
        replayed=each("history", CHARTED if HAS_HISTORY else []),
        estimates=each("estimate", AGAINST_TODAY),
    output:
        **{name: table("control_chart/{key}", name) for name in CHART_TABLES},
    params:
        step="control_chart.control_chart",
        rules=CHARTED,
        estimated=AGAINST_TODAY,
        years=study.fresh_years,
    log: logs("control_chart/{key}")
    group: "summary"
    resources: **needs(minutes=2)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule standings:
    """How each saved policy fared against the baselines, for `decide`."""
    input:
        policies=policy_files(SOLVED),
        gaps=made_by("gaps", "gaps"),
        differences=made_by("gaps", "differences"),
    output:
        standings=work("standings/{key}/policies/standings.json"),
    params:
        step="standings.standings",
        solved=SOLVED,
        baselines=list(study.baselines),
    log: logs("standings/{key}")
    group: "summary"
    resources: **needs(minutes=2)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule convergence:
    input:
        history=made_by("sddp", "history"),
    output:
        convergence=table("convergence/{key}", "convergence"),
    params:
        step="summarize.convergence",
    log: logs("convergence/{key}")
    group: "summary"
    resources: **needs(minutes=2)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule replay:
    """The published inflow sequences under our policies: the paper's Tables 5 and 6."""
    input:
        table3=made_by("table3"),
        policies=policy_files(REPLAYED),
    output:
        replay=table("replay/{key}", "replay"),
    params:
        step="replay.replay",
        sequences=[sequence.model_dump() for sequence in SEQUENCES],
        cost_term=of(params.cost_term),
    log: logs("replay/{key}")
    group: "summary"
    resources: **needs(minutes=2)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule history_tables:
    input:
        outcomes=of(histories),
    output:
        **{name: table("history_tables/{key}", name) for name in HISTORY_TABLES},
    params:
        step="summarize.gather",
        policies=POLICIES + ["observed"] * IS_OBSERVED,
    log: logs("history_tables/{key}")
    group: "summary"
    resources: **needs(minutes=2)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule sequence_tables:
    input:
        outcomes=each("sequences", POLICIES),
    output:
        **{name: table("sequence_tables/{key}", name) for name in SEQUENCE_TABLES},
    params:
        step="summarize.gather",
        policies=POLICIES,
    log: logs("sequence_tables/{key}")
    group: "summary"
    resources: **needs(minutes=2)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule provenance:
    input:
        tables=tables(TABLES),
    output:
        provenance=report(work("provenance/{key}/provenance.json"), category="Provenance"),
    params:
        step="provenance.provenance",
        configuration=study.to_dict(),
        checksums=params.checksums(study),
    log: logs("provenance/{key}")
    group: "summary"
    resources: **needs(minutes=2)
    conda: ENVIRONMENT
    run:
        run_step(locals())
