"""What the paper's policies are compared with: refined, sddp, baselines and own methods."""


rule refine:
    input:
        problem=made_by("problem"),
    output:
        policy=work("refine/{key}/policies/refined.npz"),
        seconds=work("refine/{key}/seconds.txt"),
    params:
        step="refine.refine",
        seed=setting("seed"),
        options=of(lambda study: study.settings.refined.model_dump()),
        cost_term=of(params.cost_term),
    log: logs("refine/{key}")
    group: "policy"
    priority: 2  # the longest jobs start first
    threads: of(params.threads)
    resources: **needs(minutes=120, mem_mb=4000)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule sddp:
    input:
        problem=made_by("problem"),
    output:
        policy=work("sddp/{key}/policies/sddp.npz"),
        history=work("sddp/{key}/history.npz"),
        seconds=work("sddp/{key}/seconds.txt"),
    params:
        step="sddp.sddp",
        seed=setting("seed"),
        options=of(lambda study: study.settings.sddp.model_dump()),
    log: logs("sddp/{key}")
    group: "policy"
    priority: 2
    threads: of(params.sddp_threads)
    resources: **needs(minutes=120, mem_mb=4000)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule method:
    """A researcher's own, from the study's `methods`."""
    input:
        problem=made_by("problem"),
    output:
        policy=work("method/{policy}.{key}/policies/{policy}.npz"),
        pickled=work("method/{policy}.{key}/policies/{policy}.pickle"),
        seconds=work("method/{policy}.{key}/seconds.txt"),
    params:
        step="method.method",
        seed=setting("seed"),
        origin=of(params.method),
        cost_term=of(params.cost_term),
    log: logs("method/{policy}.{key}")
    group: "policy"
    priority: 2
    resources: **needs(minutes=120, mem_mb=4000)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule tune:
    """A baseline, with its parameters if it has any."""
    input:
        problem=made_by("problem"),
    output:
        tuned=work("tune/{policy}.{key}/{policy}.json"),
        seconds=work("tune/{policy}.{key}/seconds.txt"),
    params:
        step="tune.tune",
        seed=setting("seed"),
        years=of(lambda study: study.years),
        own_rule=of(params.own_rule),
        cost_term=of(params.cost_term),
    log: logs("tune/{policy}.{key}")
    group: "policy"
    priority: 1  # it need not wait for the solver to be compiled
    resources: **needs(minutes=20)
    conda: ENVIRONMENT
    run:
        run_step(locals())
