"""A job of the real workflow whose step computes nothing: `python stand_in_step.py RULE ...`.

Each output lists the steps that it descends from, with the version of their settings. The file
`fault.json` may name a rule to fail in, or to kill the whole run in.
"""

import json
import os
import signal
import sys
from pathlib import Path

from reservoir_sdp.workflow import job
from reservoir_sdp.workflow.step_settings import STEPS


def step(step_name, version, **arguments):
    groups = (value if isinstance(value, list) else [value] for value in arguments.values())
    files = [str(file) for group in groups for file in group if isinstance(file, Path)]
    inputs = [file for file in files if os.path.exists(file)]
    outputs = [file for file in files if file not in inputs]
    with open("journal.txt", "a") as journal:
        journal.write(json.dumps([RULE, step_name, inputs, outputs]) + "\n")
    fault = json.loads(Path("fault.json").read_text()).get(RULE)
    if fault == "kill":
        os.killpg(0, signal.SIGKILL)
    if fault == "fail":
        raise RuntimeError("failed on purpose")
    descent = {f"{step_name}={version}"}.union(*(Path(file).read_text().split() for file in inputs))
    for file in outputs:
        Path(file).write_text(" ".join(sorted(descent)))


class Module:
    __path__ = __spec__ = None

    def __getattr__(self, name):
        return step


if __name__ == "__main__":
    RULE = sys.argv.pop(1)
    for source in (Path(job.__file__).parent / "steps").glob("*.py"):
        sys.modules[f"{STEPS}.{source.stem}"] = Module()
    job.main()
