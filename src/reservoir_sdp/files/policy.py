"""Saved policies: an .npz archive of numbers and one JSON header. Loading runs no code."""

import io
import json
import os
import zipfile
import zlib
from dataclasses import replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.atomic import atomic_path
from reservoir_sdp.errors import InputError
from reservoir_sdp.files.old_problems import read_problem
from reservoir_sdp.inflows.process import followed_lags
from reservoir_sdp.methods.policy import Policy
from reservoir_sdp.methods.refined.guarantees import most_worth
from reservoir_sdp.methods.sddp.bound import CutBound, Span
from reservoir_sdp.model.problem import CostTerm, Problem
from reservoir_sdp.model.simulator.tables import stage_tables
from reservoir_sdp.stage.sampling import Box
from reservoir_sdp.values.cuts import Cuts
from reservoir_sdp.values.trees import Trees
from reservoir_sdp.values.value_function import ValueFunction

if TYPE_CHECKING:
    from reservoir_sdp.methods.sddp.policy import CutPolicy

FORMAT = "reservoir-sdp policy"
FORMAT_VERSION = 7  # docs/explanation/architecture.md says what the earlier ones lack
MOST_BYTES = 4 << 30


def save_policy(policy: Policy, path: str | os.PathLike[str]) -> None:
    """Save a policy with its problem, as numbers and JSON.

    Parameters
    ----------
    policy
        One whose value functions are networks, trees or cuts.
    path
        The file, usually named `.npz`. It is replaced if it exists.

    Examples
    --------
    >>> rs.save_policy(policy, "lake.npz")
    """
    if not isinstance(policy, Policy):
        raise InputError(f"{path}: only a Policy can be saved; a rule is quickly made again")
    problem = policy.problem.to_dict()
    header = {"name": policy.name, "problem": problem, "details": policy.details}
    header["settings"] = {
        "local_search": policy.local_search,
        "shortage_factor": policy.shortage_factor,
        "most_worth": policy.most_worth if np.isfinite(policy.most_worth) else None,
    }
    if isinstance(policy.value_functions[0], Cuts):
        header["cuts"] = _cuts_header(cast("CutPolicy", policy))
    arrays: dict[str, Any] = {}
    stages = zip(policy.value_functions, policy.noises, policy.boxes, strict=True)
    for stage, (value, noise, box) in enumerate(stages, 1):
        if isinstance(value, Cuts):
            groups = [value.planes, *cast("CutPolicy", policy).futures[stage - 1]]
            parts = {
                f"cuts{n}.{at}": rows for n, own in enumerate(groups) for at, rows in enumerate(own)
            }
            if guides := getattr(policy, "guides", None):
                parts["guide"] = guides[stage - 1]
        elif isinstance(value, ValueFunction | Trees):
            parts = value.to_arrays()
        else:
            kind = type(value).__name__
            raise InputError(f"{path}: a policy file holds only data, so it cannot hold a {kind}")
        parts |= {"noise": noise, "low": box.low, "high": box.high}
        parts |= {"chances": policy.chances[stage - 1]} if policy.chances else {}
        arrays |= {f"stage{stage}.{name}": array for name, array in parts.items()}
    _write(path, header, arrays)


def _cuts_header(policy: "CutPolicy") -> dict[str, Any]:
    names = "lookahead", "unfed", "restriction", "forgives"
    remedies = {name: getattr(policy, name) for name in names}
    value, unproved, span = policy.bound
    return remedies | {"bound": value, "unproved": unproved, "span": span}


def save_placeholder(name: str, path: str | os.PathLike[str]) -> None:
    """For a policy that is code, so that no earlier file under its name passes for it."""
    _write(path, {"name": name, "is_code": True}, {})


def _write(path: str | os.PathLike[str], header: dict[str, Any], arrays: dict[str, Any]) -> None:
    text = np.frombuffer(json.dumps({"format": FORMAT} | header).encode(), dtype=np.uint8)
    with atomic_path(path) as partial, partial.open("wb") as file:
        np.savez(file, format_version=np.array(FORMAT_VERSION), header=text, **arrays)


