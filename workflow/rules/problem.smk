"""The start of a run, the problem to solve, and its inflow model where that is fitted."""


rule begin:
    """The mark of this run. Every job whose receipt no longer holds has it as an input."""
    input:
        NOW,
    output:
        touch(plan.new_mark),
    localrule: True


rule problem:
    input:
        mark=mark("problem"),
        model=of(lambda study: plan.file(study, "fit_inflows", "model") if params.is_fitted(study) else []),
    output:
        problem=result("{home}problem.json"),
    params:
        code=code("problem"),
        digest=of(lambda study: study.problem_digest),
        study=plan.source,
    log:
        result("{home}logs/problem.log"),
    localrule: True
    resources:
        **needs("small"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/problem.py"


rule problem_to_solve:
    """A repeating problem again, but kept as it is when only an initial storage changes."""
    input:
        mark=mark("problem_to_solve"),
        model=of(lambda study: plan.file(study, "fit_inflows", "model") if params.is_fitted(study) else []),
    output:
        problem=result("{home}work/problem_to_solve.json"),
    params:
        code=code("problem"),
        digest=of(lambda study: study.solving_digest),
        study=plan.source,
    log:
        result("{home}logs/problem_to_solve.log"),
    localrule: True
    resources:
        **needs("small"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/problem.py"


rule fit_inflows:
    input:
        mark=mark("fit_inflows"),
    output:
        model=result("{home}inflows.json"),
    params:
        code=code("fit_inflows"),
        digest=of(lambda study: study.solving_digest),
        study=plan.source,
    log:
        result("{home}logs/fit_inflows.log"),
    localrule: True
    resources:
        **needs("small"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/fit_inflows.py"


if HELD_OUT:

    rule held_out:
        input:
            mark=mark("held_out"),
            problem=PROBLEM,
        output:
            held_out=HELD_OUT,
        params:
            code=code("held_out"),
            digest=of(lambda study: study.problem_digest),
            study=plan.source,
        log:
            result("logs/held_out.log"),
        localrule: True
        resources:
            **needs("small"),
        conda:
            ENVIRONMENT
        script:
            "../scripts/held_out.py"


if INFLOW_MODEL:

    rule inflow_diagnostics:
        input:
            mark=mark("inflow_diagnostics"),
            model=INFLOW_MODEL,
        output:
            figure=report(INFLOW_DIAGNOSTICS, category="The problem"),
        params:
            code=code("inflow_diagnostics"),
            digest=of(lambda study: study.problem_digest),
            study=plan.source,
            seed=chosen.seed,
        log:
            result("logs/inflow_diagnostics.log"),
        group:
            "summary"
        resources:
            **needs("render"),
        conda:
            ENVIRONMENT
        script:
            "../scripts/inflow_diagnostics.py"
