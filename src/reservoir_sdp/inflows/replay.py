"""Inflows with dates, for a policy to be run through."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Bools, Floats, Ints
from reservoir_sdp.quantities.dated_stages import day_count, labelled_stage, opening_day


class Replay(NamedTuple):
    """It begins in stage 1."""

    months: Sequence[str]  # or weeks
    inflows: Floats  # [stages, sites]
    lags: Floats  # what came before, as the process orders it
    fitted: Bools  # [stages], whether the inflow model has seen it
    days: Floats  # [days, sites], with no rows where only the stages are known

    @property
    def by_stages(self) -> "Replay":
        return self._replace(days=self.days[:0])

    @property
    def day_counts(self) -> Ints:
        return np.array([day_count(*labelled_stage(label)) for label in self.months])

    @property
    def dates(self) -> np.ndarray:
        """Of the `days`."""
        first = date.fromordinal(opening_day(*labelled_stage(self.months[0])))
        return np.datetime64(first) + np.arange(len(self.days))
