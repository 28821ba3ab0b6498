"""The time to read a national system, and one of ten times its size."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from benchmarks.measure import Figure
from benchmarks.national import EXAMPLES
from benchmarks.runs import COMMAND, Usage, run_process
from benchmarks.size_rows import LINEAR

PLANTS = 155


def _checked(times: int) -> Usage:
    """Of `brazil-plants` with each river and each thermal plant there so many `times`."""
    with TemporaryDirectory() as name:
        folder = Path(shutil.copytree(EXAMPLES / "brazil-plants", Path(name) / "study"))
        endings = ["", *(f" copy {number}" for number in range(1, times))]
        for file in (folder / f"{own}.csv" for own in ("reservoirs", "run-of-river", "thermals")):
            rows = pd.read_csv(file)
            names = rows.filter(["name", "downstream"])
            pd.concat(rows.assign(**(names + end)) for end in endings).to_csv(file, index=False)
        flows = pd.read_csv(file := folder / "inflows.csv", index_col=0)
        pd.concat([flows.add_suffix(end) for end in endings], axis=1).to_csv(file)
        return min(run_process([str(COMMAND), "check", str(folder)]) for _ in range(2))


def check(quick: bool) -> Iterator[Figure]:
    """`check` on the 155 plants of Brazil, and on ten such countries"""
    times = 2 if quick else 10
    one, many = _checked(1), _checked(times)
    yield Figure(
        f"{PLANTS} plants", f"{one.wall:.1f} s, {one.gigabytes:.2f} GB", "5 s", one.wall < 5
    )
    for what, small, large in ("s", one.wall, many.wall), ("GB", one.gigabytes, many.gigabytes):
        value = f"{large:.3g} {what}, {large / small:.1f} times"
        yield Figure(f"{times * PLANTS:,} plants", value, "linear", large <= LINEAR * small)
