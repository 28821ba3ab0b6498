"""The stage model against a replay by days, on invented rivers that are flashy."""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import reservoir_sdp as rs
from benchmarks.measure import Figure, cpu_seconds
from reservoir_sdp.arrays import Floats
from reservoir_sdp.evaluate.trajectories.replay import replayed
from reservoir_sdp.files.study.study import Study
from reservoir_sdp.inflows.replay import Replay
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.spread import on_means

# Seeds below 1,000 are for development.
FIRST_SEED, RIVERS = int(os.environ.get("FIRST_SEED", 1000)), int(os.environ.get("RIVERS", 20))
_FITTED, _REPLAYED = 30, 100  # years
_STUDY = """\
problem:
  units: {{volume: hm3, flow: m3/s}}
  start_month: January
  repeating: true
  discount_rate: 5%
  decide: after
  inflows:
    record: river.csv
    units: m3/s
    resample: true
    sites: {{{site}: Flow}}
    fit_years: [1851, {last_fitted}]
    replay_years: [{first}, {last}]
"""
# Each has its site. The mean flow is 10 m³/s, and so 315 hm³ a year.
_SYSTEMS = {
    "a pumped reservoir": """Weir
  junctions: [{{name: Weir, min_flow: {{flow: {low}, penalty: 5000}}}}]
  reservoirs: [{{name: Pond, capacity: {pond}, initial_storage: 100%}}]
  links: [{{name: Pump, from: Weir, to: Pond, max: {pump}}}]
  demands: [{{name: Town, at: Pond, amount: {town}, penalty: 1000}}]
""",
    "an intake and a turbine": """Weir
  junctions: [{{name: Weir, hydropower: {{head: 10 m, price: 50, turbine_max: {turbine}}}}}]
  reservoirs: [{{name: Tank, capacity: 0.1, initial_storage: 0, downstream: Weir}}]
  demands: [{{name: Town, at: Weir, amount: {town}, penalty: 1000}}]
""",
    "a dam above a valley": """Lake
  junctions: [{{name: Valley}}]
  reservoirs:
    - name: Lake
      downstream: Valley
      capacity: {lake}
      initial_storage: 100%
      hydropower: {{head: 40 m, price: 50, turbine_max: {turbine}}}
  demands: [{{name: Town, at: Valley, amount: {farms}, penalty: 1000}}]
""",
}
_SIZES = {
    **{"low": (0.5, 3), "pond": (10, 40), "pump": (5, 12), "town": (2.5, 4.5)},
    **{"turbine": (8, 20), "lake": (40, 200), "farms": (5, 8)},
}


def flashy_river(seed: int, years: int) -> pd.Series:
    """Showers in wet and dry spells, drained through a quick and a slow store, from 1851 on."""
    rng = np.random.default_rng(seed)
    dates = pd.date_range("1851-01-01", f"{1850 + years}-12-31", name="Date")
    often, seasonal, varied, quick, slow, direct = rng.uniform(
        [0.1, 0.2, 0.2, 1.5, 20, 0.3], [0.4, 0.8, 0.6, 6, 90, 0.8]
    )

    def drained(inflow: Floats, days: float) -> Floats:
        return lfilter([1 / days], [1, 1 / days - 1], inflow, zi=[inflow.mean()])[0]

    spells = drained(rng.standard_normal(len(dates)), 120)
    season = np.cos(2 * np.pi * (dates.day_of_year.to_numpy() / 365.25 + rng.random()))
    wetness = (1 + seasonal * season) * np.exp(varied * spells / spells.std())
    rain = rng.gamma(rng.poisson(often * wetness))
    flow = direct * drained(rain, quick) + (1 - direct) * drained(rain, slow)
    return pd.Series(10 * flow / flow.mean(), dates, name="Flow")


def _study(folder: Path, system: str, seed: int, fitted: int, replayed: int) -> Study:
    rng, (site, parts) = np.random.default_rng([seed, 1]), system.split("\n", 1)
    flashy_river(seed, fitted + replayed).round(4).to_csv(folder / "river.csv")
    years = {"last_fitted": 1850 + fitted, "first": 1851 + fitted, "last": 1850 + fitted + replayed}
    sizes = {name: round(rng.uniform(*ends), 2) for name, ends in _SIZES.items()}
    (folder / "config.yaml").write_text((_STUDY + parts).format(site=site, **years, **sizes))
    return rs.load_study(folder)


def _totals(problem: Problem, replay: Replay) -> Floats:
    """The shortage, the spill and the energy, and then the demand, the inflow and the energy."""
    ledger = replayed(problem, rs.baseline(problem, "standard"), replay).ledger
    own = {key: values.sum() for key, values in ledger.items() if values.dtype == float}
    wholes = own["shortage"] + own["delivery"], own["inflow"], own["energy"]
    return np.array([[own["shortage"], own["spill"] + own["bypass"], own["energy"]], wholes])


def days(quick: bool) -> Iterator[Figure]:
    """the standard rule on years that the spread was not fitted to, by months and by days"""
    years, seeds = (
        (10, 2) if quick else (_FITTED, _REPLAYED),
        range(FIRST_SEED, FIRST_SEED + RIVERS),
    )
    for name, system in _SYSTEMS.items():
        found, seconds = [], []
        for seed in seeds[:1] if quick else seeds:
            with tempfile.TemporaryDirectory() as folder:
                study = _study(Path(folder), system, seed, *years)
                replay = study.record.replay(problem := study.problem())
            found += [_totals(own, replay.by_stages) for own in (problem, on_means(problem))]
            seconds.append(cpu_seconds(lambda: found.append(_totals(problem, replay))))  # noqa: B023
        blocks, means, (daily, whole) = np.reshape(found, (-1, 3, 2, 3)).transpose(1, 2, 3, 0)
        for at, what in enumerate(("shortage", "spill", "energy")):
            if (daily[at] > 1e-6 * whole[at]).any():
                yield _figure(f"{name}, {what}", blocks[0, at], means[0, at], daily[at], whole[at])
        yield Figure(f"{name}, {years[1]} years by days", f"{np.median(seconds):.1f} s")


def _figure(what: str, blocks: Floats, means: Floats, daily: Floats, whole: Floats) -> Figure:
    held = abs(blocks - daily) <= np.maximum(0.05 * daily, 0.001 * whole)
    some = daily > 1e-6 * whole
    errors, before = (own[some] / daily[some] - 1 for own in (blocks, means))
    text = f"{held.sum()} of {len(held)} within; median miss {np.median(abs(errors)):.1%}"
    text += f", from {errors.min():+.0%} to {errors.max():+.0%}; on means {np.median(before):+.0%}"
    return Figure(what, text, "all within 5%, or 0.1% of the whole", bool(held.all()))
