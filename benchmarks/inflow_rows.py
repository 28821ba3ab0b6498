"""The fitted inflow model against real records, which are read in place from ../shared/data."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Figure
from benchmarks.testbed.one_lake import GridPolicy
from reservoir_sdp import load_study
from reservoir_sdp.evaluate.trajectories.replay import replayed
from reservoir_sdp.files.records.reader import read_record
from reservoir_sdp.inflows.fitting.choice import fit_process
from reservoir_sdp.inflows.fitting.likeness import DROUGHT_YEARS, compare
from reservoir_sdp.inflows.fitting.options import FitOptions

_DATA = Path(__file__).parents[2] / "shared" / "data"
_COLORADO = _DATA / "colorado" / "local_inflows_af.csv"
_LEES_FERRY = "Fontenelle + FlamingGorge + BlueMesa + Navajo + Powell"
_FRESH_SEEDS = range(1, 6)  # the fit makes its choices with the seed 0
_FOLDS = ((1906, 1934), (1935, 1962), (1963, 1991), (1992, 2020))
ONE_LAKE = """\
problem:
  units: {{volume: maf}}
  start_month: October
  repeating: true
  discount_rate: 5%
  decide: after
  reservoirs: [{{name: Lake, capacity: 25, initial_storage: 12.5}}]
  demands: [{{name: Basin, at: Lake, amount: 1.17, penalty: 200, max_penalty: 2000}}]
  inflows:
    record: {record}
    units: acre-feet
    sites: {{Lake: {sites}}}
    replay_years: [{years[0]}, {years[1]}]
    distribution: multiplicative
    order: 1
    slow_state: {slow}
"""


def droughts(quick: bool) -> Iterator[Figure]:
    """The record's percentile among synthetic ones: driest 1, 3, 5, 10 years, and persistence."""
    if not _DATA.is_dir():
        yield Figure("skipped", "../shared/data is absent")
        return
    rivers = {
        "Colorado, six sites": (read_record(_COLORADO), 10),
        "Colorado at Lees Ferry": (read_record(_COLORADO, {"Lees Ferry": _LEES_FERRY}), 10),
        "Brazil, four regions": (read_record(sorted(_DATA.glob("brazil/hist_*.csv"))), 1),
        "Deckers Creek": (read_record(_DATA / "usgs" / "03062500.txt", units="cfs"), 10),
    }
    for name, (record, start) in [*rivers.items()][-1 if quick else 0 :]:
        for what, options in {"default": {}, "no slow state": {"slow_state": "none"}}.items():
            options["distribution"] = "multiplicative" if options else None
            fit = fit_process(record, start, FitOptions(**options))
            checks = [compare(fit.process, fit.flows, seed) for seed in _FRESH_SEEDS]
            ranks = [
                100 * sum([*one.droughts, one.persistence][at] for one in checks) / len(checks)
                for at in range(len(DROUGHT_YEARS) + 1)
            ]
            shown = ", ".join(f"{rank:.0f}" for rank in ranks)
            target = "each from 5 to 95" * (what == "default" and name != "Deckers Creek")
            yield Figure(f"{name}, {what}", shown, target, all(5 <= rank <= 95 for rank in ranks))


def held_out(quick: bool) -> Iterator[Figure]:
    """One lake at Lees Ferry, in each quarter of the record, solved on the other three."""
    if not _DATA.is_dir():
        yield Figure("skipped", "../shared/data is absent")
        return
    for years in _FOLDS[-1 if quick else 0 :]:
        for slow in ("none", "shared"):
            with tempfile.TemporaryDirectory() as folder:
                text = ONE_LAKE.format(record=_COLORADO, sites=_LEES_FERRY, years=years, slow=slow)
                (Path(folder) / "config.yaml").write_text(text)
                study = load_study(folder)
            problem = study.problem()
            policy = GridPolicy(problem, years=2 if quick else 40)
            totals, ledger, _ = replayed(problem, policy, study.record.replay(problem))
            worst = ledger["shortage"].reshape(-1, 12).sum(axis=1).max()
            figures = ", ".join(f"{k} {v.item():.4g}" for k, v in totals.items() if v > 0)
            undiscounted = ledger["shortage_cost"].sum()
            yield Figure(
                f"{years[0]}-{years[1]}, slow state {slow}",
                f"{figures}, undiscounted {undiscounted:.4g}, worst year {worst:.3g}",
            )
