"""The inputs that depend on the study or on a variant of it. `plan.file` names what a rule makes."""


def maker_of(study, policy):
    """The rule that finds a policy, and its wildcards."""
    if policy in BASELINES or policy in study.methods:
        return "tune" if policy in BASELINES else "method", {"policy": policy}
    if policy in ("refined", "sddp"):
        return "refine" if policy == "refined" else "sddp", {}
    return "policy", dict(zip(("design", "points", "fit"), policy.split("-")))


def policy_file(study, policy):
    maker, wildcards = maker_of(study, policy)
    return plan.file(study, maker, **wildcards)


def policy_files(policies):
    return lambda wildcards: [policy_file(study, policy) for policy in policies]


def each(maker, policies, output=None):
    """An input: what the rule `maker` makes for each of these policies."""
    return lambda wildcards: [plan.file(study, maker, output, policy=name) for name in policies]


def missing(key, cause):
    def refuse(wildcards):
        raise SystemExit(f"error: {study.file}: {key}: {cause}")

    return refuse


def inflow_model(study):
    return plan.file(study, "fit_inflows") if params.is_fitted(study) else []


def problem_unless_known(study):
    """A design needs only the size of the state, so most problems can share it."""
    return [] if params.dimensions(study) else plan.file(study, "problem")


def later_fit(study, design, points, fit, stage):
    if int(stage) == study.stages:
        return []
    return plan.file(study, "fit_stage", design=design, points=points, fit=fit, stage=int(stage) + 1)


def solved_stage(study, design, points, fit, stage):
    """Nothing is fitted after the last stage, so its one solve serves every Q."""
    fit = "all" if int(stage) == study.stages else fit
    return plan.file(study, "solve_stage", design=design, points=points, fit=fit, stage=stage)


def stage_fits(study, design, points, fit):
    own = {"design": design, "points": points, "fit": fit}
    return [plan.file(study, "fit_stage", **own, stage=1 + at) for at in range(study.stages)]


def tables(names):
    return lambda wildcards: [plan.file(study, TABLES[name], name) for name in names]


def estimates(study):
    return [plan.file(study, "estimate", policy=name) for name in study.policies]


def bounds(study):
    makers = ["bound", "cut_bound"] if study.settings.sddp else ["bound"]
    return [plan.file(study, maker) for maker in makers]


def histories(study):
    own = [plan.file(study, "history", policy=name) for name in POLICIES]
    return own + ([plan.file(study, "observed")] if IS_OBSERVED else [])


def stage_tables(study):
    return [
        plan.file(study, "fit_stage", "table", design=design, points=points, fit=fit, stage=1 + at)
        for design, points, fit in GRID
        for at in range(study.stages)
    ]


def figures_of_the_page(study):
    own = [plan.file(study, "problem_figures", name) for name in PROBLEM_FIGURES]
    return own + [plan.file(study, maker) for maker in PAGE_FIGURES if PAGE_FIGURES[maker]]


def replicates(study):
    return [
        plan.file(study, "replicate", design=name, points=points, fit=fit, replicate=1 + at)
        if points
        else plan.file(study, "replicate_method", policy=name, replicate=1 + at)
        for name, points, fit in RANKED
        for at in range(chosen.replicates)
    ]


def times(study):
    makers = ((own, *maker_of(own, name)) for own in study.variants for name in own.policies)
    return [plan.file(own, maker, "seconds", **wildcards) for own, maker, wildcards in makers]
