"""The lengths of a stage's blocks."""

import numpy as np

from reservoir_sdp.errors import InputError
from reservoir_sdp.model.blocks import Block
from reservoir_sdp.quantities.amounts import Amount, Schedule, parse_fraction
from reservoir_sdp.quantities.faults import within
from reservoir_sdp.quantities.measures import Measures
from reservoir_sdp.quantities.seasonal import collapse
from reservoir_sdp.quantities.units import find_period

_ROUNDING = 2e-3  # of a stage, as in shares of 33.3%


def build_blocks(given: dict[str, Schedule], measures: Measures) -> tuple[Block, ...]:
    def share(stage: int, amount: Amount) -> float:
        if amount.number == 0:
            raise InputError(f"must be above 0, and is not in {measures.calendar.when(stage)}")
        if isinstance(days := find_period(amount.unit.removesuffix("s")), float):
            return amount.number * days / measures.days(stage)
        return parse_fraction(str(amount.plain()))

    rows = []
    for name, schedule in given.items():
        with within(name):
            amounts = measures.by_stage(schedule)
            rows.append([share(t + 1, amounts[t % len(amounts)]) for t in range(measures.stages)])
    totals = np.sum(rows, axis=0)
    for stage in np.flatnonzero(abs(totals - 1) > _ROUNDING).tolist():
        when = measures.calendar.when(stage + 1)
        raise InputError(f"they add up to {100 * totals[stage]:.6g}% of {when}, not 100%")
    return tuple(map(Block, given, map(collapse, (rows / totals).tolist())))
