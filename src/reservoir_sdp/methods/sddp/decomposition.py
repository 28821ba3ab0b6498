"""The subproblems that `sddp` solves in turn, and the state that links each to the next.

A stage is one subproblem where its inflow is seen first. Otherwise it is two: the decisions, and
then what the inflow makes of them. The first's outgoing state is its part of each row that they
share.
"""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from reservoir_sdp.arrays import Bools, Floats, Ints
from reservoir_sdp.inflows.process import followed_lags
from reservoir_sdp.methods.sddp.branches import Branches
from reservoir_sdp.methods.sddp.convex import TANGENTS, Typical, convex_stage, price_of_lack
from reservoir_sdp.methods.sddp.negative_inflows import Forgiveness
from reservoir_sdp.methods.sddp.restriction import Restriction
from reservoir_sdp.methods.sddp.subproblem import Subproblem
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.stage_model import StageModel
from reservoir_sdp.quantities.seasonal import at_stage, each
from reservoir_sdp.stage.linear.program import LinearProgram
from reservoir_sdp.stage.linear.window import Window

_BEFORE_INFLOW = (
    *("outflow", "let out", "release", "bypass", "source"),
    *("evaporation", "owed", "floor", "firm outflow"),
)


@dataclass
class SubproblemMaker:
    problem: Problem
    typical: Typical
    may_repay: bool = False
    restriction: Restriction | None = None
    forgiveness: Forgiveness | None = None
    is_restricted: bool = False  # whether a decision had to do without an uncertain arrival

    def __post_init__(self) -> None:
        self.problem = self.problem.unfolded
        self.model, self._lack = self.problem.declare(TANGENTS), price_of_lack(self.problem)

    def subproblems(self, stage: int, branches: Branches) -> list[Subproblem]:
        """A subproblem's first columns are the declared variables, even those that it has no use
        for."""
        problem, model, markets = self.problem, self.model, self.problem.markets
        is_last = stage == problem.stages and not problem.repeating
        window = Window(problem, stage, 1, is_last, model)
        changes = window.price_changes(markets.prices(stage, markets.positions)[:, None])
        program = convex_stage(window, self.typical, self._lack, self.may_repay)
        if self.restriction:
            self.restriction(window)
        inflows = _site_columns(window)
        names = problem.state.names[: problem.state.position_columns.start]
        lags = list(range(len(names)))[problem.state.lag_columns]
        before = {at: model.carried[name].before for at, name in enumerate(names) if at not in lags}
        after = {at: model.carried[name].after for at, name in enumerate(names) if at not in lags}
        latest = problem.inflows.order * len(inflows)
        # A lag is a column of its own only for the outgoing state, so the oldest need none.
        older = [program.column(0.0, 0.0, window.volume) for _ in lags[len(inflows) : latest]]
        before |= dict(zip(lags, older, strict=False))
        after |= dict(zip(lags[:latest], inflows + older, strict=False))
        if slow := problem.inflows.slow:
            for entry, at in enumerate(lags[latest:]):
                before[at] = program.column(0.0, 0.0, window.volume)
                after[at] = program.column(0.0, np.inf, window.volume)
                program.lower[after[at]] = -np.inf
                fed_by = [(c, 1 - slow.keep) for c in np.compress(slow.entries == entry, inflows)]
                program.row([*fed_by, (before[at], slow.keep), (after[at], -1.0)], 0.0, 0.0)
        whole = Subproblem(
            program,
            changes,
            np.array([*before.values(), *inflows]),
            np.array([after[at] for at in range(len(names))]),
            np.array([*before]),
            problem.state.lag_columns.start + followed_lags(problem.inflows),
            branches,
            markets.onward(stage - 1),
            0.0 if is_last else problem.discount,
        )
        if self.forgiveness:
            whole = self.forgiveness.added_to(whole, stage, problem, model)
        if not problem.is_blind:
            return [whole]
        later = _after_inflow(problem, model, whole)
        self.is_restricted |= any(
            row in model.firm_rows and later[c] for row, c, _ in program.entries
        )
        self._sell_energy(program, later)
        return _split(whole, later, model)

    def _sell_energy(self, program: LinearProgram, later: Bools) -> None:
        """A pump at a junction leaves its bus to the second subproblem, where one at a lake may
        already have taken more than there is. That energy is bought, at more than its water is
        worth."""
        roles = self.model.roles
        pumps = {link.name: p for link in self.problem.links if (p := link.pump) and p.bus}
        rates = [rate for pump in pumps.values() for rate in each(pump.energy) if rate > 0]
        for name, pump in pumps.items():
            missing = roles["missing"][str(pump.bus)]
            if rates and later[missing] and not later[roles["link"][name]]:
                program.cost[missing], program.upper[missing] = self._lack / min(rates), np.inf


def _site_columns(window: Window) -> list[int]:
    """A site's is the inflow of its place, unless it feeds several cells or none."""
    problem, program, fed = window.problem, window.program, defaultdict(list)
    for place in problem.river_places:
        fed[place.site].append((window.model.roles["inflow"][place.name], place.inflow_shares))
    columns = []
    for cells in map(fed.__getitem__, problem.inflows.sites):
        columns.append(cells[0][0] if len(cells) == 1 else program.column(0, 0, window.volume))
        for inflow, share in cells * (len(cells) > 1):
            program.lower[inflow], program.upper[inflow] = -np.inf, np.inf
            program.row([(inflow, 1.0), (columns[-1], -at_stage(share, window.seasons[0]))], 0, 0)
    return columns