def load_policy(path: str | os.PathLike[str], cost_term: CostTerm | None = None) -> Policy:
    """Open a policy that any release saved. This runs no code.

    Parameters
    ----------
    path
        The file.
    cost_term
        The function again, if the policy was solved with one.

    Examples
    --------
    >>> rs.save_policy(policy, "lake.npz")
    >>> rs.load_policy("lake.npz").problem.stages
    12
    """
    arrays = _read_arrays(path)
    try:
        header = json.loads(arrays.pop("header").tobytes())
        version, is_ours = int(arrays.pop("format_version")), header["format"] == FORMAT
    except (KeyError, TypeError, ValueError):
        is_ours = False
    if not is_ours:
        raise InputError(f"{path}: this archive is not a reservoir-sdp policy")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: the policy has format version {version}, and this release reads up to "
            f"{FORMAT_VERSION}; upgrade reservoir-sdp"
        )
    if header.get("is_code"):
        raise InputError(
            f"{path}: {header.get('name')} decides by its own code, which a policy file cannot "
            "hold. Call its function in Python, or choose another policy with --use"
        )
    try:
        policy = _assemble(header, arrays, version)
    except (AttributeError, IndexError, KeyError, StopIteration, TypeError, ValueError) as error:
        raise InputError(f"{path}: the policy is damaged ({error!r})") from None
    if policy.problem.cost_term and cost_term is None:
        raise InputError(
            f"{path}: the policy was solved with the cost term {policy.problem.cost_term}. Loading "
            "runs no code, so pass that function: load_policy(path, cost_term=function)"
        )
    if cost_term is not None and not policy.problem.cost_term:
        raise InputError(f"{path}: the policy was solved without a cost term, so it takes none")
    return replace(policy, cost_term=cost_term)


def _read_arrays(path: str | os.PathLike[str]) -> dict[str, Any]:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
                raise ValueError
            return {  # each is read whole first, so that its checksum is tested before it is parsed
                name.removesuffix(".npy"): np.lib.format.read_array(io.BytesIO(archive.read(name)))
                for name in archive.namelist()
            }
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise InputError(f"{path}: cannot read the policy: {error.strerror}") from None
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        MemoryError,
        OSError,
        RuntimeError,
        ValueError,
    ):
        raise InputError(
            f"{path}: not a policy file, or one that is cut short or damaged"
        ) from None


def _assemble(header: dict[str, Any], arrays: dict[str, Floats], version: int) -> Policy:
    problem = read_problem(header["problem"])
    stage_tables(problem, 1)
    by_stage: dict[str, dict[str, Floats]] = {}
    for key, array in arrays.items():
        prefix, _, name = key.partition(".")
        if not np.isfinite(array).all():
            raise ValueError(f"{key} is not finite")
        by_stage.setdefault(prefix, {})[name] = array.astype(float)
    stages = [by_stage[f"stage{stage}"] for stage in range(1, problem.stages + 1)]
    for parts in stages:
        _check_shapes(problem, parts)
    if version < 6:
        header = _with_settings(header, problem)
    common: dict[str, Any] = {
        "noises": tuple(parts["noise"] for parts in stages),
        "boxes": tuple(Box(parts["low"], parts["high"]) for parts in stages),
        "details": dict(header["details"]),
        "chances": tuple(parts.get("chances", np.ones(len(parts["noise"]))) for parts in stages),
    }
    common |= _settings(header["settings"])
    if "cuts0.0" not in stages[0]:
        fitted = tuple(read_value(parts, problem.state_size) for parts in stages)
        return Policy(problem, header["name"], fitted, **common)
    # These bring HiGHS with them.
    from reservoir_sdp.methods.sddp.guide_curves import GuidedPolicy
    from reservoir_sdp.methods.sddp.policy import CutPolicy

    common |= _cut_fields(header["cuts"], problem)
    positions, subproblems = range(len(problem.markets.positions)), 1 + ("cuts2.0" in stages[0])
    cuts = [
        [tuple(parts[f"cuts{n}.{at}"] for at in positions) for n in range(1 + subproblems)]
        for parts in stages
    ]
    values = tuple(Cuts(own[0], problem.markets.strides) for own in cuts)
    if "guide" in stages[0]:
        common["guides"] = tuple(parts["guide"] for parts in stages)
    policy = (GuidedPolicy if "guides" in common else CutPolicy)(
        problem, header["name"], values, futures=tuple(tuple(own[1:]) for own in cuts), **common
    )
    if version < 5 and subproblems == 2:
        policy = replace(
            policy, futures=tuple((_widened(policy, own), end) for own, end in policy.futures)
        )
    policy.check_shapes()
    return policy


