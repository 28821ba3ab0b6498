"""What a rule's `run:` does: it hands the job to a worker process that is already warm."""

import os
import pickle
import sys
import tempfile
from collections.abc import Mapping
from logging import LogRecord
from pathlib import Path
from typing import Any

from snakemake.shell import shell

from reservoir_sdp.workflow.params import changed_files
from reservoir_sdp.workflow.pool import POOL
from reservoir_sdp.workflow.worker import Call


class StepFailed(Exception):
    """Its cause has been told, or will be as the run ends."""


class Failures:
    """Each cause once. While they are held, they wait to be the run's last words."""

    def __init__(self) -> None:
        self.are_held = self.have_occurred = False
        self.logs: dict[str, Path] = {}  # by cause

    def add(self, call: Call, cause: str) -> None:
        self.have_occurred = True
        self.logs.setdefault(cause, call.folder / call.log)
        if self.are_held:
            print(f"{call.title} failed.", file=sys.stderr)
        else:
            self.tell()

    def tell(self) -> None:
        for cause, log in self.logs.items():
            print(f"error: {cause}\nThe log is {log}", file=sys.stderr)
        self.logs.clear()

    def hide_echoes(self, record: LogRecord) -> bool:
        """A filter for Snakemake's log, which would repeat a failure with a traceback."""
        text = str(record.msg)
        return StepFailed.__name__ not in text and "did not complete successfully" not in text


FAILURES = Failures()


def run_step(job: Mapping[str, Any]) -> None:
    """Call the function that `params.step` names, with the rule's named files and other `params`,
    and with whichever it asks for of the wildcards, `threads`, `tell`, and the resources `mpi` and
    `tasks`.

    `job` is the `locals()` of a `run:` block.
    """
    params, wildcards = dict(job["params"].items()), dict(job["wildcards"].items())
    files = {
        name: [*map(Path, own)] if isinstance(own, list) else Path(own)
        for name, own in (*job["input"].items(), *job["output"].items())
        if own
    }
    label = Path(job["log"][0]).stem.removesuffix(wildcards.pop("key")).rstrip(".")
    title, offered = f"{job['rule']} {label}".strip(), wildcards | {"threads": job["threads"]}
    offered |= {name: value for name, value in job["resources"].items() if name in ("mpi", "tasks")}
    call = Call(params.pop("step"), title, files | params, offered, Path(job["log"][0]), Path.cwd())
    cause = _in_conda(call, job) if job["conda_env"] else POOL.run(call)
    for file in changed_files(params):  # or its result would be kept under the old content's key
        cause = cause or f"{file} changed during the run; run again"
    if cause:
        FAILURES.add(call, cause)
        raise StepFailed


def _in_conda(call: Call, job: Mapping[str, Any]) -> str | None:
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "call")).write_bytes(pickle.dumps(call))
        shell(
            "exec python -P -m reservoir_sdp.workflow.worker {file:q} {run}",
            file=str(file),
            run=os.getpid(),
            **{name: job[name] for name in ("conda_env", "conda_base_path", "resources")},
        )
        cause: str | None = pickle.loads(file.read_bytes())
        return cause
