"""In place of a script of the workflow: a real job whose step computes nothing.

Each output lists the scripts that it descends from, with their versions. The file `fault.json` may
name a rule to fail in, or to kill the whole run in.
"""

import json
import os
import signal
from pathlib import Path

from reservoir_sdp.workflow.job import running


def stand_in(snakemake, script, version):
    inputs = [file for file in snakemake.input if file != snakemake.input.mark]

    def step(**arguments):
        with open("journal.txt", "a") as journal:
            journal.write(json.dumps([snakemake.rule, script, inputs, snakemake.output]) + "\n")
        fault = json.loads(Path("fault.json").read_text()).get(snakemake.rule)
        if fault == "kill":
            os.killpg(0, signal.SIGKILL)
        if fault == "fail":
            raise RuntimeError("failed on purpose")
        descent = {f"{script}={version}"}.union(*(Path(f).read_text().split() for f in inputs))
        for file in snakemake.output:
            Path(file).write_text(" ".join(sorted(descent)))

    with running(snakemake) as job:
        job.call(step)
