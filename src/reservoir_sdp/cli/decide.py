"""`reservoir-sdp decide`: what a saved policy does today."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from reservoir_sdp.errors import InputError


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "decide",
        help="say what to release now",
        description="Apply a saved policy to today's storages and the latest inflows. "
        "Give only the policy to see which inputs it needs.",
    )
    parser.add_argument(
        "policy",
        metavar="POLICY",
        type=Path,
        help="such as results/policies/sddp.npz, or a study's folder for the policy that its run "
        "recommends",
    )
    when = parser.add_mutually_exclusive_group()
    when.add_argument(
        "--month", help="the month that begins: a name, or a number with January as 1"
    )
    when.add_argument("--stage", metavar="N", help="the stage that begins, counted from 1")
    by_name = {"action": "extend", "nargs": "+", "default": []}
    parser.add_argument(
        "--storage",
        metavar="RESERVOIR=VOLUME",
        help="today's storage: in the study's unit, in a stated one, in %% of the capacity, or as "
        "a level with its unit",
        **by_name,
    )
    parser.add_argument(
        "--inflow",
        metavar="SITE=FLOW[,FLOW...]",
        help="the latest inflows, newest first, in the study's flow unit or a stated one; where "
        "the policy decides after the inflow is seen, the first is that of the month itself",
        **by_name,
    )
    parser.add_argument(
        "--transit",
        metavar="NAME=FLOW[,FLOW...]",
        help="what is on its way in a delayed link or below a place, the next to arrive first",
        **by_name,
    )
    parser.add_argument(
        "--licence", metavar="NAME=AMOUNT", help="what is left of an annual limit", **by_name
    )
    parser.add_argument(
        "--price", metavar="NAME=PRICE", help="an uncertain price today, for one MWh", **by_name
    )
    parser.add_argument(
        "--cost-term",
        metavar="FILE:FUNCTION",
        help="the Python cost term that the policy was solved with; the file is run",
    )
    parser.add_argument("--json", action="store_true", help="print JSON in place of the tables")
    parser.set_defaults(handler=decide)


def decide(args: argparse.Namespace) -> None:
    from reservoir_sdp.cli.advice import advice_text, advise
    from reservoir_sdp.cli.situation import read_situation
    from reservoir_sdp.workflow.standing import read_standing

    file = _recommended(args.policy) if args.policy.is_dir() else args.policy
    policy = _load(file, args.cost_term)
    problem = policy.problem
    situation = read_situation(problem, args.month, args.stage, vars(args))
    standing = read_standing(file, problem.labels.money, bool(problem.risk.weight))
    advice = advise(policy, situation, standing)
    print(json.dumps(advice, indent=2) if args.json else advice_text(advice))
    for warning in advice["warnings"]:
        print(f"warning: {warning}", file=sys.stderr)


def _recommended(folder: Path) -> Path:
    from reservoir_sdp.config.reader import load_study
    from reservoir_sdp.workflow.standing import CHOICE_FILE, recommended_policy

    if not (folder / "config.yaml").exists():  # the results, or their policies
        return recommended_policy(
            folder if (folder / CHOICE_FILE).exists() else folder / "policies"
        )
    study = load_study(folder)
    return recommended_policy(study.path(study.settings.results) / "policies")


def _load(path: Path, cost_term: str | None) -> Any:
    from reservoir_sdp.config.cost_term import load_cost_term
    from reservoir_sdp.methods.policy_file import load_policy

    if cost_term is not None:
        file, _, function = cost_term.rpartition(":")
        if not file:
            raise InputError(f"--cost-term takes FILE:FUNCTION, not {cost_term!r}")
        return load_policy(path, load_cost_term(Path(file), function))
    try:
        return load_policy(path)
    except InputError as error:
        library = "load_policy(path, cost_term=function)"
        raise InputError(str(error).replace(library, "--cost-term FILE:FUNCTION")) from None