def _settings(stored: dict[str, Any]) -> dict[str, Any]:
    factor = float(stored["shortage_factor"])
    worth = np.inf if stored["most_worth"] is None else float(stored["most_worth"])
    if not (0 < factor < np.inf and worth >= 0):
        raise ValueError("the shortage factor or the most worth is out of range")
    local_search = bool(stored["local_search"])
    return {"local_search": local_search, "shortage_factor": factor, "most_worth": worth}


def _cut_fields(stored: dict[str, Any], problem: Problem) -> dict[str, Any]:
    lookahead, unfed = int(stored["lookahead"]), tuple(map(int, stored["unfed"]))
    if lookahead < 0 or not {*unfed} <= {*range(len(problem.reservoirs))}:
        raise ValueError("the lookahead or an unfed reservoir is out of range")
    span = Span(*map(float, stored["span"])) if stored["span"] else None
    return {
        "lookahead": lookahead,
        "unfed": unfed,
        "restriction": str(stored["restriction"]),
        "forgives": bool(stored["forgives"]),
        "bound": CutBound(float(stored["bound"]), str(stored["unproved"]), span),
    }


def _with_settings(header: dict[str, Any], problem: Problem) -> dict[str, Any]:
    """Before version 6 the details also held what a policy decides by, and its bound."""
    details = dict(header["details"])
    is_convex = details.pop("is_convex", False)  # the name of `descends` before version 5
    settings = {
        "local_search": details.pop("descends", is_convex),
        "shortage_factor": details.pop("urgency", 1.0),
        "most_worth": most_worth(problem) if header["name"] == "refined" else None,
    }
    cuts = {
        "lookahead": details.get("lookahead", 0),
        "unfed": details.get("unfed", []),
        "restriction": details.get("restricted", ""),
        "forgives": False,
        "bound": details.get("bound", -np.inf),
        "unproved": details.get("unproved", "the file holds no bound"),
        "span": details.pop("span", None),
    }
    return header | {"details": details, "settings": settings, "cuts": cuts}


def _widened(policy: "CutPolicy", cuts: tuple[Floats, ...]) -> tuple[Floats, ...]:
    """Since version 5 the state after a decision also has what limits the loops and buses, before
    the lags."""
    lags = len(np.unique(followed_lags(policy.problem.inflows)))
    added = 1 + policy.intermediate_size - (width := cuts[0].shape[1])
    if not 0 < added <= len(policy.problem.model.surplus_rows):
        return cuts
    return tuple(np.insert(rows, [width - lags] * added, 0.0, axis=1) for rows in cuts)


def read_value(arrays: dict[str, Floats], columns: int) -> Trees | ValueFunction:
    if "trees.roots" in arrays:
        return Trees.from_arrays(arrays, columns)
    return ValueFunction.from_arrays(arrays)


def _check_shapes(problem: Problem, parts: dict[str, Floats]) -> None:
    """The kernel trusts these shapes."""
    size, hidden = problem.state_size, len(parts.get("network.output", ()))
    ridges, coefficients = parts.get("ridges.splines", np.zeros((0, 3))).shape
    warped = parts.get("ridges.warps", np.zeros((2, 0))).shape[-1]
    shapes = {
        "noise": (max(len(parts["noise"]), 1), len(problem.inflows.sites)),
        "chances": (len(parts["noise"]),),
        "guide": (3, len(problem.reservoirs)),
        "low": (size,),
        "high": (size,),
        "network.weights": (size, hidden),
        "network.biases": (hidden,),
        "network.output": (hidden,),
        "network.linear": (size,),
        "network.intercept": (),
        "ridges.warps": (2, warped and size - len(problem.reservoirs)),
        "ridges.weights": (size + warped, ridges),
        "ridges.biases": (ridges,),
        "ridges.splines": (ridges, max(coefficients, 3)),
    }
    for name, array in parts.items():
        if not name.startswith(("cuts", "trees.")) and array.shape != shapes[name]:
            raise ValueError(f"{name} has the shape {array.shape}, not {shapes[name]}")
