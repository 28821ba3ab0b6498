"""The workflow beside that of an earlier commit, on the same libraries."""

import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.cases import ROOT
from benchmarks.measure import Figure
from benchmarks.runs import CORES, run_process

BASELINE = "6840e03"
TINY = """\
designs: [MC]
points: [16]
hidden_nodes: [1]
realizations: 2
paths: 4
refined: false
sddp: false
baselines: [hold-target]
evaluation: {paths: 4, bound_paths: 2}
problem:
  stages: 3
  reservoirs: [{name: Pond, capacity: 100, initial_storage: 50, target: 50, release_max: 30}]
  inflows: {autoregression: [{sites: [Pond], mean: 10, std: 2}]}
"""
# As little of the paper's study as uses every kernel.
COMPILING = ["results/costs.parquet", "--config", "designs=[]", "refined={effort: 0.1}", "paths=2"]


def workflow(quick: bool) -> Iterator[Figure]:
    """whole runs by the clock, with warm kernels, taking turns with the baseline's"""
    with TemporaryDirectory() as name:
        folder = Path(name)
        sources = [folder / "baseline" / "src", ROOT / "src"]
        archive = subprocess.check_output(
            ["git", "archive", "--prefix=baseline/", BASELINE], cwd=ROOT
        )
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)

        def seconds(source: Path, study: str | None, *options: str) -> float:
            """Without a `study`, the last one of this source is run again."""
            own = folder / f"study of {source.parent.name}"
            if study:
                shutil.rmtree(own, ignore_errors=True)
                own.mkdir()
                (own / "config.yaml").write_text(study, "utf-8")
            start = [sys.executable, "-c", "from reservoir_sdp.cli import main; exit(main())"]
            command = [*start, "run", str(own), *options, "--cores", str(CORES)]
            return run_process(command, PYTHONPATH=str(source)).wall

        def compared(what: str, rounds: list[list[float]], target: float) -> Figure:
            before, now = map(median, zip(*rounds, strict=True))
            value = f"{now:.1f} s against {before:.1f} s, {before / now:.2f} times as fast"
            return Figure(what, value, str(target), before >= target * now)

        default, first, again = (ROOT / "config.yaml").read_text("utf-8"), [], []
        for source in sources:
            seconds(source, default, *COMPILING)
        for _ in range(1 if quick else 3):
            first.append([seconds(source, TINY) for source in sources])
            again.append([seconds(source, None, "--config", "paths=5") for source in sources])
        yield compared("a tiny study", first, 3)
        yield compared("its rerun with other paths", again, 3)
        if not quick:
            yield compared("the default study", [[seconds(own, default) for own in sources]], 1.3)
