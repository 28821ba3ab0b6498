"""In place of the workflow's steps: the real rules and keys, but jobs that compute nothing.

Each output lists the modules of steps that it descends from, with their versions.
"""

import json
import os
import signal
from pathlib import Path

from reservoir_sdp.workflow import job, launch, plan


def install(versions, faults):
    """`versions` stands for the source of each module. `faults` has "fail" or "kill" by rule."""

    def run_step(rule):
        module, inputs = rule["params"].step.partition(".")[0], list(rule["input"])
        with open("journal.txt", "a") as journal:
            journal.write(json.dumps([rule["rule"], module, inputs, rule["output"]]) + "\n")
        if faults.get(rule["rule"]) == "kill":
            os.killpg(0, signal.SIGKILL)
        if faults.get(rule["rule"]) == "fail":
            raise RuntimeError("failed on purpose")
        descent = {f"{module}={versions.get(module, 0)}"}
        descent = descent.union(*(Path(file).read_text().split() for file in inputs))
        for file in rule["output"]:
            Path(file).write_text(" ".join(sorted(descent)))

    job.run_step = run_step
    plan.source_hash = lambda module: versions.get(module.rpartition(".")[2], 0)
    launch._check = lambda plan: None  # it would read the stand-in of an inflow model
