"""The terms in which a component declares its part of a stage. Variables are given by number."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.quantities.seasonal import Curve, Seasonal

Number = Seasonal | Floats  # an array has one entry a stage
Terms = list[tuple[int, Number]]  # a linear expression: variables and their coefficients


class Row(NamedTuple):
    terms: Terms
    lower: Number = -np.inf
    upper: Number = np.inf


class Ceiling(NamedTuple):
    """terms ≤ most. The `flows` among them give way in proportion. Each of the `reliefs` is a
    variable that takes up what is still too much, and the flow that it cannot exceed."""

    terms: Terms
    most: Number
    flows: Sequence[int]
    reliefs: Sequence[tuple[int, int]]


class Definition(NamedTuple):
    variable: int
    terms: Terms
    constant: Number


class Excess(NamedTuple):
    """variable = max(flow - threshold, 0). A program may take it higher."""

    variable: int
    flow: int
    threshold: Number


class Outflow(NamedTuple):
    """A lake lets `variable` out to a `cell`, which also gets a share of its spill."""

    cell: str
    variable: int
    spill_share: Number


class Carried(NamedTuple):
    """An entry of the state, as the variables at the start and at the end of the stage."""

    before: int
    after: int
    initial: float


class Way(NamedTuple):
    """The variable `flow` takes from one place and gives to another. None is the outside."""

    kind: str
    name: str
    flow: int
    origin: str | None
    target: str | None
    share: Number = 1.0  # what arrives of a unit
    energy: Number = 0.0  # the most that a unit makes on the way


class Account(NamedTuple):
    """A column of the results at a place. Without a column, it is the cost of the final state."""

    place: str
    column: str | None

    @property
    def is_final(self) -> bool:
        return self.column is None


class Entry(NamedTuple):
    """The account gets variable × factor, and that times the price of a `market` if it has one."""

    account: Account
    variable: int
    factor: Number
    market: str | None = None


class Segment(NamedTuple):
    """A part of a miss. The price of a unit may rise linearly over its width to a `last_price`."""

    price: Number
    width: Number = np.inf
    last_price: Number | None = None


class Penalty(NamedTuple):
    """The cost of `terms` being off their `aim`, in steps from the mildest."""

    role: str
    owner: str
    account: Account
    terms: Terms
    aim: Number
    below: Sequence[Segment] = ()
    above: Sequence[Segment] = ()
    miss_column: str | None = None  # which shows how far off they are


class Traded(NamedTuple):
    """A unit of `variable` buys so much `energy` at an uncertain price. Its cost has the `mean`."""

    variable: int
    market: str
    energy: Number
    mean: Number


class ConcaveEarning(NamedTuple):
    """A flow r earns weight × g(r, delta), which is not convex."""

    account: Account
    flow: int
    weight: float
    delta: float


class Product(NamedTuple):
    """energy = flow × share × curve(storage), for one turbine. Until a user of the program changes
    it, `row` has the curve's top. The `feed` of a plant fills its best turbine first."""

    row: int
    energy: int
    flow: int
    storage: int  # -1 where no lake lies above, and the curve is flat
    curve: Curve
    place: str  # that the water leaves
    share: Number
    feed: int  # a release, or else all that passes


class Loss(NamedTuple):
    """A lake loses depth × area(storage). The program has slope × storage + the variable `rest`."""

    depth: Number
    area: Curve
    slope: Number
    rest: int


def in_stage(value: Number, stage: int) -> float:
    if isinstance(value, tuple) or (isinstance(value, np.ndarray) and value.ndim):
        return float(value[(stage - 1) % len(value)])
    return float(value)


def negated(terms: Terms) -> Terms:
    return [(variable, -np.asarray(coefficient)) for variable, coefficient in terms]


def nothing(terms: Terms) -> Row:
    """The statement that their sum is no more than zero."""
    return Row(terms, upper=0.0)


def at_most(limit: Seasonal | None) -> Seasonal:
    return np.inf if limit is None else limit


def steepest(steps: Sequence[Segment]) -> float:
    """The highest price of a unit."""
    prices = (step.price if step.last_price is None else step.last_price for step in steps)
    return max((float(np.max(price)) for price in prices), default=0.0)
