"""What the paper's policies are compared with: refined, sddp and the baseline rules."""

BASELINE_SETTINGS = {
    name: settings(
        "tune.tune",
        name,
        seed=chosen.seed,
        years=YEARS,
        curves=study.rule_curves if name == "rule-curves" else None,
        cost_term=COST_TERM,
    )
    for name in BASELINES
}


rule tune:
    input:
        settings=lambda wildcards: BASELINE_SETTINGS[wildcards.baseline],
        problem=PROBLEM,
    output:
        tuned=result("work/baselines/{baseline}.json"),
    log:
        log_file("tune/{baseline}"),
    group:
        "policy"
    params:
        call=call,
    resources:
        **needs("tune"),
    shell:
        STEP


if chosen.refined:

    rule refine:
        input:
            settings=settings(
                "refine.refine",
                seed=chosen.seed,
                cost_term=COST_TERM,
                **chosen.refined.model_dump(),
            ),
            problem=PROBLEM,
        output:
            policy=policy_file("refined"),
        priority: 2  # the longest job starts first
        log:
            log_file("refine"),
        group:
            "policy"
        params:
            call=call,
        threads: threads_for("refine")
        resources:
            **needs("refine"),
        shell:
            STEP


if chosen.sddp:

    rule sddp:
        input:
            settings=settings("sddp.sddp", seed=chosen.seed, options=chosen.sddp.model_dump()),
            problem=PROBLEM,
        output:
            policy=policy_file("sddp"),
            history=result("work/sddp_history.npz"),
        priority: 2
        log:
            log_file("sddp"),
        group:
            "policy"
        params:
            call=call,
        threads: threads_for("sddp")
        resources:
            **needs("sddp"),
        shell:
            STEP


if STANDINGS:

    # One job sees the policies and their comparison, so it can say which files were compared.
    rule standings:
        input:
            settings=settings("standings.standings", solved=SOLVED, baselines=study.baselines),
            policies=[policy_file(name) for name in SOLVED],
            gaps=TABLES["gaps"],
            differences=TABLES["differences"],
        output:
            standings=STANDINGS,
        log:
            log_file("standings"),
        group:
            "summary"
        params:
            call=call,
        resources:
            **needs("small"),
        shell:
            STEP
