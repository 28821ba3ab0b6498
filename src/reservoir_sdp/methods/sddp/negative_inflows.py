"""Stages that forgive a negative inflow, as the simulator does where it finds no water.

That is not convex: water in a nearly empty lake is worth nothing to an inflow that would take it
anyway, and more is worth something. The plain program buys what is missing at a price that deters
all else, and so its cuts hoard. Here up to the negative inflow may be bought at a moderate price.
Water is then worth about that price on average over the storages that the inflow would empty.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.inflows.process import followed_lags
from reservoir_sdp.methods.sddp.branches import Branches
from reservoir_sdp.methods.sddp.subproblem import Subproblem
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.stage_model import StageModel
from reservoir_sdp.quantities.seasonal import at_stage

# Of the water value. For free, the cuts would ignore a loss that the lake can well bear.
_PRICE_SHARE = 0.5


class Forgiveness(NamedTuple):
    prices: Floats  # [sites]
    amounts: list[Floats]  # for each stage, the negative part of each inflow, [branches, sites]

    @classmethod
    def of(
        cls, problem: Problem, branches: list[Branches], lags: Floats, water_values: Floats
    ) -> "Forgiveness":
        """`lags` [stages, paths, lags] are a sample. `water_values` [reservoirs] are typical, and
        the highest also stands for a junction's."""
        by_node = np.full(len(problem.nodes), water_values.max(initial=0.0))
        by_node[problem.reservoir_nodes] = water_values
        fed = problem.node_inflows(np.eye(len(problem.inflows.sites)))
        amounts, followed = [], followed_lags(problem.inflows)
        for own, sample in zip(branches, lags, strict=False):
            inflows = own.intercepts + np.einsum("kts,mts->mks", own.slopes, sample[:, followed])
            amounts.append(np.maximum(-inflows, 0.0).mean(axis=0))
        return cls(_PRICE_SHARE * fed @ by_node, amounts)

    def stake(self, problem: Problem, lowest: Floats) -> float:
        """The price of the worst negative inflows of a year or a horizon, at the junctions and at
        the lakes whose `lowest` storage they could empty. No more is hoarded than these."""
        worst = np.sum([amounts.max(axis=0) for amounts in self.amounts], axis=0)
        fed = problem.node_inflows(np.eye(len(worst)))
        # A lake that hoards stays just above what they take.
        return float(self.prices @ (worst * (fed @ problem.by_node(lowest) < 2 * worst)))

    def added_to(
        self, whole: Subproblem, stage: int, problem: Problem, model: StageModel
    ) -> Subproblem:
        """Its program changes. Each amount enters as one more inflow, which follows no lag, so that
        a dual solution still bounds all branches."""
        program, amounts, limits, sites = whole.program, self.amounts[stage - 1], [], []
        shares = []
        for place in (place for place in problem.river_places if place.site):
            site = [*problem.inflows.sites].index(str(place.site))
            if amounts[:, site].any():
                missing = model.roles["missing"][place.name]
                unit = program.units[missing]
                bought = program.column(float(self.prices[site]), np.inf, unit)
                program.entries += [(r, bought, v) for r, c, v in program.entries if c == missing]
                limits.append(program.column(0.0, 0.0, unit))
                program.row([(bought, 1.0), (limits[-1], -1.0)], upper=0.0)
                sites.append(site)
                shares.append(at_stage(place.inflow_shares, stage))
        _, _, intercepts, slopes = whole.branches
        branches = whole.branches._replace(
            intercepts=np.hstack([intercepts, amounts[:, sites] * shares]),
            slopes=np.dstack([slopes, 0 * slopes[..., sites]]),
        )
        return replace(
            whole,
            incoming=np.array([*whole.incoming, *limits]),
            lags=np.hstack([whole.lags, whole.lags[:, sites]]),
            branches=branches,
        )
