"""Following each policy and baseline on the same inflows, and the bound on them all."""

CHOICE_PATHS = max(chosen.evaluation.paths // 4, min(chosen.evaluation.paths, 20))


rule simulate:
    input:
        mark=mark("simulate"),
        problem=shared("problem", "problem"),
        policy=own_policy,
    output:
        outcome=result("{home}work/simulated/{policy}.npz"),
    params:
        code=code("simulate"),
        seed=setting("seed"),
        paths=setting("paths"),
        years=of(lambda study: study.years),
        cost_term=of(params.cost_term),
    log:
        result("{home}logs/simulate/{policy}.log"),
    group:
        "policy"
    priority: 1  # the baselines need not wait for the kernel to be compiled
    threads: threads_for("simulate")
    resources:
        **needs("simulate"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/simulate.py"


rule estimate:
    input:
        mark=mark("estimate"),
        problem=shared("problem", "problem"),
        policy=own_policy,
    output:
        outcome=result("{home}work/estimated/{policy}.npz"),
    params:
        code=code("estimate"),
        seed=setting("seed"),
        paths=setting("evaluation.paths"),
        years=of(lambda study: study.fresh_years),
        cost_term=of(params.cost_term),
    log:
        result("{home}logs/estimate/{policy}.log"),
    group:
        "policy"
    priority: 1  # the baselines need not wait for the kernel to be compiled
    threads: threads_for("estimate")
    resources:
        **needs("estimate"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/estimate.py"


# Following a policy of a small problem takes less time than a job needs to start.
TOGETHER = plan.quick_to_follow(PAPER_POLICIES)

if TOGETHER:

    rule simulate_together:
        input:
            mark=mark("simulate_together"),
            problem=PROBLEM,
            policy=[policy_file(name) for name in TOGETHER],
        output:
            outcome=outcomes("simulated", TOGETHER),
        params:
            code=code("simulate_together"),
            seed=chosen.seed,
            paths=chosen.paths,
            years=study.years,
            cost_term=COST_TERM,
        log:
            result("logs/simulate_together.log"),
        group:
            "summary"
        resources:
            **needs("together"),
        conda:
            ENVIRONMENT
        script:
            "../scripts/simulate_together.py"

    ruleorder: simulate_together > simulate

    rule estimate_together:
        input:
            mark=mark("estimate_together"),
            problem=PROBLEM,
            policy=[policy_file(name) for name in TOGETHER],
        output:
            outcome=outcomes("estimated", TOGETHER),
        params:
            code=code("estimate_together"),
            seed=chosen.seed,
            paths=chosen.evaluation.paths,
            years=study.fresh_years,
            cost_term=COST_TERM,
        log:
            result("logs/estimate_together.log"),
        group:
            "summary"
        resources:
            **needs("together"),
        conda:
            ENVIRONMENT
        script:
            "../scripts/estimate_together.py"

    ruleorder: estimate_together > estimate


rule bound:
    input:
        mark=mark("bound"),
        problem=shared("problem", "problem"),
    output:
        bound=result("{home}work/bound.json"),
    params:
        code=code("bound"),
        seed=setting("seed"),
        paths=setting("evaluation.bound_paths"),
        years=of(lambda study: study.fresh_years),
    log:
        result("{home}logs/bound.log"),
    group:
        "policy"
    priority: 1  # early, as it need not wait for the kernel to be compiled
    resources:
        **needs("bound"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/bound.py"


rule cut_bound:
    input:
        mark=mark("cut_bound"),
        problem=shared("problem", "problem"),
        policy=shared("sddp", "policy"),
    output:
        bound=result("{home}work/cut_bound.json"),
    params:
        code=code("cut_bound"),
        seed=setting("seed"),
        paths=setting("evaluation.bound_paths"),
        years=of(lambda study: study.fresh_years),
    log:
        result("{home}logs/cut_bound.log"),
    group:
        "policy"
    resources:
        **needs("bound"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/cut_bound.py"


rule choose:
    input:
        mark=mark("choose"),
        problem=PROBLEM,
        candidates=[policy_file(name) for name in SOLVED or POLICIES],
    output:
        choice=CHOICE,
    params:
        code=code("choose"),
        seed=chosen.seed,
        names=SOLVED or POLICIES,
        fresh={"paths": CHOICE_PATHS, "years": study.fresh_years},
        cost_term=COST_TERM,
    log:
        result("logs/choose.log"),
    group:
        "summary"
    threads: threads_for("choose")
    resources:
        **needs("choose"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/choose.py"


if HELD_OUT:

    rule history:
        input:
            mark=mark("history"),
            problem=PROBLEM,
            policy=own_policy,
            held_out=HELD_OUT,
            start=result("work/observed_start.npz") if chosen.observed else [],
        output:
            outcome=result("work/history/{policy}.npz"),
        params:
            code=code("history"),
            cost_term=COST_TERM,
        log:
            result("logs/history/{policy}.log"),
        group:
            "policy"
        resources:
            **needs("simulate"),
        conda:
            ENVIRONMENT
        script:
            "../scripts/history.py"


if chosen.observed:

    rule observed:
        input:
            mark=mark("observed"),
            problem=PROBLEM,
            held_out=HELD_OUT,
        output:
            outcome=result("work/observed.npz"),
            start=result("work/observed_start.npz"),
            balance=table_files("balance"),
        params:
            code=code("observed"),
            digest=study.problem_digest,
            study=plan.source,
            settings=params.observed(study),
            cost_term=COST_TERM,
        log:
            result("logs/observed.log"),
        localrule: True
        priority: 3  # a fault in the record shows before any solve
        resources:
            **needs("small"),
        conda:
            ENVIRONMENT
        script:
            "../scripts/observed.py"


if SEQUENCE_TABLES:

    rule sequences:
        input:
            mark=mark("sequences"),
            problem=PROBLEM,
            policy=own_policy,
        output:
            outcome=result("work/sequences/{policy}.npz"),
        params:
            code=code("sequences"),
            given=params.sequences(study),
            cost_term=COST_TERM,
        log:
            result("logs/sequences/{policy}.log"),
        group:
            "policy"
        resources:
            **needs("simulate"),
        conda:
            ENVIRONMENT
        script:
            "../scripts/sequences.py"
