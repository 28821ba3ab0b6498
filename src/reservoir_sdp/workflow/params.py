"""The parameters of rules that are more than one setting, as plain data."""

import ast
import hashlib
import json
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import reservoir_sdp
from reservoir_sdp.files.study.problem import CALIBRATION
from reservoir_sdp.files.study.study import Study
from reservoir_sdp.files.study.variants import BASE
from reservoir_sdp.methods.catalog import BASELINES, CHARTED
from reservoir_sdp.sources import source_hash
from reservoir_sdp.workflow.standing import file_checksum

_CELLS_A_THREAD, _MOST_THREADS = 24, 8  # a cell is a node in a stage


@cache
def named_file(study: Study, name: str) -> dict[str, str]:
    """A file that the study names, as a parameter that changes with its content, not its date.

    It is read once, so that a job's parameters stay those that its key was made from.
    """
    path = study.path(name)
    stays = os.path.isabs(os.path.expanduser(name))  # when the study is moved
    return {"file": str(path) if stays else os.path.relpath(path), "sha256": file_checksum(path)}


def changed_files(params: Any) -> Iterator[str]:
    """Those of `named_file`, anywhere in `params`, that have another content now."""
    if isinstance(params, dict) and {"file", "sha256"} <= set(params):
        if (
            not os.path.isfile(file := params["file"])
            or file_checksum(Path(file)) != params["sha256"]
        ):
            yield file
    elif isinstance(params, dict | list):
        for value in params.values() if isinstance(params, dict) else params:
            yield from changed_files(value)


def is_fitted(study: Study) -> bool:
    """Whether the inflow model is fitted to a record."""
    return study.settings.problem.inflows.is_fitted


def cost_term(study: Study) -> dict[str, str] | None:
    term = study.settings.problem.cost_term
    return named_file(study, term.file) | {"function": term.function} if term else None


def dimensions(study: Study) -> int | None:
    """Of the state, unless a record is yet to say how many lags it has."""
    return None if study.settings.problem.inflows.record else study.state_size


def design_origin(study: Study, design: str) -> dict[str, Any] | None:
    """The file of matrices for NX, or where an outside design comes from."""
    if design == "NX" and (matrices := study.settings.nx_matrices):
        return named_file(study, matrices)
    return _origin(study, "designs", design)


def approximator(study: Study, fit: str) -> dict[str, Any] | None:
    return _origin(study, "approximators", fit)


def sampling(study: Study) -> dict[str, Any]:
    """Of the paper's method: the seed, the number of draws and the box of states."""
    return {key: getattr(study.settings, key) for key in ("seed", "realizations", "storage_box")}


def method(study: Study, policy: str) -> dict[str, Any] | None:
    return _origin(study, "methods", policy)


def threads(study: Study) -> int:
    """For a job of the compiled solver. A small study does better with its jobs side by side."""
    return min(max(len(study.outline.nodes) * study.stages // _CELLS_A_THREAD, 1), _MOST_THREADS)


def threads_to_follow(study: Study, policy: str) -> int:
    """The other policies decide on one thread."""
    return 1 if policy in (*BASELINES, *study.methods, "sddp") else threads(study)


def sddp_threads(study: Study) -> int:
    assert study.settings.sddp
    return min(study.settings.sddp.lanes, _MOST_THREADS)


def _origin(study: Study, key: str, name: str) -> dict[str, Any] | None:
    if (entry := study.outside.get((key, name))) is None:
        return None
    (home, called), file = entry.origin, study.file_of(entry)
    place = named_file(study, file) if file else {"module": home}
    if called is None:  # a file of points
        return {**place, "name": None}
    imported = [named_file(study, own) for own in _imported_beside(study, file)] if file else []
    code = {"name": called, "options": entry.options, "imports": imported, "library": _library()}
    return {**place, **code}


@cache
def _imported_beside(study: Study, file: str) -> list[str]:
    """The modules in its folder that a file of the user's imports, directly or not."""
    found, folder = [file], os.path.dirname(file)
    for name in found:
        with suppress(SyntaxError, ValueError):  # which its job reports
            for node in ast.walk(ast.parse(study.path(name).read_bytes())):
                if isinstance(node, ast.Import | ast.ImportFrom):
                    modules = [getattr(node, "module", ""), *(own.name for own in node.names)]
                    files = (os.path.join(folder, f"{module}.py") for module in modules)
                    found += [
                        own for own in files if own not in found and study.path(own).is_file()
                    ]
    return found[1:]


@cache
def _library() -> str:
    """The source behind the public names, any of which the user's code may call."""
    sources = (source_hash(f"reservoir_sdp.{home}") for home in reservoir_sdp._HOMES.values())
    return hashlib.sha256("".join(sources).encode()).hexdigest()


def what_if(study: Study) -> dict[str, Study]:
    """The study and one variant for each other problem, by name. Empty if there is none."""
    found = {study.problem_digest: (BASE, study)}
    for variant in study.variants if study.solved else ():
        words = (
            str(v) if key == "scenario" else f"{key} = {v}" for key, v in variant.label.items()
        )
        found.setdefault(variant.problem_digest, (", ".join(words), variant))
    return dict(found.values()) if len(found) > 1 else {}


def observed(study: Study) -> list[Any]:
    """What the job that reads it depends on, beyond the problem."""
    given = study.settings.observed
    assert given
    return [given.model_dump(mode="json"), given.record and named_file(study, given.record)]


def sequences(study: Study) -> dict[str, Any]:
    given = study.settings.sequences
    assert given
    files = [named_file(study, name) for name in given.files]
    return {
        "files": files,
        "units": given.units,
        "options": given.reading().model_dump(mode="json"),
    }


def own_rule(study: Study, policy: str) -> dict[str, Any]:
    """What a baseline takes from the present rule."""
    own: dict[str, Any] = {"curves": study.rule_curves} if policy in CHARTED else {}
    return own | ({"triggers": study.triggers} if own and policy != "tuned-triggers" else {})


def sweep_axes(study: Study) -> dict[str, str]:
    """What the gap is plotted against, each with a name that a file can have."""
    keys = [*study.variants[0].label] if study.variants else []
    keys += ["points"] * any(variant.grid for variant in study.variants)
    names: dict[str, str] = {}
    for key in dict.fromkeys(keys):
        name = re.sub(r"\W+", "_", key)[-100:]
        names[key] = f"{name}_{len(names)}" if name in names.values() else name
    return names


def checksums(study: Study) -> dict[str, str]:
    """Of the settings, blind to comments, and of each file that they name."""
    settings = hashlib.sha256(json.dumps(study.to_dict(), sort_keys=True).encode())
    files = {name: file_checksum(study.path(name)) for name in study.file_names}
    return {f"{study.file.name} (its settings)": settings.hexdigest()} | files


def calibration(study: Study) -> str:
    """The source that fits a record's spread, which the step imports only by name."""
    return source_hash(CALIBRATION) if study.settings.problem.inflows.record else ""
