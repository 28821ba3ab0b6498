"""Whether the years that a fit did not see contradict it."""

import numpy as np

from reservoir_sdp.inflows.autoregression import InflowProcess
from reservoir_sdp.inflows.fitting.statistics import synthetic_records
from reservoir_sdp.inflows.record import Record
from reservoir_sdp.seeds import stream

_RARE = 0.01  # for each of four tests, so a true model is doubted in fewer than 4% of the studies
_RECORDS, _FEWEST_RECORDS, _VALUES = 2000, 200, 10_000_000


def contradiction(process: InflowProcess, unseen: Record, start: int) -> str:
    """In a sentence, or empty. The total of all sites is set beside that of synthetic records of
    the same length, in years from the month or week `start`. Years with a gap do not count."""
    flows = unseen.by_year(start)
    if not (whole := np.flatnonzero(~np.isnan(flows).any(axis=(1, 2)))).size:
        return ""
    count = int(np.clip(_VALUES // flows.size, _FEWEST_RECORDS, _RECORDS))
    made = synthetic_records(process, flows, count, stream(0, "held out"))
    real, made = flows[whole].sum(axis=(1, 2)), made[:, whole].sum(axis=(2, 3))
    # A year is named by the one in which it ends.
    names = (unseen.first - start + 1) // process.period + (start > 1) + whole
    tests = {
        f"{names[real.argmin()]} was drier than the driest year": made.min(axis=1) <= real.min(),
        f"{names[real.argmax()]} was wetter than the wettest year": made.max(axis=1) >= real.max(),
    }
    if len(whole) > 1:
        tests["they were drier on average than the years"] = made.mean(axis=1) <= real.mean()
        tests["they were wetter on average than the years"] = made.mean(axis=1) >= real.mean()
    found = [
        f"{what} of {f'{count - alike.sum():,} of' if alike.any() else 'all'} {count:,} synthetic "
        "records of that length"
        for what, alike in tests.items()
        if alike.mean() < _RARE
    ]
    span = " to ".join(map(str, dict.fromkeys(names[[0, -1]])))
    text = f"the held-out years, {span}, contradict the inflow model: {', and '.join(found)}"
    return text if found else ""
