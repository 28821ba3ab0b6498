"""Each policy and baseline on fresh and on recorded inflows, and the bound on them all."""

CANDIDATES = SOLVED or POLICIES
CHOICE_PATHS = max(chosen.evaluation.paths // 4, min(chosen.evaluation.paths, 20))


rule estimate:
    """Its expected cost, on paths that nothing was trained on."""
    input:
        problem=made_by("problem"),
        policy=of(policy_file),
    output:
        outcome=work("estimate/{policy}.{key}/outcome.npz"),
    params:
        step="follow.estimate",
        seed=setting("seed"),
        paths=setting("evaluation.paths"),
        years=of(lambda study: study.fresh_years),
        cost_term=of(params.cost_term),
    log: logs("estimate/{policy}.{key}")
    group: "policy"
    priority: 1  # the baselines need not wait for the solver to be compiled
    threads: of(params.threads_to_follow)
    resources: **needs(minutes=15)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule chances:
    """How often it meets trouble, on the rivers that could have given the record."""
    input:
        problem=made_by("problem"),
        policy=of(policy_file),
        rivers=made_by("rivers"),
    output:
        outcome=work("chances/{policy}.{key}/outcome.npz"),
    params:
        step="chances.chances",
        seed=setting("seed"),
        paths=setting("paths"),
        years=of(lambda study: study.years),
        cost_term=of(params.cost_term),
    log: logs("chances/{policy}.{key}")
    group: "policy"
    threads: of(params.threads_to_follow)
    resources: **needs(minutes=15)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule describe:
    """Its water values, and the errors of its fits."""
    input:
        problem=made_by("problem"),
        policy=of(policy_file),
    output:
        tables=work("describe/{policy}.{key}/tables.npz"),
        details=work("describe/{policy}.{key}/details.json"),
    params:
        step="describe.describe",
        seed=setting("seed"),
        origin=of(params.method),
        cost_term=of(params.cost_term),
    log: logs("describe/{policy}.{key}")
    group: "policy"
    threads: of(params.threads_to_follow)
    resources: **needs(minutes=5)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule bound:
    input:
        problem=made_by("problem"),
    output:
        bound=work("bound/{key}/bound.json"),
    params:
        step="bound.bound",
        seed=setting("seed"),
        paths=setting("evaluation.bound_paths"),
        years=of(lambda study: study.fresh_years),
    log: logs("bound/{key}")
    group: "policy"
    priority: 1  # it need not wait for the solver to be compiled
    resources: **needs(minutes=20, mem_mb=4000)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule cut_bound:
    input:
        problem=made_by("problem"),
        policy=made_by("sddp"),
    output:
        bound=work("cut_bound/{key}/bound.json"),
    params:
        step="cut_bound.cut_bound",
        seed=setting("seed"),
        paths=setting("evaluation.bound_paths"),
        years=of(lambda study: study.fresh_years),
    log: logs("cut_bound/{key}")
    group: "policy"
    resources: **needs(minutes=20, mem_mb=4000)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule audition:
    """Its mean cost on paths that serve only to choose among the policies."""
    input:
        problem=made_by("problem"),
        policy=of(policy_file),
    output:
        cost=work("audition/{policy}.{key}/cost.json"),
    params:
        step="choose.audition",
        seed=setting("seed"),
        paths=CHOICE_PATHS,
        years=of(lambda study: study.fresh_years),
        cost_term=of(params.cost_term),
    log: logs("audition/{policy}.{key}")
    group: "policy"
    threads: of(params.threads_to_follow)
    resources: **needs(minutes=10)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule choose:
    """The policy to recommend."""
    input:
        candidates=policy_files(CANDIDATES),
        costs=each("audition", CANDIDATES if CANDIDATES[1:] else []),
    output:
        choice=work("choose/{key}/policies/recommended.json"),
    params:
        step="choose.choose",
        names=CANDIDATES,
    log: logs("choose/{key}")
    group: "summary"
    resources: **needs(minutes=2)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule observed:
    """What really happened in the `replay_years`."""
    input:
        problem=made_by("problem"),
        held_out=made_by("held_out"),
    output:
        outcome=work("observed/{key}/outcome.npz"),
        start=work("observed/{key}/start.npz"),
        balance=table("observed/{key}", "balance"),
    params:
        step="observed.observed",
        study=of(lambda study: study.document),
        digest=of(lambda study: study.problem_digest),
        settings=of(params.observed),
        cost_term=of(params.cost_term),
    log: logs("observed/{key}")
    localrule: True
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule history:
    input:
        problem=made_by("problem"),
        policy=of(policy_file),
        held_out=made_by("held_out"),
        start=made_by("observed", "start") if IS_OBSERVED else [],
    output:
        outcome=work("history/{policy}.{key}/outcome.npz"),
    params:
        step="follow.history",
        cost_term=of(params.cost_term),
    log: logs("history/{policy}.{key}")
    group: "policy"
    resources: **needs(minutes=5)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule sequences:
    input:
        problem=made_by("problem"),
        policy=of(policy_file),
    output:
        outcome=work("sequences/{policy}.{key}/outcome.npz"),
    params:
        step="replay_sequences.sequences",
        given=of(params.sequences),
        cost_term=of(params.cost_term),
    log: logs("sequences/{policy}.{key}")
    group: "policy"
    resources: **needs(minutes=10)
    conda: ENVIRONMENT
    run:
        run_step(locals())
