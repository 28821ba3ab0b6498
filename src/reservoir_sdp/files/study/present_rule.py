"""The curves and the triggers of the rule in use today, in the units of the model."""

from typing import Any

import numpy as np

from reservoir_sdp.errors import InputError
from reservoir_sdp.files.study import schema
from reservoir_sdp.files.study.problem import Outline
from reservoir_sdp.methods.rules.triggers import Trigger
from reservoir_sdp.model.components.group import Sum, SumPool
from reservoir_sdp.quantities.faults import SettingError, suggestion, within
from reservoir_sdp.quantities.seasonal import Seasonal


def rule_curves(rule: schema.PresentRule, outline: Outline) -> dict[str, Seasonal]:
    problem, pools, curves = outline.problem, outline.pools, {}
    for name, schedule in (rule.rule_curves or {}).items():
        with within(name):
            if name not in pools:
                raise InputError(f"there is no such reservoir; {suggestion(name, pools)}")
            curves[name] = pools[name].seasonal(schedule)
        capacity = problem.reservoirs[problem.node_index[name]].capacity
        outline.measures.require_order(name, curves[name], "the capacity", capacity)
    return curves


def triggers(rule: schema.PresentRule, outline: Outline) -> list[dict[str, Any]]:
    found: list[Trigger] = []
    for at, given in enumerate(rule.triggers):
        with within(at):
            if given.name and given.name in (own.name for own in found):
                raise SettingError(f"{given.name} is listed twice", "name")
            found.append(_trigger(given, outline))
    return [own.to_dict() for own in found]


def _trigger(given: schema.Trigger, outline: Outline) -> Trigger:
    problem, measures, supply = outline.problem, outline.measures, {}
    for name, share in (given.supply or {}).items():
        with within("supply", name):
            supply[name] = measures.shares(share)
    trigger = Trigger(0.0, given.reservoir, given.group, supply, given.open, given.name)
    trigger.check(problem)
    full = trigger.fullest(problem)
    kind: Sum = next((own.kind for own in problem.groups if own.name == given.group), "volume")
    is_one = len(given.reservoir) == 1
    pool = outline.pools[given.reservoir[0]] if is_one else SumPool(measures, None, full, kind)
    with within("below"):
        below = pool.seasonal(given.below)
        if (highest := np.max(below)) > full * (1 + 1e-12):
            raise InputError(f"{highest:.8g} is above the capacity of {full:.8g}")
    return trigger._replace(below=below)
