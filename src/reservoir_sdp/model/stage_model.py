"""The one statement of a stage: the variables, balances, limits and costs that components declare.

The solvers read it as a linear program with seasonal numbers, and the simulator carries out the
same terms exactly. The program cannot hold all of them. It takes a `ConcaveEarning`, a `Product`
and a `Loss` as its user approximates them, and without the `alternatives` it is a relaxation.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.terms import (
    Account,
    Carried,
    Ceiling,
    ConcaveEarning,
    Definition,
    Entry,
    Excess,
    Loss,
    Number,
    Outflow,
    Penalty,
    Product,
    Row,
    Segment,
    Terms,
    Traded,
    Way,
    negated,
    nothing,
)

_FIRST = ("release", "bypass", "delivery")  # their places among the decisions are fixed
# The shares of a shortage at which a quadratic cost is touched. Most decisions fall near none.
_TANGENTS = np.linspace(0, 1, 17) ** 2


@dataclass
class Variable:
    lower: Number = 0.0
    upper: Number = np.inf
    is_energy: bool = False
    reluctance: float = 0.0  # of equally good plans, the one with less of this is taken
    # `charge`, `trade` and `penalize` set these, so that the simulator charges the same.
    cost: Number = 0.0
    final_cost: Number = 0.0  # charged once more, where the horizon ends with the stage
    averts: float = 0.0  # the steepest penalty that one more unit can avoid


class StageModel:
    def __init__(
        self, stages: int, inflow_seen: bool, buses: set[str], tangents: Floats | None = None
    ) -> None:
        self.stages, self.inflow_seen, self.buses = stages, inflow_seen, buses
        self._tangents = _TANGENTS if tangents is None else tangents
        self.variables: list[Variable] = []
        self.roles: dict[str, dict[str, int]] = defaultdict(dict)  # variables by role and owner
        self.carried: dict[tuple[str, str], Carried] = {}
        # The place of each decision, by role and owner, in the order of `Problem.arcs`.
        self.decisions: dict[str, dict[str, str]] = defaultdict(dict, {kind: {} for kind in _FIRST})

        # Stored cuts follow the order of the rows that hold both a decision and what follows the
        # inflow, so a component keeps that order.
        self.rows: list[Row] = []
        self.firm_rows: set[int] = set()  # limit the draws to what is there before the inflow
        self.surplus_rows: set[int] = set()  # keep loops and buses from making use of nothing
        self.alternatives: list[tuple[Row, Row]] = []  # of which at least one holds
        self.ceilings: list[Ceiling] = []
        self.definitions: list[Definition] = []
        self.excesses: list[Excess] = []

        self.entries: list[Entry] = []
        self.penalties: list[Penalty] = []
        self.traded: list[Traded] = []
        self.benefits: list[ConcaveEarning] = []
        self.products: list[Product] = []
        self.groups: list[str] = []  # that have costs
        self.losses: dict[str, Loss] = {}

        self.ways: list[Way] = []
        self.origins: dict[int, str] = {}  # the place that each flow leaves
        self.sent: dict[tuple[str, str], Terms] = {}  # by each river and link, before any delay
        self.outlets: dict[str, list[Outflow]] = defaultdict(list)  # of a lake, one a block
        self.wires: list[tuple[str, str]] = []  # from a plant to its bus, or from a bus to a pump
        # The balance of each place: what comes down the river, the part of that which is known
        # before the inflow, what comes any other way, and what is drawn.
        self.river: dict[str, Terms] = defaultdict(list)
        self.firm_river: dict[str, Terms] = defaultdict(list)
        self.brought: dict[str, Terms] = defaultdict(list)
        self.drawn: dict[str, Terms] = defaultdict(list)
        self.spare: dict[str, Terms] = {}  # what a place could give beyond its draws

    def by_stage(self, value: Number) -> Floats:
        """`value` in a form that can be computed with."""
        return np.resize(value, self.stages) if isinstance(value, tuple) else np.asarray(value)

    def add(self, role: str, owner: str, variable: Variable) -> int:
        variable.is_energy |= owner in self.buses
        self.roles[role][owner] = len(self.variables)
        self.variables.append(variable)
        return len(self.variables) - 1

    def decide(self, role: str, owner: str, place: str, variable: Variable) -> int:
        """Add a variable that a policy sets."""
        self.decisions[role][owner], variable.is_energy = place, place in self.buses
        return self.add(role, owner, variable)

    def carry(self, role: str, owner: str, initial: float, after: Variable) -> Carried:
        """Add an entry of the state."""
        before = self.add(f"{role} before", owner, Variable(is_energy=after.is_energy))
        self.carried[role, owner] = Carried(before, self.add(role, owner, after), initial)
        return self.carried[role, owner]

    def own(self, owner: str, *roles: str) -> Terms:
        """The sum of its variables with these roles, as far as it has them."""
        return [(self.roles[role][owner], 1.0) for role in roles if owner in self.roles[role]]

    def move(self, way: Way, arriving: Terms | None = None) -> None:
        """Enter a way in the balances at its two ends. By default its share arrives at once."""
        self.ways.append(way)
        if way.origin is not None:
            self.drawn[way.origin].append((way.flow, 1.0))
            self.origins[way.flow] = way.origin
        if way.target is not None:
            self.brought[way.target] += arriving or [(way.flow, way.share)]

    def limit(self, terms: Terms, lower: Number = -np.inf, upper: Number = np.inf) -> int:
        """Add a row that the water balance keeps by itself. Any other is a ceiling or defines."""
        self.rows.append(Row(terms, lower, upper))
        return len(self.rows) - 1

    def cap(self, row: Row, flows: Sequence[int], reliefs: Sequence[tuple[int, int]] = ()) -> int:
        """Add a row with one end, which the simulator keeps by lowering the decisions `flows`."""
        is_floor = bool(np.isfinite(row.lower).all())
        terms, most = (negated(row.terms), -self.by_stage(row.lower)) if is_floor else row[::2]
        self.ceilings.append(Ceiling(terms, most, flows, reliefs))
        return self.limit(*row)

    def define(self, variable: int, terms: Terms, constant: Number = 0.0) -> None:
        """Set a `variable` from the state and the flows."""
        self.definitions.append(Definition(variable, terms, constant))
        self.limit([(variable, 1.0), *negated(terms)], constant, constant)

    def excess(self, role: str, owner: str, flow: int, threshold: Number) -> int:
        """Add a variable for the part of a `flow` that lies above a `threshold`."""
        part = self.add(role, owner, replace(self.variables[flow], reluctance=1))
        self.excesses.append(Excess(part, flow, threshold))
        above: Terms = [(flow, 1.0), (part, -1.0)]
        self.limit(above, 0.0, threshold)
        self.alternatives.append((nothing([(part, 1.0)]), Row(above, lower=threshold)))
        return part

    @property
    def arcs(self) -> list[int]:
        """The variables that a policy decides, in the order of `Problem.arcs`."""
        return [self.roles[role][owner] for role, own in self.decisions.items() for owner in own]

    def report(self, account: Account, variable: int, factor: Number = 1.0) -> None:
        """Add to a column of the results."""
        self.entries.append(Entry(account, variable, factor))

    def charge(self, account: Account, variable: int, price: Number) -> None:
        """Give each unit a cost."""
        self.entries.append(Entry(account, variable, price))
        self._add_cost(variable, price, account.is_final)

    def trade(
        self, account: Account, variable: int, energy: Number, price: Number, market: str | None
    ) -> None:
        """Each unit buys `energy`, at the `price` or on a `market` that has this as its mean."""
        cost = self.by_stage(energy) * self.by_stage(price)
        self.entries.append(Entry(account, variable, energy if market else cost, market))
        self._add_cost(variable, cost, False)
        if market:
            self.traded.append(Traded(variable, market, energy, price))

    def penalize(self, penalty: Penalty) -> None:
        """The program gets a variable for each step, with the roles "{role} below 0" and so on."""
        self.penalties.append(penalty)
        first, misses = self.variables[penalty.terms[0][0]], Terms()
        for side, sign, steps in (("below", 1.0, penalty.below), ("above", -1.0, penalty.above)):
            roles = (f"{penalty.role} {side} {number}" for number in count())
            for price, width, _ in (line for step in steps for line in self._straight(step)):
                role = next(role for role in roles if penalty.owner not in self.roles[role])
                misses.append((self.add(role, penalty.owner, Variable(0.0, width)), sign))
                self.variables[-1].is_energy = first.is_energy
                self._add_cost(misses[-1][0], price, penalty.account.is_final)
                first.averts = max(first.averts, float(np.max(price)) * (side == "below"))
        ends = penalty.aim if penalty.below else -np.inf, penalty.aim if penalty.above else np.inf
        self.limit(penalty.terms + misses, *ends)

    def _straight(self, step: Segment) -> list[Segment]:
        """A quadratic cost is approached from below."""
        if step.last_price is None:
            return [step]
        first, width, last = map(self.by_stage, (step.price, step.width, step.last_price))
        touching = self._tangents if np.any(last > first) else self._tangents[:1]
        shares = np.diff([0.0, *(touching[:-1] + touching[1:]) / 2, 1.0])
        return [
            Segment(first + (last - first) * at, width * share)
            for at, share in zip(touching, shares, strict=True)
        ]

    def _add_cost(self, variable: int, price: Number, is_final: bool) -> None:
        own = self.variables[variable]
        if is_final:
            own.final_cost = self.by_stage(own.final_cost) + self.by_stage(price)
        else:
            own.cost = self.by_stage(own.cost) + self.by_stage(price)
