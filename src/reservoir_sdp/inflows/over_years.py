"""A process for one common year, written out for several years of which some have a leap day."""

from dataclasses import replace
from typing import Any

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.inflows.autoregression import InflowProcess
from reservoir_sdp.inflows.multiplier import Multiplier
from reservoir_sdp.inflows.outcomes import Outcomes
from reservoir_sdp.inflows.process import Process


def over_years(process: Process, stretches: Floats) -> Process:
    """The same rates of flow, in whole years of stages that last `stretches` times as long."""
    years = len(stretches) // process.period
    if isinstance(process, Outcomes):
        every = replace(process, values=process.values * years, chances=process.chances * years)
        return every.lengthened(stretches)

    assert isinstance(process, InflowProcess)

    def repeated(owner: Any, *names: str) -> dict[str, Any]:
        arrays = {name: getattr(owner, name) for name in names}
        return {
            name: np.concatenate([own] * years) for name, own in arrays.items() if own is not None
        }

    slow, multiplier, lags = process.slow, process.multiplier, process.initial_lags.copy()
    # The process takes the stages before the first to be as long as its last.
    before = np.repeat(np.resize(stretches[::-1], process.order), len(process.sites))
    lags[: len(before)] *= before
    return replace(
        process,
        **repeated(process, "coefficients", "constant", "factor", "shift", "scale"),
        multiplier=multiplier and Multiplier(**repeated(multiplier, *multiplier._fields)),
        slow=slow and replace(slow, **repeated(slow, "coefficients", "usual")),
        initial_lags=lags,
    ).lengthened(stretches)
