"""`sddp` beside `refined` on the problems that suit `refined` best."""

import time
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

import reservoir_sdp as rs
from benchmarks.measure import Figure
from benchmarks.quality_rows import FIRST_SEED
from reservoir_sdp.model.problem import Problem

_DRAWN = 4
_SETTINGS: dict[str, dict[str, Any]] = {
    "the defaults": {},
    "to 1%": {"tolerance": 0.01, "iterations": 10_000},
}


def small_lakes(quick: bool) -> Iterator[Figure]:
    """One or two lakes on a persistent river, over a repeating year"""
    for number in range(1 if quick else _DRAWN):
        decide = "after" if number < 2 else "before"
        problem = _valley(FIRST_SEED + number, 1 + number % 2, decide)
        if not number:  # loads the compiled code
            rs.sddp(problem, iterations=4, draws=4), rs.refine(problem, max_cycles=1, effort=0.1)
        start = time.process_time()
        rs.refine(problem, **({"max_cycles": 1, "effort": 0.1} if quick else {}))
        theirs = time.process_time() - start
        for name, settings in _SETTINGS.items():
            start = time.process_time()
            said = rs.sddp(problem, **settings | ({"iterations": 4} if quick else {})).details
            own = time.process_time() - start
            yield Figure(
                f"{len(problem.reservoirs)} lakes, decided {decide}, {name}",
                f"gap {said['gap']:.2%} in {own:.0f} CPU s, refined {theirs:.0f}",
                "a proved 1%, no slower",
                said["gap"] < 0.01 and not said["unproved"] and own <= theirs,
            )


def _valley(seed: int, lakes: int, decide: str) -> Problem:
    """A town draws on the last lake, and the river enters the first. It brings 1 a month."""
    rng, names = np.random.default_rng(seed), ["Upper", "Lower"][:lakes]
    angles = 2 * np.pi * (np.arange(12) / 12 + rng.random((2, 1)))
    means, wanted = 1 + rng.uniform(0.3, 0.7, (2, 1)) * np.cos(angles)
    memory, noise = rng.uniform(0.4, 0.7), rng.uniform(0.3, 0.5)
    mean_factor = np.exp(noise**2 / 2)
    river = {
        "sites": ["Upper"],
        "coefficients": [(memory * means / np.roll(means, 1) / mean_factor).tolist()],
        "constant": ((1 - memory) * means / mean_factor).tolist(),
        "noise": noise,
        "initial": float(means[-1]),
    }
    inflows = {"multiplicative": True, "autoregression": [river]}
    system = rs.System(
        stages=12, repeating=True, discount_rate="5%", decide=decide, inflows=inflows
    )
    for name, below in zip(names, [*names[1:], None], strict=True):
        onward: dict[str, Any] = {"downstream": below} if below else {}
        room = rng.uniform(4, 12) / lakes
        system.add(rs.Reservoir(name, capacity=room, initial_storage="50%", **onward))
    amount = rng.uniform(0.8, 1.0) * wanted
    system.add(rs.Demand("Town", at=names[-1], amount=amount, penalty=20, max_penalty=500))
    with warnings.catch_warnings(action="ignore"):
        return system.problem()
