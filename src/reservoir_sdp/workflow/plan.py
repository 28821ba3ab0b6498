"""What the rules of the workflow are written with: file names, settings, resources, commands."""

import hashlib
import json
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from reservoir_sdp.config.study import Study
from reservoir_sdp.workflow.resources import Size, Work
from reservoir_sdp.workflow.step_settings import settings_input

# The shell command of every rule. Snakemake reruns a job whose command has changed, so it holds no
# path. -P keeps a file in the study folder from standing in for a module. The call goes through
# stdin, as it may be too long for a command.
STEP = (
    "{params.call[python]:q} -P -m reservoir_sdp.workflow.job {log:q} {threads} "
    "<<< {params.call[json]:q}"
)


@dataclass(frozen=True)
class Plan:
    study: Study
    overrides: dict[str, Any]
    results: Path

    def result(self, name: str) -> str:
        return str(self.results / name)

    def log_file(self, name: str) -> str:
        return self.result(f"logs/{name}.log")

    def table_files(self, name: str) -> list[str]:
        return [self.result(f"{name}.parquet"), self.result(f"csv/{name}.csv")]

    def settings(self, step: str, variant: str = "", /, **values: Any) -> str:
        """The input that names the step and holds its settings.

        Jobs that run one step with different values must each name a `variant`.
        """
        folder = self.results / "work" / "settings" / step / variant
        try:
            return str(settings_input(folder, step, values))
        except OSError as error:
            raise SystemExit(f"error: cannot write in {self.results}: {error.strerror}") from None

    def call(self, wildcards: Any, input: Any, output: Any) -> dict[str, str]:
        """What `STEP` needs to start a job.

        Snakemake does not compare a parameter that is derived from the job's files with that of
        the last run. So this is the place for all that changes when a folder is moved.
        """
        return self._call(input, output, dict(wildcards.items()))

    def call_with_study(self, wildcards: Any, input: Any, output: Any) -> dict[str, str]:
        """As `call`, for the few steps that read the study itself."""
        study = {"path": str(self.study.file), "overrides": self.overrides}
        return self._call(input, output, dict(wildcards.items()) | {"study": study})

    def _call(self, input: Any, output: Any, offered: dict[str, Any]) -> dict[str, str]:
        study = self.study
        content = {
            "results": str(self.results),
            "inputs": _by_name(input),
            "outputs": _by_name(output),
            "located": {name: os.path.relpath(study.path(name)) for name in study.file_names},
            "offered": offered,
        }
        # Not `python`, which is another interpreter where the environment was not activated.
        return {"python": sys.executable, "json": json.dumps(content, default=str)}

    def named_file(self, name: str) -> dict[str, str]:
        """A file that the study names, as a setting that changes with its content.

        The step gets its path as `file`.
        """
        return {"file": name, "sha256": _checksum(self.study.path(name))}

    def checksums(self) -> dict[str, str]:
        """Of the settings, blind to comments, and of each file that they name."""
        study = self.study
        settings = hashlib.sha256(json.dumps(study.to_dict(), sort_keys=True).encode())
        files = {name: _checksum(study.path(name)) for name in study.file_names}
        return {f"{study.file.name} (its settings)": settings.hexdigest()} | files

    def needs(self, kind: str) -> dict[str, Callable[..., int]]:
        """A rule's resources. The kinds are those of `Size.work`."""
        return {
            "mem_mb": lambda wildcards, attempt: self._work(kind, wildcards).mem_mb(attempt),
            "runtime": lambda wildcards, attempt: self._work(kind, wildcards).minutes(attempt),
        }

    def threads_for(self, kind: str) -> Callable[..., int]:
        return lambda wildcards: self._work(kind, wildcards).threads

    def _work(self, kind: str, wildcards: Any) -> Work:
        points, nodes = (int(wildcards.get(name, 0)) for name in ("points", "hidden_nodes"))
        policy = wildcards.get("policy") or wildcards.get("baseline", "")
        return self._size.work(kind, points, nodes, policy)

    @cached_property
    def _size(self) -> Size:
        study, chosen = self.study, self.study.settings
        grid = len(chosen.designs) * len(chosen.points) * len(chosen.hidden_nodes)
        return Size(
            nodes=len(study.outline.nodes),
            state_size=study.state_size,
            stages=study.stages,
            repeating=study.repeating,
            years=chosen.evaluation.years,
            realizations=chosen.realizations,
            paths=chosen.paths,
            fresh_paths=chosen.evaluation.paths,
            fresh_years=chosen.evaluation.fresh_years,
            bound_paths=chosen.evaluation.max_bound_paths,
            policies=grid + bool(chosen.refined) + len(study.baselines),
            effort=chosen.refined.effort if chosen.refined else 0.0,
            is_concave=any(node.benefit for node in study.outline.nodes),
            has_cost_term=chosen.problem.cost_term is not None,
        )


def _by_name(files: Any) -> dict[str, str | list[str]]:
    return {
        name: [*map(str, value)] if isinstance(value, list) else str(value)
        for name, value in files.items()
    }


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
