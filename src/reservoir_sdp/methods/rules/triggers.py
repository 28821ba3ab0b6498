"""Triggers: restrictions and supplies that hold while a storage is below a seasonal curve."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from reservoir_sdp.arrays import Bools, Floats
from reservoir_sdp.errors import InputError
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.quantities.faults import SettingError, suggestion, within
from reservoir_sdp.quantities.seasonal import Seasonal


class Trigger(NamedTuple):
    """It has the keys of the study file, with numbers in the units of the model."""

    below: Seasonal
    reservoir: tuple[str, ...] = ()  # whose storages are added up
    group: str | None = None
    supply: Mapping[str, Seasonal] = {}
    open: tuple[str, ...] = ()
    name: str | None = None

    @classmethod
    def of(cls, keys: Mapping[str, Any]) -> "Trigger":
        """From plain data, as `to_dict` gives it."""
        if not isinstance(keys, Mapping) or "below" not in keys:
            raise InputError("expected a dict with `below`, the curve")
        for unknown in (key for key in keys if key not in cls._fields):
            raise SettingError(f"unknown key; {suggestion(unknown, cls._fields)}", unknown)
        given = cls(**keys)
        return given._replace(
            below=seasonal(given.below),
            reservoir=_names(given.reservoir),
            supply={name: seasonal(share) for name, share in given.supply.items()},
            open=_names(given.open),
        )

    def to_dict(self) -> dict[str, Any]:
        return self._asdict() | {"supply": dict(self.supply)}

    def weights(self, problem: Problem) -> Floats:
        """Of each reservoir, in the sum that it watches."""
        weights = dict.fromkeys(self.reservoir, 1.0)
        for group in (own for own in problem.groups if own.name == self.group):
            weights = dict(zip(group.reservoirs, group.weights, strict=True))
        return np.array([weights.get(lake.name, 0.0) for lake in problem.reservoirs])

    def fullest(self, problem: Problem) -> float:
        return float(self.weights(problem) @ [lake.fullest for lake in problem.reservoirs])

    def check(self, problem: Problem) -> None:
        if bool(self.reservoir) == bool(self.group):
            raise InputError("give either the `reservoir` or the `group` whose storage it watches")
        groups = [own.name for own in problem.groups]
        for name in (name for name in self.reservoir if name in groups):
            if name not in problem.node_index:
                raise SettingError(f"{name} is a group; write `group: {name}`", "reservoir")
        for key, names, known, noun in (
            ("reservoir", self.reservoir, problem.reservoirs, "reservoir"),
            ("group", [*filter(None, [self.group])], problem.groups, "group"),
            ("supply", self.supply, problem.demands, "demand"),
            ("open", self.open, problem.supplies, "source or link"),
        ):
            with within(key):
                _require(names, [own.name for own in known], noun)
        for name, share in self.supply.items():
            if not 0 <= np.min(share) <= np.max(share) <= 1:
                raise SettingError("a share lies between 0 and 1", "supply", name)
        if not (self.supply or self.open):
            raise InputError("it does nothing; give a `supply` to restrict, or something to `open`")


def seasonal(value: Any) -> Seasonal:
    """From a number, or any sequence of them."""
    numbers = np.asarray(value, dtype=float)
    return tuple(numbers.tolist()) if numbers.ndim else float(numbers)


def _names(value: str | Sequence[str]) -> tuple[str, ...]:
    return (value,) if isinstance(value, str) else tuple(value)


def _require(names: Collection[str], known: list[str], noun: str) -> None:
    for name in (name for name in names if name not in known):
        advice = suggestion(name, known) if known else "the problem has none"
        raise InputError(f"there is no {noun} {name}; {advice}")


class ControlChart:
    """The rule curves and the triggers of a rule.

    `lines` holds all their curves in that order, as [1, curves, stages]. Tuning puts a row there
    for each state of a batch, and so tries many charts at once.
    """

    def __init__(
        self, problem: Problem, curves: Mapping[str, Seasonal], triggers: Sequence[Trigger] = ()
    ) -> None:
        self.problem, self.curves, self.triggers = problem, curves, tuple(triggers)
        self.lakes = [problem.node_index[name] for name in curves]
        stages, count = problem.stages, len(triggers)
        every = [*curves.values(), *(own.below for own in triggers)]
        self.lines = np.reshape([np.resize(own, stages) for own in every], (1, -1, stages))
        self.full = np.array([np.resize(lake.capacity, stages) for lake in problem.reservoirs])
        weights = [own.weights(problem) for own in triggers]
        self.weights = np.reshape(weights, (count, len(problem.reservoirs)))
        self._shares = np.ones((count, len(problem.demands), stages))
        self._opens = np.zeros((count, len(problem.supplies)), dtype=bool)
        for at, own in enumerate(triggers):
            for column, demand in enumerate(problem.demands):
                self._shares[at, column] = np.resize(own.supply.get(demand.name, 1.0), stages)
            self._opens[at] = [arc.name in own.open for arc in problem.supplies]
        self.gated = self._opens.any(axis=0)  # the links and sources that wait for a trigger

    @classmethod
    def of(cls, problem: Problem, details: Mapping[str, Any]) -> "ControlChart":
        """From plain data, as `to_dict` gives it, which is checked."""
        curves = {name: seasonal(own) for name, own in (details.get("curves") or {}).items()}
        if unknown := set(curves) - {lake.name for lake in problem.reservoirs}:
            raise InputError(f"there is a rule curve for {min(unknown)}, which is no reservoir")
        triggers = []
        for at, keys in enumerate(details.get("triggers") or ()):
            try:
                triggers.append(Trigger.of(keys))
                triggers[-1].check(problem)
            except (TypeError, ValueError) as error:
                place = "".join(f", {key}" for key in getattr(error, "key", ()))
                raise InputError(f"trigger {at + 1}{place}: {error}") from None
        return cls(problem, curves, triggers)

    def to_dict(self) -> dict[str, Any]:
        data = {"curves": {name: np.ravel(own).tolist() for name, own in self.curves.items()}}
        return data | ({"triggers": [k.to_dict() for k in self.triggers]} if self.triggers else {})

    def with_lines(self, lines: Floats) -> "ControlChart":
        """The same actions under other curves, [curves, stages]."""
        every = [*map(seasonal, lines)]
        below = zip(self.triggers, every[len(self.curves) :], strict=True)
        curves = dict(zip(self.curves, every, strict=False))
        return ControlChart(self.problem, curves, [own._replace(below=k) for own, k in below])

    @property
    def names(self) -> list[str]:
        """Of the `lines`."""
        levels = [own.name or f"Level {at}" for at, own in enumerate(self.triggers, 1)]
        return ["Rule curve"] * len(self.curves) + levels

    @property
    def watched(self) -> list[str]:
        """The storage that each of the `lines` is for."""
        lakes = max(len(self.problem.reservoirs), 2)
        sums = (
            own.group
            or ("All reservoirs" if len(own.reservoir) == lakes else " + ".join(own.reservoir))
            for own in self.triggers
        )
        return [*self.curves, *sums]

    def of_each_line(self, key: str) -> Floats:
        """The `capacity` or `dead_storage` that each of the `lines` is for, [curves, stages]."""
        lakes, stages = self.problem.reservoirs, self.problem.stages
        each = np.array([np.resize(getattr(lake, key), stages) for lake in lakes])
        return np.vstack([each[self.lakes], self.weights @ each])

    def aims(self, season: int) -> Floats:
        """[1 or M, reservoirs]. A lake without a rule curve aims to be `full`."""
        aims = np.tile(self.full[:, season - 1], (len(self.lines), 1))
        aims[:, self.lakes] = self.lines[:, : len(self.curves), season - 1]
        return aims

    def in_force(self, season: int, storages: Floats) -> Bools:
        """[M, triggers], for `storages` [M, reservoirs] at any moment of that season."""
        # A storage that a rule has brought to the curve itself is not below it.
        curves = self.lines[:, len(self.curves) :, season - 1]
        return storages @ self.weights.T < curves * (1 - 1e-9)

    def supplied(self, season: int, in_force: Bools) -> Floats:
        """The share of each demand that the harshest trigger leaves, [M, demands]."""
        shares = np.where(in_force[..., None], self._shares[..., season - 1], 1.0)
        return shares.min(axis=1, initial=1.0)

    def opened(self, in_force: Bools) -> Bools:
        """[M, links and sources]"""
        return in_force @ self._opens
