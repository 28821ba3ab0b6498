"""Fitting the spread of the flow within a stage to a daily record.

Each day is taken as a multiple of its stage's mean, and a season's multiples are cut into blocks.
That one shape for all years understates droughts, since the worst for an intake are the stages
whose water happens to come all at once. So the multiples are raised to a power. It is chosen so
that intakes of many sizes take as much from the blocks as from the days, in dry spells and in all.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from reservoir_sdp.arrays import Floats, Ints
from reservoir_sdp.inflows.record import Record
from reservoir_sdp.inflows.spread import Spread
from reservoir_sdp.quantities.dated_stages import STAGES_A_YEAR

_LENGTHS = np.array([0.25, 0.3, 0.25, 0.14, 0.06])
_POWERS = np.arange(0.8, 1.805, 0.01)
# An intake takes what lies between one of these multiples of the mean flow and the next but one.
_FLOWS = np.array([0.0, 0.1, 0.25, 0.5, 1.0, 2.0, 4.0])
_SPELLS, _DRIEST = (0.25, 0.75), 0.2  # their lengths in years, and the share that counts as dry


def fit_spread(record: Record, sites: Sequence[str], start: int) -> Spread | None:
    """For those of the `sites` whose days differ. Season 1 is the month or week `start`."""
    if (days := record.daily()) is None:
        return None
    year, counts = STAGES_A_YEAR[record.step], record.day_counts
    seasons = (np.arange(record.first, record.end) - start + 1) % year
    rates = {
        site: _rates(days[:, record.sites.index(site)].clip(min=0), counts, seasons, year)
        for site in sites
    }
    uneven = {site: own for site, own in rates.items() if not np.allclose(own, 1.0)}
    return Spread(tuple(_LENGTHS.tolist()), uneven) if uneven else None


def _rates(days: Floats, counts: Ints, seasons: Ints, year: int) -> Floats:
    """[seasons, blocks]. A stage that is a gap has NaN for all its `days`."""

    def by_stage(values: Floats) -> Floats:
        return (np.add.reduceat(values, counts.cumsum() - counts).T / counts).T

    means = by_stage(days)
    own_mean, own_season = means.repeat(counts), seasons.repeat(counts)
    pooled = ((own_season == season) & (own_mean > 0) for season in range(year))
    shapes = np.array([_steps(days[own] / own_mean[own]) for own in pooled])
    if not (means > 0).any():
        return shapes
    flows = np.nanmean(days) * _FLOWS

    def taken(flow: Floats) -> Floats:
        below = np.minimum(flow[..., None], flows)
        return below[..., 2:] - below[..., :-2]

    from_days = by_stage(taken(days))
    usual = np.nanmean(from_days, axis=0)
    weights = np.divide(1, usual, out=np.zeros(len(usual)), where=usual > 0)
    wanted = _yields(from_days, year)

    def miss(rates: Floats) -> float:
        from_blocks = _LENGTHS @ taken(rates[seasons] * means[:, None])
        return float(np.square((_yields(from_blocks, year) - wanted) * weights).sum())

    raised = (shapes**power for power in _POWERS)
    return min((own / (own @ _LENGTHS)[:, None] for own in raised), key=miss)


def _steps(multiples: Floats) -> Floats:
    """Their mean in each block, from the lowest on."""
    totals = np.append(0.0, np.sort(multiples if len(multiples) else np.ones(1)).cumsum())
    edges = np.append(0.0, _LENGTHS.cumsum())
    shares = np.diff(np.interp(edges, np.linspace(0, 1, len(totals)), totals / totals[-1]))
    return shares / _LENGTHS


def _yields(taken: Floats, year: int) -> Floats:
    """Of what is `taken` [stages, intakes]: the mean, and that in the driest spells."""
    known = taken[~np.isnan(taken[:, 0])]
    found = [known.mean(axis=0)]
    for years in _SPELLS:
        spells = sliding_window_view(known, min(round(years * year), len(known)), axis=0)
        driest = np.sort(spells.mean(axis=-1), axis=0)[: int(np.ceil(_DRIEST * len(spells)))]
        found.append(driest.mean(axis=0))
    return np.array(found)
