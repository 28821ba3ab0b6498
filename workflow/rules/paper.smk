"""The paper's method: a design, then solve and fit from the last stage back to the first."""

DESIGN_SETTINGS = {
    design: settings(
        "design.design", design, seed=chosen.seed, matrices=MATRICES if design == "NX" else None
    )
    for design in DESIGNS
}
SOLVE_SETTINGS = settings("solve.solve", sampling=SAMPLING, cost_term=COST_TERM)


rule design:
    input:
        settings=lambda wildcards: DESIGN_SETTINGS[wildcards.design],
        problem=PROBLEM,
    output:
        table=result("designs/{design}-{points}.parquet"),
        unit_cube=result("work/points/{design}-{points}.npz"),
    priority: 1  # early, as it need not wait for the kernel to be compiled
    log:
        log_file("design/{design}-{points}"),
    group:
        "policy"
    params:
        call=call,
    resources:
        **needs("design"),
    shell:
        STEP


rule solve_last_stage:
    input:
        settings=SOLVE_SETTINGS,
        problem=PROBLEM,
        unit_cube=rules.design.output.unit_cube,
    output:
        sample=result("work/samples/{design}-{points}/stage{stage}.npz"),
    log:
        log_file("solve/{design}-{points}/stage{stage}"),
    group:
        "policy"
    params:
        call=call,
    threads: threads_for("solve")
    resources:
        **needs("solve"),
    shell:
        STEP


rule solve:
    input:
        settings=SOLVE_SETTINGS,
        problem=PROBLEM,
        unit_cube=rules.design.output.unit_cube,
        next_fit=later_fit,
    output:
        sample=result("work/samples/{design}-{points}-{hidden_nodes}/stage{stage}.npz"),
    log:
        log_file("solve/{design}-{points}-{hidden_nodes}/stage{stage}"),
    group:
        "policy"
    params:
        call=call,
    threads: threads_for("solve")
    resources:
        **needs("solve"),
    shell:
        STEP


rule fit:
    input:
        settings=settings("fit.fit", seed=chosen.seed),
        sample=stage_sample,
    output:
        fitted=result("work/fits/{design}-{points}-{hidden_nodes}/stage{stage}.npz"),
    log:
        log_file("fit/{design}-{points}-{hidden_nodes}/stage{stage}"),
    group:
        "policy"
    params:
        call=call,
    resources:
        **needs("fit"),
    shell:
        STEP


rule assemble:
    input:
        settings=settings("solve.assemble", sampling=SAMPLING),
        problem=PROBLEM,
        fits=expand(rules.fit.output.fitted, stage=range(1, study.stages + 1), allow_missing=True),
    output:
        policy=result("policies/{design}-{points}-{hidden_nodes}.npz"),
    log:
        log_file("assemble/{design}-{points}-{hidden_nodes}"),
    group:
        "policy"
    params:
        call=call,
    resources:
        **needs("small"),
    shell:
        STEP
