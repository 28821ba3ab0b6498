"""Fitting the spread of the flow within a stage to a daily record.

Each day is taken as a multiple of its stage's mean, and a season's multiples are cut into blocks.
"""

from collections.abc import Sequence

import numpy as np

from reservoir_sdp.arrays import Floats, Ints, starts_of
from reservoir_sdp.inflows.record import Record
from reservoir_sdp.inflows.spread import Spread
from reservoir_sdp.quantities.dated_stages import STAGES_A_YEAR

_LENGTHS = np.array([0.12, 0.28, 0.3, 0.22, 0.08])
# The mean shape hides the stages that are worst for an intake, whose water comes all at once.
_USUAL_POWER = 1.15


def fit_spread(record: Record, sites: Sequence[str], start: int) -> Spread | None:
    """For those of the `sites` whose days differ. Season 1 is the month or week `start`."""
    if not record.days:
        return None
    year, counts, days = STAGES_A_YEAR[record.step], record.day_counts, record.daily()
    seasons = (np.arange(record.first, record.end) - start + 1) % year
    rates = {
        site: _rates(days[:, record.sites.index(site)].clip(min=0), counts, seasons, year)
        for site in sites
    }
    uneven = {site: own for site, own in rates.items() if not np.allclose(own, 1.0)}
    return Spread(tuple(_LENGTHS.tolist()), uneven).raised(_USUAL_POWER) if uneven else None


def _rates(days: Floats, counts: Ints, seasons: Ints, year: int) -> Floats:
    """[seasons, blocks]. A stage that is a gap has NaN for all its `days`."""
    means = (np.add.reduceat(days, starts_of(counts)) / counts).repeat(counts)
    pooled = ((seasons.repeat(counts) == season) & (means > 0) for season in range(year))
    return np.array([_steps(days[own] / means[own]) for own in pooled])


def _steps(multiples: Floats) -> Floats:
    """Their mean in each block, from the lowest on."""
    totals = np.append(0.0, np.sort(multiples if len(multiples) else np.ones(1)).cumsum())
    edges = np.append(0.0, _LENGTHS.cumsum())
    shares = np.diff(np.interp(edges, np.linspace(0, 1, len(totals)), totals / totals[-1]))
    return shares / _LENGTHS