def _after_inflow(problem: Problem, model: StageModel, subproblem: Subproblem) -> Bools:
    """The columns that the stage's inflow can change."""
    rows, columns, _ = np.array(subproblem.program.entries).T.astype(int)
    later, fixed = np.zeros((2, len(subproblem.program.cost)), dtype=bool)
    lakes = {node.name for node in problem.reservoirs}
    for arc in problem.arcs:
        fixed[model.roles[arc.kind][arc.name]] = problem.nodes[arc.node].name in lakes
    for role in _BEFORE_INFLOW:
        fixed[
            [v for name, v in model.roles[role].items() if role != "outflow" or name in lakes]
        ] = True
    fixed[[column for p in model.products if fixed[p.feed] for column in (p.flow, p.energy)]] = True
    fixed[[excess.variable for excess in model.excesses if fixed[excess.flow]]] = True
    fixed[subproblem.incoming[: len(subproblem.copied)]] = True
    later[[*subproblem.incoming[len(subproblem.copied) :], *model.roles["storage"].values()]] = True
    spreads = ~np.isin(rows, [*model.firm_rows]) & ~fixed[columns]
    rows, columns = rows[spreads], columns[spreads]
    while not later[reached := columns[np.isin(rows, rows[later[columns]])]].all():
        later[reached] = True
    return later


def _split(whole: Subproblem, later: Bools, model: StageModel) -> list[Subproblem]:
    program, firm = whole.program, set(model.roles["firm outflow"].values())
    first, second = (_only(program, columns) for columns in (~later, later))
    second.offset = 0.0
    by_row: list[list[tuple[int, float]]] = [[] for _ in program.row_lower]
    for row, column, value in program.entries:
        by_row[row].append((column, value))
    shared: dict[tuple, tuple[int, int]] = {}  # a sum of the first's columns, in both programs

    def carried_over(terms: list[tuple[int, float]]) -> int:
        if tuple(terms) not in shared:
            unit = max(abs(value) * program.units[column] for column, value in terms) or 1.0
            shared[tuple(terms)] = total, _ = (
                first.column(0, np.inf, unit),
                second.column(0, 0, unit),
            )
            first.lower[total] = -np.inf
            first.row([*terms, (total, -1.0)], 0.0, 0.0)
        return shared[tuple(terms)][1]

    # The lags stand aside until the inflow is drawn. What else is settled joins the outgoing state.
    aside, followed = np.unique(whole.lags, return_inverse=True)
    source = dict(zip(whole.copied.tolist(), whole.incoming.tolist(), strict=False))
    older = {lag: source[at] for lag, at in enumerate(aside.tolist()) if at in source}
    later = later | np.isin(np.arange(len(later)), [*older.values()])

    def share(row: int) -> None:
        early, late = ([t for t in by_row[row] if later[t[0]] == side] for side in (False, True))
        ends = program.row_lower[row], program.row_upper[row]
        if not late or row in model.firm_rows:  # nothing counts on what the inflow may bring
            first.row(early, *ends)
        elif not firm & {column for column, _ in early}:
            second.row([*late, (carried_over(early), 1.0)] if early else late, *ends)

    for row in sorted({*range(len(by_row))} - model.surplus_rows):
        share(row)
    lags = [first.column(0.0, 0.0, program.units[whole.incoming[-1]]) for _ in aside]
    outgoing = [c if later[c] else carried_over([(c, 1.0)]) for c in whole.outgoing.tolist()]
    for row in sorted(model.surplus_rows):  # their sums come last in the cuts of a policy file
        share(row)
    kept = {at: column for at, column in source.items() if column not in older.values()}
    totals, places = zip(*shared.values(), strict=True)
    entering = kept | dict(zip(aside.tolist(), lags, strict=True))
    decide = Subproblem(
        first,
        whole.price_changes * ~later[: whole.price_changes.shape[1]],
        np.array([*entering.values()]),
        np.array([*totals, *lags]),
        np.array([*entering]),
        np.zeros((0, 0), dtype=np.int64),
        Branches.certain(),
        whole.arrival,
        1.0,
    )
    return [
        decide,
        replace(
            whole,
            program=second,
            price_changes=whole.price_changes - decide.price_changes,
            incoming=np.array([*places, *older.values(), *whole.incoming[len(whole.copied) :]]),
            outgoing=np.array(outgoing),
            copied=np.array([*range(len(places)), *(len(places) + lag for lag in older)]),
            lags=len(places) + followed.reshape(whole.lags.shape),
            arrival=np.eye(len(whole.arrival)),
        ),
    ]


def _only(program: LinearProgram, columns: Bools) -> LinearProgram:
    """Without rows, and with the other columns at zero."""
    parts: list[Floats | Ints] = [
        np.array(program.cost),
        np.array(program.lower),
        np.array(program.upper),
    ]
    cost, lower, upper = (np.where(columns, part, 0.0).tolist() for part in parts)
    return LinearProgram(cost, lower, upper, [*program.units], [], [], [], offset=program.offset)
