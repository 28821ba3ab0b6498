"""What a lake loses from its surface. Rain is a negative loss."""

from typing import Annotated, Self

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.errors import InputError
from reservoir_sdp.model.components.measured import AnnualAmount, Measured, OneStorage
from reservoir_sdp.model.components.part import Host, Part, Show
from reservoir_sdp.model.components.scope import Scope
from reservoir_sdp.model.stage_model import StageModel, Variable
from reservoir_sdp.model.terms import Loss
from reservoir_sdp.quantities.amounts import Schedule, parse_schedule
from reservoir_sdp.quantities.faults import SettingError, within
from reservoir_sdp.quantities.keys import derived, key
from reservoir_sdp.quantities.measures import Measures
from reservoir_sdp.quantities.seasonal import Curve, Seasonal, at_stage, collapse, each, times

_DEEPEST_EVAPORATION = 0.05  # metres a day, several times that of any desert
_HEAVIEST_RAIN = 0.3  # metres a day, as in the wettest month on record


def _depths(scope: Scope, depth: Schedule) -> Seasonal:
    return scope.measures.over_stages(depth, scope.measures.depth_in)


class Evaporation(Part):
    """A stage loses its depth times the area at its start, but no more than is there. So the
    reservoir needs a level table."""

    short_for = "depth"
    depth: Annotated[Seasonal, Measured(parse_schedule, "seasonal length", _depths)] = key(
        "The length lost in a stage, such as `120 mm`, or a rate such as `4 mm/day`, "
        "`120 mm/month` or `1400 mm/year`. Net rain is negative."
    )
    annual_total: AnnualAmount | None = key(
        "Scales the depths so that a year loses this volume. `depth` is then only the pattern, "
        "which by default is even over the days."
    )
    at_storage: OneStorage = key("The storage at which a year loses `annual_total`.", "50%")
    area: Curve = derived()  # the volume of one metre

    def checked(self, scope: Scope) -> Self:
        measures, basin = scope.measures, scope.pool.basin
        if basin is None:
            raise InputError("evaporation follows the area, so the reservoir needs a level_table")
        surface = basin.area_curve(measures.cubic_metres)
        area = Curve(surface.storage, tuple(size / measures.cubic_metres for size in surface.value))
        if self.annual_total is not None:
            given = Part.checked(self.replace(depth=None), scope)
            with within("depth"):
                pattern = _pattern(self.depth, measures)
            year = area(given.at_storage) * np.mean(pattern) * measures.stages_a_year
            if year <= 0:
                cause = "there is no area at `at_storage`, or no depth, to scale"
                raise SettingError(cause, "annual_total")
            scale = float((given.annual_total or 0.0) / year)
            name, depth = "annual_total", collapse([scale * share for share in pattern])
        elif self.depth is not None:
            name, depth = "depth", super().checked(scope).depth
        else:
            raise InputError("give the depth that a stage loses, or an annual_total")
        stages = min(measures.stages_a_year, 12)
        for most, limit, what in (
            (max(each(depth)), _DEEPEST_EVAPORATION, "would evaporate"),
            (-min(each(depth)), _HEAVIEST_RAIN, "of rain would fall"),
        ):
            if most > limit * 365 / stages:
                cause = f"{most:.3g} m {what} in one stage; are the units mixed up?"
                raise SettingError(cause, name)
        return self.of(depth=depth, area=area)

    def attach(self, model: StageModel, host: Host) -> None:
        slope, low, high = self.band(host.fullest)
        rest = model.add("evaporation", host.name, Variable(low, high))
        model.drawn[host.name] += [(host.storage_before, model.by_stage(slope)), (rest, 1.0)]
        model.losses[host.name] = Loss(self.depth, self.area, slope, rest)

    def shortened(self, share: float) -> Self:
        return self.replace(depth=times(self.depth, share))

    def describe(self, show: Show) -> str:
        return "evaporation"

    def lost(self, season: int, storages: Floats) -> Floats:
        return np.minimum(at_stage(self.depth, season) * self.area(storages), storages)

    def slope(self, season: int, fullest: float) -> float:
        """As it is declared."""
        return min(
            at_stage(self.depth, season) * float(self.area(fullest) - self.area(0.0)) / fullest, 1.0
        )

    def band(self, fullest: float, from_nothing: bool = False) -> tuple[Seasonal, ...]:
        """A slope, and the range of the loss around that line, from empty to the fullest.

        The slope is the area's, or else that from the nothing which an empty lake loses.
        """
        bands = {depth: self._band(depth, fullest, from_nothing) for depth in set(each(self.depth))}
        return tuple(zip(*map(bands.__getitem__, each(self.depth)), strict=True))

    def _band(self, depth: float, fullest: float, from_nothing: bool) -> tuple[float, float, float]:
        storages, areas = self.area.corners(0.0, fullest)
        excess = depth * areas - storages  # the loss also bends where this crosses zero
        before = np.flatnonzero(excess[:-1] * excess[1:] < 0)
        share = excess[before] / (excess[before] - excess[before + 1])
        storages = np.union1d(storages, storages[before] + share * np.diff(storages)[before])
        lost = np.minimum(depth * self.area(storages), storages)
        rise = lost[-1] - lost[0] if from_nothing else depth * (areas[-1] - areas[0])
        slope = min(rise / (fullest or 1.0), 1.0)
        return slope, (lost - slope * storages).min(), (lost - slope * storages).max()


def _pattern(written: object, measures: Measures) -> tuple[float, ...]:
    if written is None:
        stages = range(1, measures.period + 1)
        return tuple(map(measures.days, stages)) if stages[1:] else (1.0,)
    depth = parse_schedule(written)
    if any(amount.unit not in ("", "%") for amount in depth.amounts):
        return each(measures.over_stages(depth, measures.depth_in))
    return each(measures.over_stages(depth, lambda _, amount: amount.number))
