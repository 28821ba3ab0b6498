"""Discrete inflows, as they are typed."""

from collections.abc import Sequence

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.config.amounts import Amount, Schedule, parse_fraction
from reservoir_sdp.config.autoregression import common_period
from reservoir_sdp.config.faults import SettingError, suggestion, within
from reservoir_sdp.config.measures import Measures
from reservoir_sdp.config.problem_schema import Season
from reservoir_sdp.errors import InputError
from reservoir_sdp.processes.outcomes import Outcomes

_CHANCES = "probability"


def build_outcomes(seasons: Sequence[Season], wanted: list[str], measures: Measures) -> Outcomes:
    sites = tuple(site for site in wanted if site != _CHANCES and any(site in s for s in seasons))
    for index, season in enumerate(seasons):
        for site in season.keys() - {*sites, _CHANCES}:
            cause = (
                f"{site} feeds no reservoir or junction; {suggestion(site, [*wanted, _CHANCES])}"
            )
            raise SettingError(cause, index, site)
    if not sites:
        raise InputError("no site is listed")
    measures.by_stage(one_each := Schedule((Amount(0.0),) * len(seasons)))
    values, chances = [], []
    for stage in range(1, common_period([one_each], measures, len(sites)) + 1):
        with within(index := (stage - 1) % len(seasons)):
            season = seasons[index]
            count, columns = max(map(len, season.values()), default=1), []
            for site in sites:
                with within(site):
                    if len(given := season.get(site, ())) not in {1, count} - {0}:
                        raise InputError(f"{len(given)} values are given for {count} outcomes")
                    columns.append(
                        np.resize([measures.flow_in(stage, one) for one in given], count)
                    )
            with within(_CHANCES):
                shares = [parse_fraction(str(one.plain())) for one in season.get(_CHANCES, ())]
                chances.append(checked_chances(shares, count) if shares else np.ones(count))
            values.append(np.column_stack(columns))
    return Outcomes.of(sites, values, chances)


def checked_chances(shares: Sequence[float], count: int) -> Floats:
    """Rounded ones, such as three times 0.333, are scaled to a sum of 1."""
    if len(shares) != count:
        raise InputError(f"{len(shares)} probabilities are given for {count} values")
    if min(shares) < 0 or abs(sum(shares) - 1) > 0.005:
        raise InputError(
            f"probabilities are not negative and add up to 1, but these to {sum(shares):g}"
        )
    return np.array(shares) / sum(shares)
