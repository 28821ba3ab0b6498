"""The problem to solve, and its inflow model where that is fitted to a record."""


rule problem:
    input:
        settings=settings("problem.problem", digest=study.problem_digest),
        model=INFLOW_MODEL or [],
    output:
        problem=PROBLEM,
        held_out=HELD_OUT or [],
    log:
        log_file("problem"),
    localrule: True
    params:
        call=plan.call_with_study,
    resources:
        **needs("small"),
    shell:
        STEP


if INFLOW_MODEL:

    rule fit_inflows:
        input:
            settings=settings("problem.fit_inflows", digest=study.problem_digest),
        output:
            model=INFLOW_MODEL,
        log:
            log_file("fit_inflows"),
        localrule: True
        params:
            call=plan.call_with_study,
        resources:
            **needs("small"),
        shell:
            STEP

    rule inflow_diagnostics:
        input:
            settings=settings(
                "inflow_figure.inflow_figure", digest=study.problem_digest, seed=chosen.seed
            ),
            model=INFLOW_MODEL,
        output:
            figure=INFLOW_DIAGNOSTICS,
        log:
            log_file("inflow_diagnostics"),
        group:
            "summary"
        params:
            call=plan.call_with_study,
        resources:
            **needs("render"),
        shell:
            STEP
