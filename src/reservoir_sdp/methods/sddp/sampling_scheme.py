"""The sampling scheme of `sddp`: where its forward paths start, and where they jump to."""

from collections.abc import Sequence

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.methods.sddp.policy_graph import PolicyGraph
from reservoir_sdp.methods.sddp.worker import ForwardPath, Start
from reservoir_sdp.model.simulator.moves import Decider, moves
from reservoir_sdp.model.simulator.paths import antithetic_noise
from reservoir_sdp.seeds import stream

_ORDINARY_SPREAD = 0.9  # of the shortfalls' logarithms
_TILT_A_SPREAD, _MOST_TILT = 6.0, 4.0
_JUMPING = 0.3  # the share of a repeating year's importance-sampled paths that start anywhere
_FOLLOWED_YEARS = 30
# A pass has this many times the root of all paths so far, and at least so many.
_GROWTH, _LEAST_PATHS = 2.5, 8


class SamplingScheme:
    def __init__(self, graph: PolicyGraph, seed: int, lanes: int) -> None:
        self.graph, self._seed, self._lanes, problem = graph, seed, lanes, graph.problem
        self.varies = problem.is_random or problem.repeating  # or else all paths are the same
        state, position = np.split(problem.initial_state, [problem.state.position_columns.start])
        self.root = Start(state, int(problem.markets.joint(position)), is_there=True)
        self.survival = problem.discount**problem.stages * problem.repeating
        self.ends = np.zeros((0, 2 + len(state)))  # whether it was nominal, the position, the state
        self.tilt = 0.0  # the most standard deviations by which a whole path's cost is shifted

    def pass_size(self, done: int) -> int:
        """The paths of a pass after so many iterations, unless they end within it."""
        each = max(round(max(_GROWTH * done**0.5, _LEAST_PATHS) / self._lanes), 1)
        return each * self._lanes if self.varies else 2

    def paths(self, done: int, most: int) -> list[ForwardPath]:
        """Those of the next pass. Every other one is nominal. Each goes on from where one of its
        kind ended, or starts afresh as the discount has it."""
        paths: list[ForwardPath] = []
        most_tilt = self.tilt * np.sqrt((1 - self.survival) / self.graph.problem.stages)
        for number in range(done, done + min(self.pass_size(done), most)):
            rng, is_nominal = stream(self._seed, "sddp", number), number % 2 == 0
            own, start, jumps = self.ends[self.ends[:, 0] == is_nominal], self.root, {}
            if len(own) and rng.random() < self.survival:
                end = own[len(paths) // 2 % len(own)]
                start = Start(end[2:], int(end[1]))
            if self.survival and not is_nominal and rng.random() < _JUMPING:
                jumps[0] = self._anywhere(1, rng)
            paths.append(
                ForwardPath(start, self._uniforms(rng), is_nominal, jumps, most_tilt * rng.random())
            )
        return paths

    def keep_ends(self, paths: Sequence[ForwardPath], ends: Sequence[Start]) -> None:
        self.ends = np.array(
            [[p.is_nominal, end.position, *end.state] for p, end in zip(paths, ends, strict=True)]
        )

    def adapt_tilt(self, shortfalls: Floats) -> None:
        """Where a few nominal paths hold most of the gap, it lies in long droughts or the like."""
        if (mean := shortfalls.mean()) > 0:
            spread = np.log(shortfalls.clip(mean / 100)).std()
            self.tilt = float(np.clip(_TILT_A_SPREAD * (spread - _ORDINARY_SPREAD), 0, _MOST_TILT))

    def scattered(self, turn: int, count: int, most: Sequence[Floats]) -> list[ForwardPath]:
        """Through states far from the usual ones, which an operator may ask about. What is in
        transit lies between nothing and each subproblem's `most`."""
        paths = []
        for number in range(count):
            rng = stream(self._seed, "sddp", "scattered", turn, number)
            jumps = {
                at * len(self.graph.stages[0]): self._anywhere(at + 1, rng)
                for at in range(len(self.graph.stages))
                if at == 0 or rng.random() < 0.5
            }
            paths.append(ForwardPath(self.root, self._uniforms(rng), False, jumps))
            for at, (state, *_) in jumps.items():
                shares = rng.uniform(-0.2, 1.0, len(state)).clip(0) ** 2
                np.copyto(state, shares * most[at], where=np.isnan(state))
        return paths

    def along(self, policy: Decider) -> list[ForwardPath]:
        """Through the states that it meets on one path, always the same, a year each."""
        problem, each = self.graph.problem, len(self.graph.stages[0])
        noise = antithetic_noise(problem, stream(self._seed, "sddp", "behind"), 2, _FOLLOWED_YEARS)
        met = [
            Start(move.states[0, : len(self.root.state)], self.root.position, is_there=True)
            for move in moves(problem, policy, problem.paths(noise[:1]))
        ]
        uniforms = np.zeros((each * problem.stages, 2))
        return [
            ForwardPath(
                self.root,
                uniforms,
                True,
                dict(zip(range(0, len(uniforms), each), met[at:], strict=False)),
            )
            for at in range(0, len(met), problem.stages)
        ]

    def _uniforms(self, rng: np.random.Generator) -> Floats:
        return rng.random((len(self.graph.subproblems), 2))

    def _anywhere(self, stage: int, rng: np.random.Generator) -> Start:
        """Reservoirs tend to be low together. What is in transit is NaN, to stay as it is."""
        problem, lakes = self.graph.problem, self.graph.problem.reservoirs
        state: Floats = np.full(len(self.root.state), np.nan)
        shares = np.clip(rng.uniform(-0.1, 1.1) + rng.normal(0, 0.2, len(lakes)), 0, 1) ** 1.5
        dead = np.array([np.take(node.dead_storage, stage - 2, mode="wrap") for node in lakes])
        problem.state.storages(state)[:] = dead + shares * (problem.capacity_before(stage) - dead)
        problem.state.lags(state)[:] = rng.choice(self.graph.lags[stage - 1]).ravel()
        for name, variable in self.graph.maker.model.roles["licence before"].items():
            column = problem.state.column("licence", name)
            owed = self.graph.stages[stage - 1][0].program.lower[variable]
            state[column] = owed + rng.random() * (self.root.state[column] - owed)
        return Start(state, int(rng.integers(len(problem.markets.positions))), is_there=True)
