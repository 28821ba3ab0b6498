"""The study, and the names that the rules share.

Every rule runs the function that its `params.step` names, in `reservoir_sdp.workflow.steps`, on its
named files and its other `params`. It writes into a folder of `results/work/` whose wildcard `key` is
a hash of all that it depends on, and results.smk copies the results from there to their fixed names.
"""

from pathlib import Path

from reservoir_sdp.methods.catalog import BASELINES
from reservoir_sdp.workflow import params
from reservoir_sdp.workflow.job import FAILURES, run_step
from reservoir_sdp.workflow.launch import launch, start
from reservoir_sdp.workflow.plan import KEY

# Snakemake copies the sources into a new folder for each run, which so has this run's date.
NOW = str(Path(workflow.source_path("common.smk")).parent)

# The study is config.yaml with `config` laid over it. `configfile:` is of no use here: it knows no
# line numbers, reads the name 010 as a number, and would merge one network into another.
plan, results = launch(config, workflow.configfiles, IS_MODULE, rules, NOW)
study, chosen = plan.study, plan.study.settings
result, made_by, setting, of = plan.result, plan.made_by, plan.setting, plan.of

ENVIRONMENT = "../envs/reservoir-sdp.yaml"

GRID, SOLVED, POLICIES = study.grid, study.solved, study.policies
IS_FITTED, HAS_HISTORY = params.is_fitted(study), bool(chosen.problem.inflows.replay_years)
IS_OBSERVED = bool(chosen.observed and chosen.observed.releases)


wildcard_constraints:
    key=KEY,
    design=r"\w+",
    points=r"\d+",
    fit=r"\w+",
    stage=r"\d+",
    policy=r"[\w-]+",
    replicate=r"\d+",


def work(*names):
    files = [result(f"work/{name}") for name in names]
    return files if names[1:] else files[0]


def logs(name):
    return result(f"logs/{name}.log")


def table(folder, name):
    return work(f"{folder}/{name}.parquet", f"{folder}/csv/{name}.csv")


def pictures(folder, name):
    return work(f"{folder}/{name}.png", f"{folder}/{name}.pdf")


def needs(minutes, mem_mb=2000):
    """What a job asks of a cluster. A larger study asks for up to 8 times the minutes, and each
    further attempt for twice as much of both."""
    return {
        "runtime": lambda wildcards, attempt: minutes * params.threads(study) * 2 ** (attempt - 1),
        "mem_mb": lambda wildcards, attempt: mem_mb * 2 ** (attempt - 1),
    }


def group_of_stage(wildcards):
    """A long horizon is cut into parts, as Snakemake's check of a group grows with its cube."""
    return "policy" if study.stages <= 24 else f"stages-{int(wildcards.stage) // 24}"
