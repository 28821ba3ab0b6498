"""The rules with a control chart: their curves, how often each level holds, and what they gain."""

from pathlib import Path

import numpy as np

from reservoir_sdp.evaluate import charted
from reservoir_sdp.evaluate.columns import Columns
from reservoir_sdp.evaluate.sizes import discounted_years
from reservoir_sdp.methods.rules.triggers import ControlChart
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.paths import horizon
from reservoir_sdp.workflow.artifacts import read_arrays, read_json, read_pieces, read_problem
from reservoir_sdp.workflow.tables import by_policy, write_result


def control_chart(
    problem: Path,
    choice: Path,
    tuned: list[Path],
    simulated: list[Path],
    estimates: list[Path],
    control_chart: list[Path],
    triggers: list[Path],
    gain_kept: list[Path],
    rules: list[str],
    estimated: list[str],
    years: int,
    replayed: tuple[Path, ...] = (),
) -> None:
    """The `estimated` are the present rule, the `rules` and those that may be recommended."""
    system, counts = read_problem(problem), {}
    charts = {n: ControlChart.of(system, read_json(f)) for n, f in zip(rules, tuned, strict=True)}
    write_result(control_chart, by_policy({n: charted.curve_table(charts[n]) for n in rules}))
    for at, (name, chart) in enumerate(charts.items()):
        parts = [_counts(system, chart, "simulated", simulated[at], "trajectories")]
        if replayed:
            has_days = len(next(read_pieces(replayed[at], "history_days"))["stage"]) > 0
            part = "history_days" if has_days else "history_trajectories"
            parts.append(_counts(system, chart, "replayed", replayed[at], part))
        counts[name] = {key: np.concatenate([own[key] for own in parts]) for key in parts[0]}
    write_result(triggers, by_policy(counts))
    span, best = discounted_years(system, horizon(system, years)), read_json(choice)["policy"]
    costs = {n: read_arrays(f)["cost"] / span for n, f in zip(estimated, estimates, strict=True)}
    present = estimated[0]
    gains = {name: charted.gain_kept(costs[present], costs[name], costs[best]) for name in rules}
    shared = {"present": present, "optimized": best}
    rows = {n: {k: [v] for k, v in (shared | own._asdict()).items()} for n, own in gains.items()}
    write_result(gain_kept, by_policy(rows))


def _counts(problem: Problem, chart: ControlChart, kind: str, outcome: Path, part: str) -> Columns:
    pieces = [(piece["stage"], piece["storage"]) for piece in read_pieces(outcome, part)]
    stage, storage = map(np.concatenate, zip(*pieces, strict=True))
    of_steps = stage[:: len(problem.nodes)]
    stages = of_steps[: len(of_steps) // (1 + np.count_nonzero(np.diff(of_steps) < 0))]
    storages = storage.reshape(-1, len(stages), len(problem.nodes))[..., problem.reservoir_nodes]
    counts = charted.levels_in_force(chart, stages, storages)
    return {"inflows": np.full(len(counts["level"]), kind)} | counts
