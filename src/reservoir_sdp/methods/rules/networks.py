"""The operating rules on any network, where meeting today's needs is itself a linear program.

It plans only as far as water takes to arrive. A release earns nothing in it, and storage is worth
less than any supply or shortage. Below a rule curve it is worth every supply, but no shortage.
Triggers limit the deliveries, and shut a supply or make it free, so that it goes before storage.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.methods.lookahead.rule import WINDOW, Lookahead
from reservoir_sdp.methods.lookahead.storage_price import tuning_inflows
from reservoir_sdp.methods.rule import Rule
from reservoir_sdp.methods.rules.curves import spills_freely
from reservoir_sdp.methods.rules.triggers import ControlChart, Trigger
from reservoir_sdp.model.components.junction import Junction
from reservoir_sdp.model.components.link import Link
from reservoir_sdp.model.components.part import Component
from reservoir_sdp.model.components.reservoir import Reservoir
from reservoir_sdp.model.components.target import Target
from reservoir_sdp.model.components.zone import Zone
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.moves import path_costs
from reservoir_sdp.progress import doing
from reservoir_sdp.quantities.seasonal import Seasonal, each, in_each_block, times
from reservoir_sdp.stage.linear.window import Window

_SUPPLY = ("link", "source")


class Reserve(NamedTuple):
    """Hedging: the lowest `share` of a reservoir is used only to save more than `price`."""

    share: float = 0.0
    price: float = 0.0


class NetworkRule(Rule):
    """Its plan is blind to an uncertain price, which only chooses between turbines and bypass."""

    def __init__(
        self,
        problem: Problem,
        curves: Mapping[str, Seasonal],
        triggers: Sequence[Trigger] = (),
        reserve: Reserve | None = None,
    ) -> None:
        self.problem, self._reserve = problem, reserve
        self.chart = ControlChart(problem, curves, triggers)
        self._slight = _slight(problem)
        self.details: dict[str, Any] = reserve._asdict() if reserve else {}
        planned = with_rule_costs(problem, curves, reserve)
        aims = (lake.target.storage for lake in planned.reservoirs if lake.target)
        self._planned_aims = np.array([np.resize(own, problem.stages) for own in aims])
        self._plan = Lookahead(planned, stages=stages_to_arrive(problem))
        plants = {lake.name: lake.hydropower for lake in problem.reservoirs}
        self._markets = {name: own.market for name, own in plants.items() if own and own.market}

    def for_problem(self, problem: Problem) -> "NetworkRule":
        return NetworkRule(problem, self.chart.curves, self.chart.triggers, self._reserve)

    def decide(self, stage: int, states: Floats, inflow: Floats | None = None) -> Floats:
        problem, chart = self.problem, self.chart
        season = problem.season(stage)
        moved = chart.aims(season) - self._planned_aims[:, season - 1]  # in tuning, or by days
        in_force = chart.in_force(season, problem.state.storages(states))
        orders = np.hstack([in_force, np.broadcast_to(moved, (len(states), moved.shape[1]))])
        steer = self._steer if chart.triggers or moved.any() else None
        decisions = self._plan.steered(stage, states, inflow, orders, steer)
        prices = problem.markets.prices(stage, problem.state.positions(states))
        chains = [chain.name for chain in problem.prices]
        for name, market in self._markets.items():
            release, bypass = (
                [at for at in problem.columns(kind) if problem.arcs[at].name == name]
                for kind in ("release", "bypass")
            )
            idle = decisions[:, release] * (prices[:, [chains.index(market)]] < 0)
            decisions[:, release] -= idle
            decisions[:, bypass] += idle
        return decisions

    def _steer(self, window: Window, orders: Floats, bounds: Floats, cost: Floats) -> None:
        """The triggers that are in force today are taken to hold for the whole plan."""
        problem, chart, roles = self.problem, self.chart, window.model.roles
        in_force, moved = np.split(orders, [len(chart.triggers)], axis=1)
        lower, upper, blocks = bounds[:, 0], bounds[:, 1], len(problem.block_names)
        opened = chart.opened(in_force > 0)
        is_shut, is_open = (own.repeat(blocks, axis=1) for own in (chart.gated & ~opened, opened))
        # Stored water is free too, so a link from a lake needs a credit to go before another lake.
        lakes = [problem.nodes[arc.node].stores and arc.kind == "link" for arc in problem.supplies]
        loops = [arc.name in problem.loops for arc in problem.supplies]
        credits = self._slight / 2 * opened * lakes
        for season, columns in zip(window.seasons, window.columns, strict=True):
            arcs = columns[window.model.arcs]
            deliveries, supplies = (
                arcs[problem.columns("delivery")],
                arcs[problem.columns(*_SUPPLY)],
            )
            upper[:, deliveries] *= chart.supplied(season, in_force > 0).repeat(blocks, axis=1)
            upper[:, supplies] = np.where(is_shut, lower[:, supplies], upper[:, supplies])
            cost[:, supplies] -= is_open * np.maximum(cost[:, supplies], 0.0)
            cost[:, supplies] -= np.where(loops, 0.0, credits).repeat(blocks, axis=1)
            for link, credit in zip(problem.links, np.where(loops, credits, 0.0).T, strict=False):
                if link.to in roles["storage"]:  # a credit on the flow would send water round
                    cost[:, columns[roles["storage"][link.to]]] -= credit
            # A curve moves by as much as the plan is forced to miss it on the other side.
            for side, rise in (("above", moved), ("below", -moved)):
                lower[:, columns[[*roles[f"target {side} 0"].values()]]] = rise.clip(min=0)


def with_rule_costs(
    problem: Problem, curves: Mapping[str, Seasonal], reserve: Reserve | None = None
) -> Problem:
    """The problem whose cheapest plan is what the rule does."""
    stages, slight = stages_to_arrive(problem), _slight(problem)
    penalties = _prices_of_water(problem)[1]
    refill = 0.9 * penalties.min() / stages if len(penalties) else slight

    def plain(lake: Reservoir) -> Reservoir:
        below = refill if lake.name in curves else slight
        zones: tuple[Zone, ...] = ()
        if reserve and reserve.price:
            kept = times(lake.capacity, reserve.share)
            zones = (Zone.of(below=kept, penalty=reserve.price / stages),)
        return lake.replace(
            target=Target.of(
                storage=curves.get(lake.name, lake.capacity), below=below, above=slight
            ),
            zones=zones,
            spill_penalty=lake.spill_penalty or (0.0 if spills_freely(lake) else slight / 10),
            price=_unearned(lake.price),
            benefit=None,
            final_value=0.0,
            final_target=None,
        )

    problem = problem.with_components(map(_without_sales, problem.plants))
    groups = (group.replace(zones=(), final_value=()) for group in problem.groups)
    return problem.with_components(map(plain, problem.reservoirs), groups)


def _slight(problem: Problem) -> float:
    """What a unit in store is worth for a stage, where no curve says more."""
    return 0.01 * _prices_of_water(problem)[0].min() / stages_to_arrive(problem)


def _without_sales(owner: Reservoir | Junction | Link) -> Component:
    plant = owner.hydropower
    assert plant
    price = 0.0 if plant.market else _unearned(plant.price)
    return owner.replace(hydropower=plant.replace(price=price, market=None))


def stages_to_arrive(problem: Problem) -> int:
    delays = sum("transit" in role for role, _ in problem.model.carried)
    return min(1 + delays, WINDOW)


def tune_reserve(problem: Problem, seed: int, years: int) -> Reserve:
    """First its price and then its share, on sequences of their own."""
    inflows, (costs, _) = tuning_inflows(problem, seed, years, "hedging"), _prices_of_water(problem)
    tried: dict[Reserve, float] = {}

    def best(*reserves: Reserve) -> Reserve:
        for reserve in reserves:
            with doing(f"trial {len(tried) + 1}"):
                rule = NetworkRule(problem, {}, reserve=reserve)
                tried[reserve] = path_costs(problem, rule, inflows).mean()
        return min(tried, key=tried.__getitem__)

    # Between two costs, every price gives the same rule.
    prices = np.unique(np.quantile(1.05 * costs, np.linspace(0, 0.9, 6), method="lower"))
    best(*(Reserve(0.5, price) for price in prices.tolist()))
    price = best().price
    return best(Reserve(), *(Reserve(share, price) for share in (0.15, 0.3, 0.75)))


def _prices_of_water(problem: Problem) -> tuple[Floats, Floats]:
    """What a unit of water can save: any cost, and the first penalties of the demands."""
    model = problem.model
    rate = np.median([max(product.curve.value) for product in model.products] or [1.0])

    def positive(variables: list[int]) -> Floats:
        chosen = [model.variables[number] for number in variables]
        prices = np.array([np.mean(v.cost) * (rate if v.is_energy else 1.0) for v in chosen])
        return np.unique(prices[prices > 0])

    costs = positive(list(range(len(model.variables))))
    firsts = [*model.roles["delivery below 0"].values(), *model.roles["delivery below 1"].values()]
    return costs if len(costs) else np.ones(1), positive(firsts)


def _unearned(price: Seasonal) -> Seasonal:
    return in_each_block(price, lambda own: tuple(min(number, 0.0) for number in each(own)))
