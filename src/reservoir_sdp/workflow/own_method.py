"""From a study's `methods` entry to a policy."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import cloudpickle

from reservoir_sdp.arrays import Floats
from reservoir_sdp.errors import InputError
from reservoir_sdp.files.study.user_code import blaming_code, load_callable
from reservoir_sdp.methods.leap_policy import leap_policy
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.moves import Decider, decisions_of
from reservoir_sdp.model.spread import in_blocks
from reservoir_sdp.workflow.artifacts import code_home


@dataclass(frozen=True)
class OwnPolicy:
    """What a method returned, with a fault in its decisions laid on its file."""

    decider: Decider
    problem: Problem
    home: Path | str

    def decide(self, stage: int, states: Floats, inflow: Floats | None = None) -> Floats:
        with blaming_code(self.home):
            return decisions_of(self.problem, self.decider, stage, states, inflow)

    def for_problem(self, problem: Problem) -> "OwnPolicy":
        """A user's code can be carried over only to the leap year of its own problem."""
        assert problem.is_leap_year or problem is self.problem
        return replace(self, decider=leap_policy(self.decider, self.problem))

    @property
    def in_blocks(self) -> "OwnPolicy | None":
        own = getattr(self.decider, "in_blocks", None)
        return own and replace(self, decider=own, problem=in_blocks(self.problem))

    @property
    def outside(self) -> Any:
        return self.decider.outside  # type: ignore[attr-defined]


def solve_own(origin: dict[str, Any], problem: Problem, seed: int) -> OwnPolicy:
    solve = load_callable(home := code_home(origin), origin["name"])
    with blaming_code(home):
        found = solve(problem, seed, **origin["options"])
    if not callable(getattr(found, "decide", None)):
        raise InputError(
            f"{home}: {origin['name']} must return something with decide(stage, states, inflow), "
            f"not {'None' if found is None else f'a {type(found).__name__}'}"
        )
    return OwnPolicy(found, problem, home)


def pickled(origin: dict[str, Any], policy: OwnPolicy) -> bytes:
    """Its file is run first, since the pickle may name the modules that this imports."""
    return cloudpickle.dumps((_Called(load_callable, policy.home, origin["name"]), policy))


def pickled_as_a_new_solve(origin: dict[str, Any], problem: Problem, seed: int) -> bytes:
    return cloudpickle.dumps((None, _Called(solve_own, origin, problem, seed)))


def unpickled(content: bytes) -> OwnPolicy:
    return cloudpickle.loads(content)[1]


class _Called:
    """It unpickles as the result of a call."""

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self._call = function, arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return self._call
