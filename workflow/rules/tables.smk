"""The result tables, which set all policies side by side."""


rule path_tables:
    input:
        mark=mark("path_tables"),
        outcomes=outcomes("simulated", POLICIES),
    output:
        **{name: table_files(name) for name in PATH_TABLES},
    params:
        code=code("gather"),
        policies=POLICIES,
    log:
        result("logs/path_tables.log"),
    group:
        "summary"
    resources:
        **needs("tables"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/gather.py"


rule gaps:
    input:
        mark=mark("gaps"),
        problem=shared("problem", "problem"),
        outcomes=of(estimates),
        bounds=of(bounds),
        guide=of(lambda study: policy_of(study, "sddp") if study.settings.sddp else []),
    output:
        gaps=table_files("gaps", "{home}"),
        differences=table_files("differences", "{home}"),
    params:
        code=code("gaps"),
        seed=setting("seed"),
        policies=of(lambda study: study.policies),
        most_paths=setting("evaluation.max_bound_paths"),
        years=of(lambda study: study.fresh_years),
    log:
        result("{home}logs/gaps.log"),
    group:
        "summary"
    resources:
        **needs("gaps"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/gaps.py"


rule describe:
    input:
        mark=mark("describe"),
        files=[policy_file(name) for name in POLICIES],
    output:
        details=POLICY_DETAILS,
        **{name: table_files(name) for name in POLICY_TABLES},
    params:
        code=code("describe"),
        policies=POLICIES,
        cost_term=COST_TERM,
    log:
        result("logs/describe.log"),
    group:
        "summary"
    resources:
        **needs("tables"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/describe.py"


rule provenance:
    input:
        mark=mark("provenance"),
        tables=list(TABLES.values()),
    output:
        provenance=report(PROVENANCE, category="Provenance"),
    params:
        code=code("provenance"),
        configuration=study.to_dict(),
        checksums=params.checksums(study),
    log:
        result("logs/provenance.log"),
    group:
        "summary"
    resources:
        **needs("small"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/provenance.py"


if GRID:

    rule table3:
        input:
            mark=mark("table3"),
            outcomes=outcomes("simulated", PAPER_POLICIES),
        output:
            table3=table_files("table3"),
            true_costs=table_files("true_costs"),
        params:
            code=code("table3"),
            grid=GRID,
        log:
            result("logs/table3.log"),
        group:
            "summary"
        resources:
            **needs("small"),
        conda:
            ENVIRONMENT
        script:
            "../scripts/table3.py"


if chosen.sddp:

    rule convergence:
        input:
            mark=mark("convergence"),
            history=result("work/sddp_history.npz"),
        output:
            convergence=table_files("convergence"),
        params:
            code=code("convergence"),
        log:
            result("logs/convergence.log"),
        group:
            "summary"
        resources:
            **needs("small"),
        conda:
            ENVIRONMENT
        script:
            "../scripts/convergence.py"


if REPLAYED:

    rule replay:
        input:
            mark=mark("replay"),
            table3=TABLES["table3"],
            policies=[policy_file(name) for name in REPLAYED],
        output:
            replay=table_files("replay"),
        params:
            code=code("replay"),
            sequences=[sequence.model_dump() for sequence in SEQUENCES],
            cost_term=COST_TERM,
        log:
            result("logs/replay.log"),
        group:
            "summary"
        resources:
            **needs("small"),
        conda:
            ENVIRONMENT
        script:
            "../scripts/replay.py"


if HELD_OUT:

    rule history_tables:
        input:
            mark=mark("history_tables"),
            outcomes=outcomes("history", POLICIES) + [result("work/observed.npz")] * bool(chosen.observed),
        output:
            **{name: table_files(name) for name in HISTORY_TABLES},
        params:
            code=code("gather"),
            policies=POLICIES + ["observed"] * bool(chosen.observed),
        log:
            result("logs/history_tables.log"),
        group:
            "summary"
        resources:
            **needs("small"),
        conda:
            ENVIRONMENT
        script:
            "../scripts/gather.py"


if SEQUENCE_TABLES:

    rule sequence_tables:
        input:
            mark=mark("sequence_tables"),
            outcomes=outcomes("sequences", POLICIES),
        output:
            **{name: table_files(name) for name in SEQUENCE_TABLES},
        params:
            code=code("gather"),
            policies=POLICIES,
        log:
            result("logs/sequence_tables.log"),
        group:
            "summary"
        resources:
            **needs("small"),
        conda:
            ENVIRONMENT
        script:
            "../scripts/gather.py"
