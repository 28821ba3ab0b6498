"""The variants that change the problem, each under today's policy and under one solved anew."""

WHAT_IF = params.what_if(study)


rule what_if:
    input:
        problem=made_by("problem"),
        unchanged=lambda wildcards: plan.file(study, "problem"),
        choice=lambda wildcards: plan.file(study, "choose"),
        policies=policy_files(POLICIES),
        anew=of(lambda variant: [policy_file(variant, name) for name in variant.policies]),
    output:
        outcome=work("what_if/{key}/outcome.json"),
    params:
        step="what_if.what_if",
        names=of(lambda variant: [POLICIES, variant.policies]),
        present_rule=of(lambda variant: variant.present_rule),
        sizes={"seed": chosen.seed, "paths": chosen.paths, "years": study.years},
        cost_terms=of(lambda variant: [params.cost_term(study), params.cost_term(variant)]),
    log: logs("what_if/{key}")
    group: "summary"
    threads: of(params.threads)
    resources: **needs(minutes=30)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule what_if_table:
    input:
        outcomes=lambda wildcards: [plan.file(own, "what_if") for own in WHAT_IF.values()],
    output:
        what_if=table("what_if_table/{key}", "what_if"),
    params:
        step="what_if.what_if_table",
        scenarios=lambda wildcards: list(WHAT_IF),
    log: logs("what_if_table/{key}")
    group: "summary"
    resources: **needs(minutes=2)
    conda: ENVIRONMENT
    run:
        run_step(locals())
