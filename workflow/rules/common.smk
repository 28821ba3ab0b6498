"""The names that the rules share."""

from itertools import product

from reservoir_sdp.designs.catalog import DESIGNS
from reservoir_sdp.methods.catalog import BASELINES
from reservoir_sdp.workflow.plan import STEP
from reservoir_sdp.workflow.standing import STANDINGS_FILE

result, log_file, table_files = plan.result, plan.log_file, plan.table_files
settings, call, needs, threads_for = plan.settings, plan.call, plan.needs, plan.threads_for
chosen = study.settings

GRID = list(product(chosen.designs, chosen.points, chosen.hidden_nodes))
PAPER_POLICIES = [f"{design}-{points}-{nodes}" for design, points, nodes in GRID]
SOLVED = PAPER_POLICIES + (["refined"] if chosen.refined else [])
POLICIES = SOLVED + list(study.baselines)

# The policies that the published sequences were run under, with any hidden nodes.
SEQUENCES = chosen.published.sequences if chosen.published else ()
REPLAYED = [
    name
    for name in PAPER_POLICIES
    if any(name.rpartition("-")[0] in sequence.storages for sequence in SEQUENCES)
]

PROBLEM = result("problem.json")
PROVENANCE = result("provenance.json")
POLICY_DETAILS = result("policies.json")
STANDINGS = result(f"policies/{STANDINGS_FILE}") if SOLVED and study.baselines else None
INFLOW_MODEL = result("inflows.json") if chosen.problem.inflows.record else None
INFLOW_DIAGNOSTICS = result("inflow_diagnostics.png") if INFLOW_MODEL else None
HELD_OUT = result("work/held_out.npz") if chosen.problem.inflows.replay_years else None
BOUND = result("work/bound.json")

PATH_TABLES = ["costs", "trajectories", "operation"]
PATH_TABLES += ["deliveries", "reliability"] if study.outline.demands else []
PATH_TABLES += ["flows"] if study.outline.columns("link", "source") else []
HISTORY_TABLES = ["history", "history_trajectories"] if HELD_OUT else []
POLICY_TABLES = ["fits", "water_values"] if SOLVED else []
TABLES = {
    name: table_files(name)[0]
    for name in (
        *PATH_TABLES,
        *HISTORY_TABLES,
        *POLICY_TABLES,
        *(["table3", "true_costs"] if GRID else []),
        *(["replay"] if REPLAYED else []),
        *("gaps", "differences"),
    )
}

# Slices of the configuration that several steps depend on.
SAMPLING = {key: getattr(chosen, key) for key in ("seed", "realizations", "storage_box")}
YEARS = chosen.evaluation.years if study.repeating else 1
MATRICES = plan.named_file(chosen.nx_matrices) if chosen.nx_matrices else None
COST_TERM = chosen.problem.cost_term and (
    plan.named_file(chosen.problem.cost_term.file)
    | {"function": chosen.problem.cost_term.function}
)


wildcard_constraints:
    design="|".join(DESIGNS),
    baseline="|".join(BASELINES),
    policy=r"[\w-]+",
    points=r"\d+",
    hidden_nodes=r"\d+",
    stage=r"\d+",
    replicate=r"\d+",


def policy_file(name):
    return result(f"work/baselines/{name}.json" if name in BASELINES else f"policies/{name}.npz")


def outcomes(kind, policies):
    return [result(f"work/{kind}/{name}.npz") for name in policies]


def later_fit(wildcards):
    name = f"{wildcards.design}-{wildcards.points}-{wildcards.hidden_nodes}"
    return result(f"work/fits/{name}/stage{int(wildcards.stage)+1}.npz")


def stage_sample(wildcards):
    """The last stage has no value function after it, so all hidden nodes share its solve."""
    name = f"{wildcards.design}-{wildcards.points}"
    if int(wildcards.stage) < study.stages:
        name += f"-{wildcards.hidden_nodes}"
    return result(f"work/samples/{name}/stage{wildcards.stage}.npz")


def no_designs(wildcards):
    raise SystemExit(f"error: {study.file}: designs: a ranking needs at least one design")
