"""The study, and the names that the rules share."""

from pathlib import Path

from reservoir_sdp.methods.catalog import BASELINES
from reservoir_sdp.sources import script_hash
from reservoir_sdp.workflow import params
from reservoir_sdp.workflow.launch import close, launch, start
from reservoir_sdp.workflow.plan import HOME
from reservoir_sdp.workflow.receipts import checksum
from reservoir_sdp.workflow.standing import CHOICE_FILE, STANDINGS_FILE

# Snakemake copies the sources into a new folder for each run, which so has this run's date.
NOW = str(Path(workflow.source_path("common.smk")).parent)

# The study is config.yaml with `config` laid over it. `configfile:` is of no use here: it knows no
# line numbers, reads the name 010 as a number, and would merge one network into another.
plan = launch(config, workflow.configfiles, IS_MODULE, rules, run=checksum(NOW))
study, chosen = plan.study, plan.study.settings
result, table_files, needs, threads_for = plan.result, plan.table_files, plan.needs, plan.threads_for
mark, shared, setting, of, pictures = plan.mark, plan.shared, plan.setting, plan.of, plan.pictures

ENVIRONMENT = "../envs/reservoir-sdp.yaml"

GRID, SOLVED, POLICIES = study.grid, study.solved, study.policies
PAPER_POLICIES = SOLVED[: len(GRID)]
FITTED = [name for name in SOLVED if name != "sddp"]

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
CHOICE = result(f"policies/{CHOICE_FILE}")
INFLOW_MODEL = result("inflows.json") if params.is_fitted(study) else None
INFLOW_DIAGNOSTICS = pictures("inflow_diagnostics") if INFLOW_MODEL else None
HELD_OUT = result("work/held_out.npz") if chosen.problem.inflows.replay_years else None
WHAT_IF = params.what_if(study)
COST_TERM = params.cost_term(study)

PATH_TABLES = ["costs", "trajectories", "operation"]
PATH_TABLES += ["deliveries", "reliability"] if study.outline.demands else []
PATH_TABLES += ["flows"] if study.outline.columns("link", "source") else []
HISTORY_TABLES = ["history", "history_trajectories"] if HELD_OUT else []
SEQUENCE_TABLES = ["sequences", "sequence_trajectories"] if chosen.sequences else []
POLICY_TABLES = (["fits"] if FITTED else []) + (["water_values"] if SOLVED else [])
TABLES = {
    name: table_files(name)[0]
    for name in (
        *PATH_TABLES,
        *HISTORY_TABLES,
        *SEQUENCE_TABLES,
        *POLICY_TABLES,
        *(["table3", "true_costs"] if GRID else []),
        *(["replay"] if REPLAYED else []),
        *(["balance"] if chosen.observed else []),
        *(["what_if"] if WHAT_IF else []),
        *(["convergence"] if chosen.sddp else []),
        *("gaps", "differences"),
    )
}


wildcard_constraints:
    home=HOME,
    design=r"\w+",
    points=r"\d+",
    fit=r"\w+",
    baseline="|".join(BASELINES),
    policy=r"[\w-]+",
    replicate=r"\d+",


def code(script):
    """A parameter that changes with a script and with all that it imports, unlike their dates."""
    return script_hash(Path(workflow.source_path(f"../scripts/{script}.py")).read_text("utf-8"))


def policy_file(name):
    return result(f"work/baselines/{name}.json" if name in BASELINES else f"policies/{name}.npz")


def policy_of(study, name, output="policy"):
    """An output of the job that finds a policy, for the study or for a variant of it."""
    if name in BASELINES:
        return plan.file(study, "tune", "tuned" if output == "policy" else output, baseline=name)
    if name in ("refined", "sddp"):
        return plan.file(study, "refine" if name == "refined" else name, output)
    design, points, fit = name.split("-")
    return plan.file(study, "solve", output, design=design, points=points, fit=fit)


def to_solve(wildcards):
    own = plan.study_of(wildcards)
    return plan.file(own, "problem_to_solve" if own.repeating else "problem", "problem")


def problem_unless_known(study):
    """A design needs only the size of the state, so most problems can share it."""
    return [] if params.dimensions(study) else plan.file(study, "problem", "problem")


def own_policy(wildcards):
    return policy_of(plan.study_of(wildcards), wildcards.policy)


def outcomes(kind, policies):
    return [result(f"work/{kind}/{name}.npz") for name in policies]


def estimates(study):
    return [plan.file(study, "estimate", "outcome", policy=name) for name in study.policies]


def bounds(study):
    kinds = ["bound", "cut_bound"] if study.settings.sddp else ["bound"]
    return [plan.file(study, kind, "bound") for kind in kinds]


def reported(files, category):
    """Named outputs, each a file or a list of them, for `snakemake --report`."""
    return {name: report(own, category=category) for name, own in files.items()}


def missing(key, cause):
    def refuse(wildcards):
        raise SystemExit(f"error: {study.file}: {key}: {cause}")

    return refuse
