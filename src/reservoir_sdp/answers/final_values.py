"""What the water left at the end of a finite study is worth: asking for it, and acting on it."""

from collections.abc import Callable

import numpy as np

from reservoir_sdp.answers.arguments import ByName, by_name
from reservoir_sdp.answers.named_policy import NamedPolicy, unfinished
from reservoir_sdp.answers.situation import read_price
from reservoir_sdp.answers.spelling import argument, spelled
from reservoir_sdp.errors import InputError, listed
from reservoir_sdp.files.study.study import Study
from reservoir_sdp.methods.catalog import BASELINES
from reservoir_sdp.methods.policy import Policy
from reservoir_sdp.model.components.reservoir import Reservoir, StatedZero
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.worth import of_energy
from reservoir_sdp.quantities.amounts import parse_amount
from reservoir_sdp.quantities.seasonal import at_stage

_THE_REST = "one value for all"


def unvalued(problem: Problem, study: Study | None) -> list[str]:
    """The reservoirs whose water can be sold, and of whose end nobody has said anything."""
    sellers = {n.name for n in problem.reservoirs if n.benefit or np.max(n.price) > 0}
    sellers |= {product.place for product in problem.model.products}
    sellers |= {link.from_ for link in problem.links if np.min(link.cost) < 0}
    ways = problem.model.ways
    while above := {way.origin for way in ways if way.origin and way.target in sellers} - sellers:
        sellers |= above
    lakes = (*problem.reservoirs, *(study.outline.reservoirs if study else ()))
    zeros = {lake.name for lake in lakes if isinstance(lake.final_value, StatedZero)}
    zeros |= {name for group in problem.groups if group.final_value for name in group.reservoirs}
    return [
        lake.name
        for lake in problem.reservoirs
        if lake.name in sellers - zeros
        and not (problem.repeating or lake.final_value or lake.final_target)
        and not (lake.target and at_stage(lake.target.below, problem.stages) > _sale(problem, lake))
    ]


def _sale(problem: Problem, lake: Reservoir) -> float:
    """The most that a unit of its water can be sold for on its way down."""
    places, ways = {lake.name}, problem.model.ways
    while below := {way.target for way in ways if way.target and way.origin in places} - places:
        places |= below
    energy, leaving = of_energy(problem), [link for link in problem.links if link.from_ in places]
    links = [-np.min(link.cost) for link in leaving]
    passed = [own.earning(energy) for own in problem.river_places if own.name in places]
    passed += [link.hydropower.earning(energy) for link in leaving if link.hydropower]
    return float(sum(passed) + np.clip(links, 0, None).sum())


def sell_off(lakes: list[str]) -> str:
    return (
        f"nothing says what the water left in {listed(lakes, 6)} is worth at the end, so a policy "
        "will sell it off. Give each reservoir a final_value in the study, which may be 0"
    )


def with_final_values(named: NamedPolicy, final_value: ByName) -> NamedPolicy:
    """The policy for these values. One without a name is for the lakes that lack one."""
    problem, lakes = named.problem, [lake.name for lake in named.problem.reservoirs]
    wanted, given = (
        unvalued(problem, named.study),
        by_name("final_value", final_value, lakes, _THE_REST),
    )
    if _THE_REST in given:
        given = dict.fromkeys(wanted or lakes, given.pop(_THE_REST)) | given
    if missing := [name for name in wanted if name not in given]:
        unit = f"{problem.labels.money or 'money'} for one {problem.labels.volume or 'unit'}"
        forms = (spelled("final_value", name, "VALUE") for name in ("", missing[0]))
        remedy = f"or give {' or '.join(forms)}, in {unit}"
        remedy += "; without its study, a saved policy cannot tell a stated 0 from none" * (
            not named.study
        )
        raise InputError(f"{sell_off(missing)}, {remedy}")
    with argument("final_value"):
        if given and problem.repeating:
            raise InputError("the year of this study repeats, so it has no end")
        values = {k: read_price(problem, parse_amount(text), "volume") for k, text in given.items()}
    valued = [k.replace(final_value=values.get(k.name, k.final_value)) for k in problem.reservoirs]
    if valued == [*problem.reservoirs]:
        return named
    return _solved(named, problem.with_components(valued))


def _solved(named: NamedPolicy, problem: Problem) -> NamedPolicy:
    """The value at the end changes every stage before it, so the old policy is of no use."""
    from reservoir_sdp.methods.refined.passes import refine
    from reservoir_sdp.methods.sddp.policy import CutPolicy
    from reservoir_sdp.methods.sddp.solve import sddp

    if not isinstance(named.policy, Policy):
        if named.name in BASELINES:
            return named.for_problem(problem)
        raise InputError(
            "final_value: this rule cannot be made again for a new value; give the value in the "
            "system, or give a baseline by its name"
        )
    settings = named.study.to_dict() if named.study else {}
    solve: Callable[..., Policy]
    if isinstance(named.policy, CutPolicy):
        solve, options = sddp, settings.get("sddp") or {}
    else:
        solve, options = refine, settings.get("refined") or {}
    options = {key.replace("max_years", "max_cycles"): value for key, value in options.items()}
    policy = solve(problem, settings.get("seed", 1), **options)
    warning = (
        f"{policy.name} was solved anew for {spelled('final_value')}, and not compared with the "
        "baselines; to keep it, give the final_value in the study and run that"
    )
    return NamedPolicy(policy.name, problem, policy, named.study, [*unfinished(policy), warning])
