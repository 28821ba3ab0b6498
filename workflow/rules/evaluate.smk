"""Following each policy and baseline on the same inflows, and the bound on them all."""

FRESH_YEARS = chosen.evaluation.fresh_years if study.repeating else 1
CHOICE_PATHS = max(chosen.evaluation.paths // 4, min(chosen.evaluation.paths, 20))


rule simulate:
    input:
        settings=settings(
            "follow.simulate",
            seed=chosen.seed,
            paths=chosen.paths,
            years=YEARS,
            cost_term=COST_TERM,
        ),
        problem=PROBLEM,
        policy=lambda wildcards: policy_file(wildcards.policy),
    output:
        outcome=result("work/simulated/{policy}.npz"),
    log:
        log_file("simulate/{policy}"),
    group:
        "policy"
    params:
        call=call,
    threads: threads_for("simulate")
    resources:
        **needs("simulate"),
    shell:
        STEP


rule estimate:
    input:
        settings=settings(
            "follow.estimate",
            seed=chosen.seed,
            paths=chosen.evaluation.paths,
            years=FRESH_YEARS,
            cost_term=COST_TERM,
        ),
        problem=PROBLEM,
        policy=lambda wildcards: policy_file(wildcards.policy),
    output:
        outcome=result("work/estimated/{policy}.npz"),
    log:
        log_file("estimate/{policy}"),
    group:
        "policy"
    params:
        call=call,
    threads: threads_for("estimate")
    resources:
        **needs("estimate"),
    shell:
        STEP


rule bound:
    input:
        settings=settings(
            "bound.bound",
            seed=chosen.seed,
            paths=chosen.evaluation.bound_paths,
            years=FRESH_YEARS,
        ),
        problem=PROBLEM,
    output:
        bound=BOUND,
    priority: 1  # early, as it need not wait for the kernel to be compiled
    log:
        log_file("bound"),
    group:
        "policy"
    params:
        call=call,
    resources:
        **needs("bound"),
    shell:
        STEP


rule choose:
    input:
        settings=settings(
            "choose.choose",
            seed=chosen.seed,
            names=SOLVED or POLICIES,
            fresh={"paths": CHOICE_PATHS, "years": FRESH_YEARS},
            cost_term=COST_TERM,
        ),
        problem=PROBLEM,
        candidates=[policy_file(name) for name in SOLVED or POLICIES],
    output:
        choice=CHOICE,
    log:
        log_file("choose"),
    group:
        "summary"
    params:
        call=call,
    threads: threads_for("choose")
    resources:
        **needs("choose"),
    shell:
        STEP


if chosen.sddp:

    rule cut_bound:
        input:
            settings=settings(
                "cut_bound.cut_bound",
                seed=chosen.seed,
                paths=chosen.evaluation.bound_paths,
                years=FRESH_YEARS,
            ),
            policy=policy_file("sddp"),
        output:
            bound=CUT_BOUND,
        log:
            log_file("cut_bound"),
        group:
            "policy"
        params:
            call=call,
        resources:
            **needs("bound"),
        shell:
            STEP


if HELD_OUT:

    rule history:
        input:
            settings=settings("follow.history", cost_term=COST_TERM),
            problem=PROBLEM,
            policy=lambda wildcards: policy_file(wildcards.policy),
            held_out=HELD_OUT,
        output:
            outcome=result("work/history/{policy}.npz"),
        log:
            log_file("history/{policy}"),
        group:
            "policy"
        params:
            call=call,
        resources:
            **needs("simulate"),
        shell:
            STEP
