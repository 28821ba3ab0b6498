"""Discrete inflows, as they are typed."""

from collections.abc import Sequence

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.errors import InputError
from reservoir_sdp.files.study.inflow_schema import Season
from reservoir_sdp.inflows.outcomes import Outcomes
from reservoir_sdp.quantities import limits
from reservoir_sdp.quantities.amounts import parse_fraction
from reservoir_sdp.quantities.faults import SettingError, suggestion, within
from reservoir_sdp.quantities.measures import Measures

_CHANCES = "probability"


def build_outcomes(seasons: Sequence[Season], wanted: list[str], measures: Measures) -> Outcomes:
    sites = tuple(site for site in wanted if site != _CHANCES and any(site in s for s in seasons))
    for index, season in enumerate(seasons):
        for site in sorted(season.keys() - {*sites, _CHANCES}):
            hint = suggestion(site, [*wanted, _CHANCES])
            raise SettingError(f"{site} feeds no reservoir or junction; {hint}", index, site)
    if not sites:
        raise InputError("no site is listed")
    measures.require_count(len(seasons), "entries")
    # A rate carries more in a long month than in a short one.
    stages = measures.in_every_length(tuple(seasons))
    counts = [max([1, *map(len, season.values())]) for season in stages]
    if sum(counts) * len(sites) > limits.COVARIANCES:
        raise InputError(f"seasons × outcomes × sites passes the limit of {limits.COVARIANCES:,}")
    values, chances = [], []
    for stage, (season, count) in enumerate(zip(stages, counts, strict=True), 1):
        with within((stage - 1) % len(seasons)):
            columns = [_inflows(season, site, stage, count, measures) for site in sites]
            values.append(np.column_stack(columns))
            with within(_CHANCES):
                shares = [parse_fraction(str(one.plain())) for one in season.get(_CHANCES, ())]
                chances.append(checked_chances(shares, count) if shares else np.ones(count))
    return Outcomes.of(sites, values, chances)


def _inflows(season: Season, site: str, stage: int, count: int, measures: Measures) -> Floats:
    """One value serves for every outcome."""
    with within(site):
        if not (given := season.get(site)):
            raise InputError("a value is missing; every entry needs every site")
        if len(given) not in (1, count):
            raise InputError(f"{len(given)} values are given for {count} outcomes")
        return np.resize([measures.flow_in(stage, one) for one in given], count)


def checked_chances(shares: Sequence[float], count: int) -> Floats:
    """Rounded ones, such as three times 0.33, are scaled to a sum of 1."""
    if len(shares) != count:
        raise InputError(f"{len(shares)} probabilities are given for {count} values")
    if abs(sum(shares) - 1) > 0.0101:
        raise InputError(f"the probabilities add up to {sum(shares):g}, not to 1")
    return np.array(shares) / sum(shares)
