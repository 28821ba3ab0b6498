"""The paper's method, from its point sets to the numbers of Table 3."""

# The rows to choose from, which the researcher's own methods join.
SETTINGS = [*GRID, *((name, 0, "") for name in study.methods)]
COMPARED = SOLVED[: len(SETTINGS)]


rule design:
    """N points in the unit cube."""
    input:
        problem=of(problem_unless_known),
    output:
        unit_cube=work("design/{design}-{points}.{key}/points.npz"),
        table=work("design/{design}-{points}.{key}/designs/{design}-{points}.parquet"),
    params:
        step="design.design",
        seed=setting("seed"),
        dimensions=of(params.dimensions),
        origin=of(params.design_origin),
    log: logs("design/{design}-{points}.{key}")
    group: "policy"
    priority: 1  # it need not wait for the solver to be compiled
    resources: **needs(minutes=5)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule solve_stage:
    """The least expected cost from each point, given the fit of the next stage."""
    input:
        problem=made_by("problem"),
        unit_cube=made_by("design"),
        later=of(later_fit),
    output:
        solved=work("solve_stage/{design}-{points}-{fit}-{stage}.{key}/solved.npz"),
    params:
        step="paper.solve_stage",
        sampling=of(params.sampling),
        cost_term=of(params.cost_term),
    log: logs("solve_stage/{design}-{points}-{fit}-{stage}.{key}")
    group: group_of_stage
    threads: of(params.threads)
    resources: **needs(minutes=5)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule fit_stage:
    """A value function for those costs. `fit` is Q, or names an approximator."""
    input:
        solved=of(solved_stage),
    output:
        fitted=work("fit_stage/{design}-{points}-{fit}-{stage}.{key}/fitted.npz"),
        table=work(
            "fit_stage/{design}-{points}-{fit}-{stage}.{key}/"
            "stages/{design}-{points}-{fit}/stage{stage}.parquet"
        ),
    params:
        step="paper.fit_stage",
        seed=setting("seed"),
        approximator=of(params.approximator),
    log: logs("fit_stage/{design}-{points}-{fit}-{stage}.{key}")
    group: group_of_stage
    resources: **needs(minutes=5)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule policy:
    """The value functions of all stages, in one file."""
    input:
        problem=made_by("problem"),
        fits=of(stage_fits),
    output:
        policy=work("policy/{design}-{points}-{fit}.{key}/policies/{design}-{points}-{fit}.npz"),
        seconds=work("policy/{design}-{points}-{fit}.{key}/seconds.txt"),
    params:
        step="paper.policy",
        sampling=of(params.sampling),
        cost_term=of(params.cost_term),
    log: logs("policy/{design}-{points}-{fit}.{key}")
    group: "policy"
    resources: **needs(minutes=2)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule simulate:
    """Any policy or baseline on the study's inflow paths, which are the same for all."""
    input:
        problem=made_by("problem"),
        policy=of(policy_file),
    output:
        outcome=work("simulate/{policy}.{key}/outcome.npz"),
    params:
        step="follow.simulate",
        seed=setting("seed"),
        paths=setting("paths"),
        years=of(lambda study: study.years),
        cost_term=of(params.cost_term),
    log: logs("simulate/{policy}.{key}")
    group: "policy"
    priority: 1  # the baselines need not wait for the solver to be compiled
    threads: of(params.threads_to_follow)
    resources: **needs(minutes=10)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule true_costs:
    """The lowest cost that any row of Table 3 reached on each path."""
    input:
        outcomes=each("simulate", COMPARED),
    output:
        true_costs=table("true_costs/{key}", "true_costs"),
    params:
        step="summarize.true_costs",
        settings=SETTINGS,
    log: logs("true_costs/{key}")
    group: "summary"
    resources: **needs(minutes=2)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule table3:
    """For each design and N: the best Q, its mean cost, and its error from the true costs."""
    input:
        outcomes=each("simulate", COMPARED),
        true_costs=made_by("true_costs"),
    output:
        table3=table("table3/{key}", "table3"),
    params:
        step="summarize.table3",
        settings=SETTINGS,
    log: logs("table3/{key}")
    group: "summary"
    resources: **needs(minutes=2)
    conda: ENVIRONMENT
    run:
        run_step(locals())
