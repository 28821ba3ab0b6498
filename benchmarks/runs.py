"""Runs of the real workflow, in a temporary folder."""

import json
import os
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any, NamedTuple

from benchmarks.cases import load_kernels
from reservoir_sdp.workflow.worker import TIMES

CORES = 2
COMMAND = Path(sys.executable).with_name("reservoir-sdp")


class Usage(NamedTuple):
    wall: float
    cpu: float  # of the process and all that it started
    gigabytes: float  # the peak resident memory of the largest of them


class Run(NamedTuple):
    results: Path
    usage: Usage
    jobs: list[dict[str, Any]]  # the last line of each one's log


def run_process(command: list[str], **environment: str) -> Usage:
    with TemporaryFile("w+") as output:
        start = time.perf_counter()
        to_file = [(os.POSIX_SPAWN_DUP2, output.fileno(), stream) for stream in (1, 2)]
        child = os.posix_spawn(command[0], command, os.environ | environment, file_actions=to_file)
        _, status, used = os.wait4(child, 0)
        wall = time.perf_counter() - start
        if status:
            output.seek(0)
            raise SystemExit(f"{output.read()[-3000:]}\nerror: this failed: {' '.join(command)}")
    unit = 1 if sys.platform == "darwin" else 1024
    return Usage(wall, used.ru_utime + used.ru_stime, used.ru_maxrss * unit / 1e9)


@contextmanager
def run_study(source: Path, settings: dict[str, Any], *targets: str) -> Iterator[Run]:
    """Run a copy of the study in `source` from nothing, but with a warm kernel cache."""
    load_kernels()
    with TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copy(source / "config.yaml", folder)
        options = [*targets, "--cores", str(CORES)]
        if settings:
            options += ["--config", *(f"{key}={json.dumps(v)}" for key, v in settings.items())]
        usage = run_process([str(COMMAND), "run", name, *options])
        logs = (log.read_text() for log in (folder / "results" / "logs").rglob("*.log"))
        jobs = [json.loads(log.rpartition(TIMES)[2]) for log in logs if TIMES in log]
        # The workers are not Snakemake's own children, so their use is in the logs alone.
        cpu = usage.cpu + sum(job["total"] for job in jobs)
        gigabytes = max(usage.gigabytes, *(job["megabytes"] / 1000 for job in jobs))
        yield Run(folder / "results", Usage(usage.wall, cpu, gigabytes), jobs)
