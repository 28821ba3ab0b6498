"""The policy that a command line names."""

import argparse
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from reservoir_sdp.answers.named_policy import NamedPolicy, unfinished
from reservoir_sdp.errors import InputError
from reservoir_sdp.files.old_problems import read_problem
from reservoir_sdp.files.policy import load_policy
from reservoir_sdp.files.study.cost_term import load_cost_term
from reservoir_sdp.files.study.document import STUDY_FILE, read_document
from reservoir_sdp.files.study.study import Study
from reservoir_sdp.methods.catalog import BASELINES
from reservoir_sdp.model.problem import CostTerm, Problem
from reservoir_sdp.quantities.faults import suggestion
from reservoir_sdp.workflow.as_run import study_as_run
from reservoir_sdp.workflow.standing import CHOICE_FILE, read_standing, recommended_policy


def open_policy(args: argparse.Namespace) -> NamedPolicy:
    given, cost_term = args.policy, _cost_term(args.cost_term)
    if not given.is_dir():
        if args.use:
            raise InputError(
                f"--use chooses among a run's policies, so give its folder, not {given}"
            )
        saved, results = _from_file(given, cost_term), given.resolve().parent.parent
        with suppress(InputError):  # a file is taken as it is, whatever became of its study
            if study := _study_round(results):
                saved = saved._replace(study=study, tuned_rules=_rules(results))
        return saved
    if is_study := (given / STUDY_FILE).exists():
        results = _results_of(given)
    else:
        results = given.resolve().parent if (given / CHOICE_FILE).exists() else given
    policies = given if (given / CHOICE_FILE).exists() else results / "policies"
    tuned = _details(results, args.use) if args.use else {}
    file = policies / f"{args.use}.npz" if args.use else recommended_policy(policies)
    study = study_as_run(given, results) if is_study else _study_round(results)
    is_rule = args.use in BASELINES
    found = (
        _baseline(results, args.use, tuned, cost_term) if is_rule else _from_file(file, cost_term)
    )
    return found._replace(study=study, tuned_rules=_rules(results))


def _from_file(file: Path, cost_term: CostTerm | None) -> NamedPolicy:
    try:
        policy = load_policy(file, cost_term)
    except InputError as error:
        library = "load_policy(path, cost_term=function)"
        raise InputError(str(error).replace(library, "--cost-term FILE:FUNCTION")) from None
    problem = policy.problem
    standing = read_standing(file, problem.labels.money, bool(problem.risk.weight))
    warnings = [*unfinished(policy), *standing.warnings]
    # Earlier releases kept a repeating problem's policy when only the initial storages changed.
    with suppress(IndexError, KeyError, OSError, TypeError, ValueError):
        latest = _problem_in(file.resolve().parent.parent)
        started = problem.started_at(latest.state.storages(latest.initial_state))
        problem = started if started.nodes == latest.nodes else problem
    return NamedPolicy(policy.name, problem, policy, None, warnings, standing.baselines)


def _cost_term(named: str | None) -> CostTerm | None:
    if named is None:
        return None
    file, _, function = named.rpartition(":")
    if not file:
        raise InputError(f"--cost-term takes FILE:FUNCTION, not {named!r}")
    return load_cost_term(Path(file), function)


def _results_of(folder: Path) -> Path:
    document = read_document(folder, {})
    name = document.tree.plain().get("results")
    return document.path(name if isinstance(name, str) else "results")


def _study_round(results: Path) -> Study | None:
    """The one that keeps its results there."""
    for folder in (results := results.resolve()).parents:
        try:
            is_its_own = _results_of(folder).resolve() == results
        except (InputError, OSError):
            continue
        if is_its_own:
            return study_as_run(folder, results)
    return None


def _problem_in(results: Path) -> Problem:
    return read_problem(json.loads((results / "problem.json").read_bytes()))


def _rules(results: Path) -> dict[str, Any]:
    with suppress(OSError, TypeError, ValueError):
        details = dict(json.loads((results / "policies.json").read_bytes()))
        return {name: own for name, own in details.items() if name in BASELINES}
    return {}


def _details(results: Path, name: str) -> dict[str, Any]:
    try:
        details = dict(json.loads((results / "policies.json").read_bytes()))
    except (OSError, TypeError, ValueError):
        raise InputError(f"{results}: no run has finished here; run the study first") from None
    if name not in details:
        raise InputError(f"--use: the run has no {name}; {suggestion(name, details)}")
    return details[name]


def _baseline(
    results: Path, name: str, tuned: dict[str, Any], cost_term: CostTerm | None
) -> NamedPolicy:
    """It has no file of its own: the run's problem and what was tuned make it again."""
    from reservoir_sdp.methods.baselines import baseline

    try:
        problem = _problem_in(results).with_cost_term(cost_term)
        rule = baseline(problem, name, tuned=tuned)
    except (IndexError, KeyError, TypeError, ValueError):
        raise InputError(f"{results}: {name} cannot be read from this run; run it again") from None
    if problem.cost_term and not cost_term:
        raise InputError(f"the study has a cost term; give --cost-term {problem.cost_term}")
    return NamedPolicy(name, problem, rule)
