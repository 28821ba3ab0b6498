"""Move the curves of a control chart to where they cost least. Its actions stay as they are."""

from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.methods.rules.cross_entropy import cross_entropy
from reservoir_sdp.methods.rules.curves import RuleCurves
from reservoir_sdp.methods.rules.networks import NetworkRule
from reservoir_sdp.methods.rules.triggers import ControlChart
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.moves import moves, path_costs
from reservoir_sdp.model.simulator.paths import antithetic_noise
from reservoir_sdp.seeds import stream


class _Effort(NamedTuple):
    generations: int
    candidates: int
    paths: int
    spreads: tuple[float, ...]  # of each harmonic, as a share of the usable storage


# A network solves a linear program for each decision. On so few paths, more harmonics fit noise.
_ON_A_RIVER = _Effort(50, 64, 16, (0.15, 0.08, 0.04, 0.02))
_ON_A_NETWORK = _Effort(24, 20, 10, (0.15, 0.06))
_NEARLY_EMPTY = 0.03  # of the usable storage, where a supply starts at the latest


def rule_of(chart: ControlChart) -> RuleCurves | NetworkRule:
    kind = RuleCurves if chart.problem.is_plain_river else NetworkRule
    rule = kind(chart.problem, chart.curves, chart.triggers)
    rule.details = chart.to_dict()
    return rule


def tune_chart(chart: ControlChart, seed: int, years: int) -> ControlChart:
    """Each curve moves by a smooth function of the season.

    The candidates of a generation share their sequences, and every generation draws new ones. The
    chart stays as it was if that does better on a last set of sequences.
    """
    problem, rule, rng = chart.problem, rule_of(chart), stream(seed, "tuning", "control chart")
    generations, size, paths, by_harmonic = _ON_A_RIVER if problem.is_plain_river else _ON_A_NETWORK
    (low, high), (waves, spreads) = _range(chart), _harmonics(problem, by_harmonic)
    usable = high.max(axis=1, keepdims=True) - low

    def moved(weights: Floats) -> Floats:
        return _nested(chart, np.clip(chart.lines + usable * (weights @ waves), low, high))

    def mean_costs(lines: Floats, paths: int) -> Floats:
        inflows = _inflows(problem, rng, paths, years)
        rule.chart.lines = np.repeat(lines, len(inflows), axis=0)
        costs = path_costs(problem, rule, np.tile(inflows, (len(lines), 1, 1)))
        return costs.reshape(len(lines), -1).mean(axis=1)

    start = np.zeros((len(low), len(waves)))
    best = cross_entropy(
        lambda tried: mean_costs(moved(tried), paths), start, spreads, rng, generations, size
    )
    # What is printed is what is tested, so the curves have round numbers.
    step = 10 ** (np.floor(np.log10(np.maximum(high.max(axis=1, keepdims=True), 1e-9))) - 2)
    rounded = np.round(np.round(moved(best) / step) * step, 12)
    rounded = np.where(rounded > high - step, high, rounded)
    finalists = np.vstack([chart.lines, rounded])
    return chart.with_lines(finalists[mean_costs(finalists, 10 * paths).argmin()])


def without_idle_triggers(chart: ControlChart, seed: int, years: int) -> ControlChart:
    """Less the restrictions that a long simulation never calls on."""
    problem, used = chart.problem, np.array([bool(own.open) for own in chart.triggers], dtype=bool)
    inflows = _inflows(problem, stream(seed, "tuning", "idle triggers"), 100, years)
    for move in moves(problem, rule_of(chart), inflows):
        storages = problem.state.storages(move.states)
        used |= chart.in_force(problem.season(move.stage), storages).any(axis=0)
    kept = [own for own, is_used in zip(chart.triggers, used, strict=True) if is_used]
    return ControlChart(problem, chart.curves, kept)


def _inflows(problem: Problem, rng: np.random.Generator, paths: int, years: int) -> Floats:
    inflows = problem.paths(antithetic_noise(problem, rng, paths, years))
    return inflows if problem.is_random else inflows[:1]


def _range(chart: ControlChart) -> tuple[Floats, Floats]:
    """The least [curves, 1] and the most [curves, stages] that each curve may be."""
    count, high = len(chart.curves), chart.of_each_line("capacity")
    low = chart.of_each_line("dead_storage").min(axis=1, keepdims=True)
    high[count:] = high[count:].max(axis=1, keepdims=True)
    # The milder levels are lifted with it, so that the order holds.
    opens = [any(own.open for own in chart.triggers[at:]) for at in range(len(chart.triggers))]
    lifted = np.array([False] * count + opens)
    return low + _NEARLY_EMPTY * lifted[:, None] * (high[:, :1] - low), high


def _harmonics(problem: Problem, spreads: tuple[float, ...]) -> tuple[Floats, Floats]:
    """Waves [waves, stages] that close over a cycle but not over a horizon, and their spreads."""
    angle = 2 * np.pi * (np.arange(problem.stages) + 0.5) / problem.stages
    orders = np.arange(min(2 * len(spreads) - 1, problem.stages))
    pairs = (orders + 1) // 2
    if problem.repeating:
        waves = np.cos(np.outer(pairs, angle) - np.pi / 2 * (orders % 2)[:, None])
    else:
        waves = np.cos(np.outer(orders, angle / 2))
    return waves, np.array(spreads)[pairs]


def _nested(chart: ControlChart, lines: Floats) -> Floats:
    """Triggers on one storage that lay mildest on top stay in that order."""
    same = np.unique(chart.weights, axis=0, return_inverse=True)[1].ravel()
    for rows in (len(chart.curves) + np.flatnonzero(same == own) for own in set(same)):
        if (np.diff(chart.lines[0, rows], axis=0) <= 0).all():
            lines[:, rows] = -np.sort(-lines[:, rows], axis=1)
    return lines
