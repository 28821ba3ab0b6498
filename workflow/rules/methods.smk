"""What the paper's policies are compared with: refined, sddp and the baseline rules."""


rule tune:
    input:
        mark=mark("tune"),
        problem=to_solve,
    output:
        tuned=result("{home}work/baselines/{baseline}.json"),
        seconds=result("{home}work/seconds/{baseline}.txt"),
    params:
        code=code("tune"),
        seed=setting("seed"),
        years=of(lambda study: study.years),
        curves=of(params.rule_curves, "baseline"),
        cost_term=of(params.cost_term),
    log:
        result("{home}logs/tune/{baseline}.log"),
    group:
        "policy"
    priority: 1  # early, as it need not wait for the kernel to be compiled
    resources:
        **needs("tune"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/tune.py"


rule refine:
    input:
        mark=mark("refine"),
        problem=to_solve,
    output:
        policy=result("{home}policies/refined.npz"),
        seconds=result("{home}work/seconds/refined.txt"),
    params:
        code=code("refine"),
        seed=setting("seed"),
        options=of(lambda study: params.options(study, "refined")),
        cost_term=of(params.cost_term),
    log:
        result("{home}logs/refine.log"),
    group:
        "policy"
    priority: 2  # the longest job starts first
    threads: threads_for("refine")
    resources:
        **needs("refine"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/refine.py"


rule sddp:
    input:
        mark=mark("sddp"),
        problem=to_solve,
    output:
        policy=result("{home}policies/sddp.npz"),
        history=result("{home}work/sddp_history.npz"),
        seconds=result("{home}work/seconds/sddp.txt"),
    params:
        code=code("sddp"),
        seed=setting("seed"),
        options=of(lambda study: params.options(study, "sddp")),
    log:
        result("{home}logs/sddp.log"),
    group:
        "policy"
    priority: 2
    threads: threads_for("sddp")
    resources:
        **needs("sddp"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/sddp.py"


if STANDINGS:

    rule standings:
        """One job sees the policies and their comparison, so it can say which were compared."""
        input:
            mark=mark("standings"),
            policies=[policy_file(name) for name in SOLVED],
            gaps=TABLES["gaps"],
            differences=TABLES["differences"],
        output:
            standings=STANDINGS,
        params:
            code=code("standings"),
            solved=SOLVED,
            baselines=study.baselines,
        log:
            result("logs/standings.log"),
        group:
            "summary"
        resources:
            **needs("small"),
        conda:
            ENVIRONMENT
        script:
            "../scripts/standings.py"
