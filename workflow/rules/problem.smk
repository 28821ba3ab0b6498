"""The problem to solve, and its inflow model where that is fitted to a record."""


rule fit_inflows:
    """The model, and the held-out years' verdict on it."""
    output:
        model=work("fit_inflows/{key}/inflows.json"),
        verdict=work("fit_inflows/{key}/verdict.json"),
    params:
        step="problem.fit_inflows",
        study=of(lambda study: study.document),
        digest=of(lambda study: study.problem_digest),
    log: logs("fit_inflows/{key}")
    localrule: True
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule rivers:
    """The other rivers that could have given the model's record."""
    input:
        model=of(inflow_model),
    output:
        rivers=work("rivers/{key}/rivers.npz"),
    params:
        step="problem.rivers",
        study=of(lambda study: study.document),
        digest=of(lambda study: study.problem_digest),
    log: logs("rivers/{key}")
    localrule: True
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule problem:
    input:
        model=of(inflow_model),
    output:
        problem=work("problem/{key}/problem.json"),
    params:
        step="problem.problem",
        calibration=of(params.calibration),
        study=of(lambda study: study.document),
        digest=of(lambda study: study.problem_digest),
    log: logs("problem/{key}")
    localrule: True
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule held_out:
    """The recorded inflows of the `replay_years`."""
    input:
        problem=made_by("problem"),
    output:
        held_out=work("held_out/{key}/held_out.npz"),
    params:
        step="problem.held_out",
        study=of(lambda study: study.document),
        digest=of(lambda study: study.problem_digest),
    log: logs("held_out/{key}")
    localrule: True
    conda: ENVIRONMENT
    run:
        run_step(locals())
