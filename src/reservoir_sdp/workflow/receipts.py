"""What each finished job was made from, kept beside the results.

Snakemake compares a job's `params` with what `.snakemake/` remembers. It accepts any result once
that folder is lost, as when results are copied from a cluster, and any whose inputs a failed job
has deleted. A receipt travels with the results and covers both.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from reservoir_sdp.atomic import atomic_path

# The parameter that says where the study is, which changes no result.
STUDY = "study"


class Order(NamedTuple):
    """A job as the workflow asks for it. The files are named from the results folder."""

    params: dict[str, Any]
    inputs: list[str]
    outputs: list[str]

    @classmethod
    def of(
        cls, results: Path, params: Mapping[str, Any], inputs: Iterable[str], outputs: Iterable[str]
    ) -> "Order":
        read, made = ([os.path.relpath(f, results) for f in files] for files in (inputs, outputs))
        return cls({key: value for key, value in params.items() if key != STUDY}, read, made)

    @property
    def checksum(self) -> str:
        return checksum([self.params, sorted(self.inputs), sorted(self.outputs)])

    def receipt(self, results: Path) -> Path:
        return results / "work" / "receipts" / f"{checksum(min(self.outputs))}.json"

    def checkpoint(self, results: Path) -> Path:
        """A folder for the job's progress, named after all that it reads."""
        read = [file_checksum(results / name) for name in self.inputs]
        return self._checkpoints(results) / checksum([self.checksum, read])

    def _checkpoints(self, results: Path) -> Path:
        return results / "work" / "checkpoints" / self.receipt(results).stem

    def sign(self, results: Path, run: str) -> None:
        with atomic_path(self.receipt(results)) as partial:
            partial.write_text(json.dumps({"checksum": self.checksum, "run": run}))
        shutil.rmtree(self._checkpoints(results), ignore_errors=True)

    def is_signed(self, results: Path) -> bool:
        """Whether this very job has finished before."""
        return self._signer(results) is not None

    def made_in(self, results: Path) -> str | None:
        """The run whose outputs still answer this order, if there is one."""
        if (run := self._signer(results)) is None:
            return None
        try:
            newest = max((results / name).stat().st_mtime for name in (*self.inputs, mark_of(run)))
            oldest = min((results / name).stat().st_mtime for name in self.outputs)
        except OSError:
            return None
        return run if newest <= oldest else None

    def _signer(self, results: Path) -> str | None:
        try:
            receipt = json.loads(self.receipt(results).read_bytes())
            return receipt["run"] if receipt["checksum"] == self.checksum else None
        except (KeyError, OSError, ValueError):
            return None


def mark_of(run: str) -> str:
    """The empty file that a run makes before its first job, named from the results folder."""
    return f"work/runs/{run}"


def results_of(mark: str) -> Path:
    return Path(mark).parents[2]


def checksum(data: Any) -> str:
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()[:16]


def file_checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
