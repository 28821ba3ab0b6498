"""The result tables, which set all policies side by side."""


rule path_tables:
    input:
        settings=settings("summarize.gather", "paths", policies=POLICIES),
        outcomes=outcomes("simulated", POLICIES),
    output:
        **{name: table_files(name) for name in PATH_TABLES},
    log:
        log_file("path_tables"),
    group:
        "summary"
    params:
        call=call,
    resources:
        **needs("tables"),
    shell:
        STEP


rule gaps:
    input:
        settings=settings(
            "summarize.gaps",
            policies=POLICIES,
            seed=chosen.seed,
            most_paths=chosen.evaluation.max_bound_paths,
            years=FRESH_YEARS,
        ),
        problem=PROBLEM,
        outcomes=outcomes("estimated", POLICIES),
        bounds=[BOUND, CUT_BOUND] if chosen.sddp else [BOUND],
        guide=policy_file("sddp") if chosen.sddp else [],
    output:
        gaps=table_files("gaps"),
        differences=table_files("differences"),
    log:
        log_file("gaps"),
    group:
        "summary"
    params:
        call=call,
    resources:
        **needs("gaps"),
    shell:
        STEP


rule describe:
    input:
        settings=settings("describe.describe", policies=POLICIES, cost_term=COST_TERM),
        files=[policy_file(name) for name in POLICIES],
    output:
        details=POLICY_DETAILS,
        **{name: table_files(name) for name in POLICY_TABLES},
    log:
        log_file("describe"),
    group:
        "summary"
    params:
        call=call,
    resources:
        **needs("tables"),
    shell:
        STEP


rule provenance:
    input:
        settings=settings(
            "provenance.provenance",
            configuration=study.to_dict(),
            checksums=plan.checksums(),
        ),
        tables=list(TABLES.values()),
    output:
        provenance=PROVENANCE,
    log:
        log_file("provenance"),
    group:
        "summary"
    params:
        call=call,
    resources:
        **needs("small"),
    shell:
        STEP


if GRID:

    rule table3:
        input:
            settings=settings("summarize.table3", keys=GRID),
            outcomes=outcomes("simulated", PAPER_POLICIES),
        output:
            table3=table_files("table3"),
            true_costs=table_files("true_costs"),
        log:
            log_file("table3"),
        group:
            "summary"
        params:
            call=call,
        resources:
            **needs("small"),
        shell:
            STEP


if chosen.sddp:

    rule convergence:
        input:
            settings=settings("summarize.convergence"),
            history=rules.sddp.output.history,
        output:
            convergence=table_files("convergence"),
        log:
            log_file("convergence"),
        group:
            "summary"
        params:
            call=call,
        resources:
            **needs("small"),
        shell:
            STEP


if REPLAYED:

    rule replay:
        input:
            settings=settings(
                "replay.replay",
                sequences=[sequence.model_dump() for sequence in SEQUENCES],
                cost_term=COST_TERM,
            ),
            table3=TABLES["table3"],
            policies=[policy_file(name) for name in REPLAYED],
        output:
            replay=table_files("replay"),
        log:
            log_file("replay"),
        group:
            "summary"
        params:
            call=call,
        resources:
            **needs("small"),
        shell:
            STEP


if HELD_OUT:

    rule history_tables:
        input:
            settings=settings(
                "summarize.gather", "history", policies=POLICIES
            ),
            outcomes=outcomes("history", POLICIES),
        output:
            **{name: table_files(name) for name in HISTORY_TABLES},
        log:
            log_file("history_tables"),
        group:
            "summary"
        params:
            call=call,
        resources:
            **needs("small"),
        shell:
            STEP
