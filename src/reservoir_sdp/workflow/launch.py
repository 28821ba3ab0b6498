"""The start and the end of a run, in Snakemake's own process."""

import json
import os
import shlex
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from reservoir_sdp.config.document import STUDY_FILE, given_document
from reservoir_sdp.config.reader import load_study, study_of
from reservoir_sdp.config.study import Study
from reservoir_sdp.errors import InputError
from reservoir_sdp.workflow.bundled import bundled_root
from reservoir_sdp.workflow.plan import Plan
from reservoir_sdp.workflow.run_lock import claim

_CLOSING_TEXTS = ("summary.txt", "ranking.txt", "sweep.txt")
PLANS: list[Plan] = []  # of the Snakefiles that this process has read


def launch(
    config: Mapping[str, Any], configfiles: Sequence[Path], is_module: bool, rules: Any, run: str
) -> Plan:
    """Read the study, or stop with the cause and no traceback."""
    try:
        study, overrides = _read(dict(config), configfiles, is_module)
        with study.blaming("results"):
            if "{" in study.results or "}" in study.results:
                raise InputError(
                    "Snakemake takes { and } for wildcards; name the folder without them"
                )
    except (InputError, OSError) as error:
        raise SystemExit(f"error: {error}") from None
    _name_python_plainly()
    os.environ["RESERVOIR_SDP_SOURCE"] = str(Path(__file__).parents[2])  # for workflow/envs/
    PLANS.append(Plan(study, overrides, rules, run))
    return PLANS[-1]


def _read(
    config: dict[str, Any], configfiles: Sequence[Path], is_module: bool
) -> tuple[Study, dict[str, Any]]:
    """The study, and what `config` lays over its file."""
    if "study" in config:
        return load_study(str(config.pop("study")), config), config
    if not _is_whole(config):
        is_here = not is_module and Path(STUDY_FILE).exists()
        return load_study(STUDY_FILE if is_here else bundled_root(), config), config
    # Where it came from a file, that is read again for its line numbers and its folder.
    file, so_far, merged = None, {}, dict[str, Any]()
    for given in configfiles:
        parse = json.loads if str(given).endswith(".json") else yaml.safe_load
        content = parse(Path(given).read_bytes())
        merged = _merged(merged, content)
        if _is_whole(content) and set(content) <= set(config):
            file, so_far = given, merged
    if file is None:
        return study_of(given_document(config)), config
    overrides = _difference(config, so_far)
    return load_study(file, overrides), overrides


def _is_whole(config: Mapping[str, Any]) -> bool:
    """Whether it has a network of its own, which must not be merged into another."""
    problem = config.get("problem")
    return isinstance(problem, Mapping) and {"reservoirs", "inflows"} <= set(problem)


def _merged(old: Any, new: Any) -> Any:
    if not (isinstance(old, Mapping) and isinstance(new, Mapping)):
        return new
    return {**old, **{key: _merged(old.get(key), value) for key, value in new.items()}}


def _difference(new: Any, old: Any) -> Any:
    if not (isinstance(old, Mapping) and isinstance(new, Mapping)):
        return new
    return {key: _difference(new[key], old.get(key)) for key in new if new[key] != old.get(key)}


def _name_python_plainly() -> None:
    """Snakemake puts the interpreter's path into a script's command without quotes."""
    if shlex.quote(sys.executable) != sys.executable:
        folder, sys.executable = os.path.split(sys.executable)
        os.environ["PATH"] = os.pathsep.join([folder, os.environ.get("PATH", os.defpath)])


def start(plan: Plan) -> None:
    try:
        claim(plan.results)
    except InputError as error:
        raise SystemExit(f"error: {error}") from None
    except OSError as error:
        raise SystemExit(f"error: cannot write in {plan.results}: {error.strerror}") from None


def close(plan: Plan) -> None:
    """Print the answer, unless the run was told to stop short of its targets."""
    results = plan.results.absolute()
    current = {name for order in plan.orders if order.made_in(results) for name in order.outputs}
    # By the files, since Snakemake also asks the rules that it then passes over.
    if not all(current.issuperset(order.outputs) for order in plan.orders):
        return
    for name in filter(current.__contains__, _CLOSING_TEXTS):
        print("\n" + (results / name).read_text(encoding="utf-8").rstrip())
    if "report.html" in current:
        if left := _left_over(results, current):
            print(f"\nNot part of this run, and perhaps out of date: {', '.join(left)}")
        print(f"\nThe report is {results / 'report.html'}", end="")
    print(f"\nThe results are in {results}")


def _left_over(results: Path, current: set[str]) -> list[str]:
    """Results of other settings or targets. They are kept, as those settings may come back."""
    patterns = ("*.parquet", "*.png", "policies/*.npz")
    found = (file for pattern in patterns for file in results.glob(pattern))
    names = sorted({str(file.relative_to(results)) for file in found} - current)
    return names if len(names) <= 8 else [*names[:6], f"and {len(names) - 6} more"]
