"""The policy that a command line names, and how an answer from it is printed."""

import argparse
import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from reservoir_sdp.config.cost_term import load_cost_term
from reservoir_sdp.config.faults import suggestion
from reservoir_sdp.errors import InputError
from reservoir_sdp.methods.catalog import BASELINES
from reservoir_sdp.methods.policy_file import load_policy
from reservoir_sdp.model.problem import CostTerm, Problem
from reservoir_sdp.model.simulator.moves import Decider
from reservoir_sdp.workflow.standing import CHOICE_FILE, Standing, read_standing, recommended_policy


class Saved(NamedTuple):
    name: str
    problem: Problem
    policy: Decider  # a `Policy`, or a baseline
    standing: Standing


def open_policy(args: argparse.Namespace) -> Saved:
    file, cost_term = args.policy, _cost_term(args.cost_term)
    if file.is_dir():
        policies = _policies_folder(file)
        if args.use in BASELINES:
            return _baseline(policies.parent, args.use, cost_term)
        if args.use:
            _details(policies.parent, args.use)
        file = policies / f"{args.use}.npz" if args.use else recommended_policy(policies)
    elif args.use:
        raise InputError(f"--use chooses among a run's policies, so give its folder, not {file}")
    try:
        policy = load_policy(file, cost_term)
    except InputError as error:
        library = "load_policy(path, cost_term=function)"
        raise InputError(str(error).replace(library, "--cost-term FILE:FUNCTION")) from None
    problem = policy.problem
    standing = read_standing(file, problem.labels.money, bool(problem.risk.weight))
    if policy.details.get("converged") is False:
        standing.warnings.insert(0, "the policy had not converged when its solve stopped")
    return Saved(policy.name, problem, policy, standing)


def show(answer: dict[str, Any], as_text: Callable[[dict[str, Any]], str], as_json: bool) -> None:
    print(json.dumps(answer, indent=2) if as_json else as_text(answer), flush=True)
    for warning in answer["warnings"]:
        print(f"warning: {warning}", file=sys.stderr)


def _cost_term(named: str | None) -> CostTerm | None:
    if named is None:
        return None
    file, _, function = named.rpartition(":")
    if not file:
        raise InputError(f"--cost-term takes FILE:FUNCTION, not {named!r}")
    return load_cost_term(Path(file), function)


def _policies_folder(folder: Path) -> Path:
    if not (folder / "config.yaml").exists():  # the results, or their policies
        return folder.resolve() if (folder / CHOICE_FILE).exists() else folder / "policies"
    from reservoir_sdp.config.reader import load_study

    study = load_study(folder)
    return study.path(study.settings.results) / "policies"


def _details(results: Path, name: str) -> dict[str, Any]:
    try:
        details = dict(json.loads((results / "policies.json").read_bytes()))
    except (OSError, TypeError, ValueError):
        raise InputError(f"{results}: no run has finished here; run the study first") from None
    if name not in details:
        raise InputError(f"--use: the run has no {name}; {suggestion(name, details)}")
    return details[name]


def _baseline(results: Path, name: str, cost_term: CostTerm | None) -> Saved:
    """It has no file of its own: the run's problem and what was tuned make it again."""
    from reservoir_sdp.methods.baselines import baseline

    tuned = _details(results, name)
    try:
        problem = Problem.from_dict(json.loads((results / "problem.json").read_bytes()))
        rule = baseline(problem := problem.with_cost_term(cost_term), name, tuned=tuned)
    except (IndexError, KeyError, TypeError, ValueError):
        raise InputError(f"{results}: {name} cannot be read from this run; run it again") from None
    if problem.cost_term and not cost_term:
        raise InputError(f"the study has a cost term; give --cost-term {problem.cost_term}")
    return Saved(name, problem, rule, Standing([], []))
