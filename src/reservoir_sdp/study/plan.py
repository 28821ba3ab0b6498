"""What the rules of the workflow are written with: file names, settings, resources, commands."""

import hashlib
import json
import os
import shlex
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from reservoir_sdp.study.config.study import Study
from reservoir_sdp.study.resources import Size, Work
from reservoir_sdp.study.step_settings import settings_file

# Not `python`, which is another interpreter where the environment was not activated. -P keeps a
# file in the study folder from standing in for a module.
_PYTHON = shlex.quote(sys.executable).replace("{", "{{").replace("}", "}}") + " -P"
# The shell command of every rule. The call goes through stdin, as it may be too long for a command.
STEP = f"{_PYTHON} -m reservoir_sdp.study.job {{log:q}} {{threads}} <<< {{params.call:q}}"


def call(wildcards: Any, input: Any, output: Any) -> str:
    """A job's files and wildcards, as `study.job` reads them."""
    return json.dumps(_call(wildcards, input, output))


def _call(wildcards: Any, input: Any, output: Any) -> dict[str, Any]:
    files = {
        name: [*map(str, value)] if isinstance(value, list) else str(value)
        for name, value in (*input.items(), *output.items())
    }
    return {"files": files, "offered": dict(wildcards.items())}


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
            return str(settings_file(folder, step, values))
        except OSError as error:
            raise SystemExit(f"error: cannot write in {self.results}: {error.strerror}") from None

    def call_with_study(self, wildcards: Any, input: Any, output: Any) -> str:
        """As `call`, for the few steps that read the study itself."""
        content = _call(wildcards, input, output)
        content["offered"]["study"] = {"path": str(self.study.file), "overrides": self.overrides}
        return json.dumps(content, default=str)

    def named_file(self, name: str) -> dict[str, str]:
        """A file that the study names, as a setting that changes with its content."""
        path = self.study.path(name)
        return {"file": os.path.relpath(path), "sha256": _checksum(path)}

    def checksums(self) -> dict[str, str]:
        """Of the settings, blind to comments, and of each file that they name."""
        study = self.study
        settings = hashlib.sha256(json.dumps(study.to_dict(), sort_keys=True).encode())
        files = {os.path.relpath(path, study.folder): _checksum(path) for path in study.files}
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
            bound_paths=chosen.evaluation.bound_paths,
            policies=grid + bool(chosen.refined) + len(study.baselines),
            effort=chosen.refined.effort if chosen.refined else 0.0,
            is_concave=any(node.benefit for node in study.outline.nodes),
            has_cost_term=chosen.problem.cost_term is not None,
        )


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
