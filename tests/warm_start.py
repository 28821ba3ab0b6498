"""The process that `runs.forked` forks: all is imported, the kernels are loaded, no thread runs."""

import gc
import io
import multiprocessing
import os
import pkgutil
import sqlite3  # noqa: F401 (before highspy, for the reason in cli/run.py)
import sys
from importlib import import_module

import snakemake.cli
from problems import paper_problem

import reservoir_sdp
from reservoir_sdp import cli
from reservoir_sdp.report.style import plot_remark
from reservoir_sdp.sources import source_hash
from reservoir_sdp.workflow.pool import POOL

for module in pkgutil.walk_packages(reservoir_sdp.__path__, "reservoir_sdp."):
    if module.name != "reservoir_sdp.workflow.warm":
        import_module(module.name)
problem = paper_problem()
policy = reservoir_sdp.solve_paper(problem, "MC", points=4, hidden_nodes=1, realizations=1)
reservoir_sdp.simulate(problem, policy, reservoir_sdp.sample_inflows(problem, 1, 1))
plot_remark("The fonts are loaded.", io.BytesIO())
snakemake.cli.get_argument_parser()
for name in [*sys.modules]:
    if name.startswith("reservoir_sdp.workflow.steps."):
        source_hash(name)
gc.freeze()


def main(folder, words, outputs, prepare):
    os.setsid()
    os.chdir(folder)
    for stream, file in enumerate(outputs, 1):
        os.dup2(os.open(file, os.O_WRONLY | os.O_APPEND | os.O_CREAT), stream)
    if prepare:
        prepare()
    POOL._context = multiprocessing.get_context("fork")  # of this process, which is as warm
    POOL.warm_up = lambda: None
    sys.exit({"snakemake": snakemake.cli.main, "reservoir-sdp": cli.main}[words[0]](words[1:]))
