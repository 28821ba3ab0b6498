"""The paper's method: a design, then a policy for each way to fit its values."""


rule design:
    input:
        mark=mark("design"),
        problem=of(problem_unless_known),
    output:
        table=result("{home}designs/{design}-{points}.parquet"),
        unit_cube=result("{home}work/points/{design}-{points}.npz"),
    params:
        code=code("design"),
        seed=setting("seed"),
        dimensions=of(params.dimensions),
        origin=of(params.design_origin, "design"),
    log:
        result("{home}logs/design/{design}-{points}.log"),
    group:
        "policy"
    priority: 1  # early, as it need not wait for the kernel to be compiled
    resources:
        **needs("design"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/design.py"


rule solve:
    """Solve and fit each stage from the last back. `fit` is Q, or names an approximator."""
    input:
        mark=mark("solve"),
        problem=shared("problem", "problem"),
        unit_cube=shared("design", "unit_cube"),
    output:
        policy=result("{home}policies/{design}-{points}-{fit}.npz"),
        seconds=result("{home}work/seconds/{design}-{points}-{fit}.txt"),
    params:
        code=code("solve"),
        seed=setting("seed"),
        realizations=setting("realizations"),
        storage_box=setting("storage_box"),
        approximator=of(params.approximator, "fit"),
        cost_term=of(params.cost_term),
    log:
        result("{home}logs/solve/{design}-{points}-{fit}.log"),
    group:
        "policy"
    threads: threads_for("solve")
    resources:
        **needs("solve"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/solve.py"
