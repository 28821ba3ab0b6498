"""The variants that change the problem, each under today's policy and under one solved anew."""

if WHAT_IF:

    rule what_if:
        input:
            mark=mark("what_if"),
            problem=shared("problem", "problem"),
            unchanged=PROBLEM,
            choice=CHOICE,
            policies=[policy_file(name) for name in POLICIES],
            anew=of(lambda study: [policy_of(study, name) for name in study.policies]),
        output:
            outcome=result("{home}work/what_if.json"),
        params:
            code=code("what_if"),
            names=of(lambda study: [POLICIES, study.policies]),
            present_rule=of(lambda study: study.present_rule),
            sizes={"seed": chosen.seed, "paths": chosen.paths, "years": study.years},
            cost_terms=of(lambda study: [COST_TERM, params.cost_term(study)]),
        log:
            result("{home}logs/what_if.log"),
        group:
            "summary"
        threads: threads_for("choose")
        resources:
            **needs("choose"),
        conda:
            ENVIRONMENT
        script:
            "../scripts/what_if.py"

    rule what_if_table:
        input:
            mark=mark("what_if_table"),
            outcomes=[plan.file(own, "what_if", "outcome") for own in WHAT_IF.values()],
        output:
            table=table_files("what_if"),
        params:
            code=code("what_if_table"),
            scenarios=lambda wildcards: list(WHAT_IF),  # braces in a name are no wildcards
        log:
            result("logs/what_if_table.log"),
        group:
            "summary"
        resources:
            **needs("small"),
        conda:
            ENVIRONMENT
        script:
            "../scripts/what_if_table.py"
