"""Runs of the real workflow with `stand_in_step.py` for every step, without a start-up each.

It reads the arguments of `snakemake` as lines of JSON, and answers each with an exit status.
"""

import json
import os
import shlex
import sys
from pathlib import Path

from snakemake.cli import main

from reservoir_sdp.workflow import plan

HERE = Path(__file__).parent


def snakemake(folder, versions, arguments):
    """A step's only setting is its entry in `versions`."""

    def settings(self, step, variant="", /, **values):
        return SETTINGS(self, step, variant, step_name=step, version=versions.get(step, 0))

    plan.Plan.settings = settings
    os.chdir(folder)
    try:
        main([*arguments, "--cores", "2", "-s", str(HERE.parent / "Snakefile"), "--quiet", "all"])
    except SystemExit as end:
        return end.code


if __name__ == "__main__":
    SETTINGS, program = plan.Plan.settings, shlex.quote(str(HERE / "stand_in_step.py"))
    plan.STEP = plan.STEP.replace("-m reservoir_sdp.workflow.job", program + " {rule}")
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    snakemake(sys.argv[1], {}, ["--dry-run"])  # for all that Snakemake imports late
    for line in sys.stdin:
        if not (child := os.fork()):
            os.setsid()
            os._exit(snakemake(*json.loads(line)))
        print(os.waitpid(child, 0)[1], file=answers, flush=True)
