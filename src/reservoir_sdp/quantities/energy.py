"""Written amounts of energy as MWh. At a bus it stands in for the study's `Measures`."""

from reservoir_sdp.errors import InputError
from reservoir_sdp.quantities.amounts import Amount, Schedule
from reservoir_sdp.quantities.measures import Measures, split_per
from reservoir_sdp.quantities.seasonal import Seasonal
from reservoir_sdp.quantities.units import YEAR_DAYS, Unit, find_period, find_unit, parse_unit

MWH_PER_M3_AND_METRE = 1000 * 9.80665 / 3.6e9  # ρ g


class Energy:
    def __init__(self, measures: Measures) -> None:
        self._measures, self._unit = measures, measures.energy_unit
        # What a bare price or rate is for. Where flows are given as power, that is one MWh.
        self._size = self._unit.size if self._unit.kind == "energy" else 1.0

    def flow(self, schedule: Schedule) -> Seasonal:
        return self._measures.over_stages(schedule, self._in_stage, self._unit.name)

    def annual_volume(self, amount: Amount) -> float:
        unit, period = self._split(amount)
        if unit.kind == "power":
            return amount.number * unit.size * 24 * YEAR_DAYS
        if period not in (None, YEAR_DAYS):
            raise InputError(f"give the energy of a year, such as 40 GWh, not {amount}")
        return amount.number * unit.size

    def amount(self, amount: Amount) -> float:
        return amount.number * (
            parse_unit(amount.unit, "energy").size if amount.unit else self._size
        )

    def prices(self, schedule: Schedule) -> Seasonal:
        """Money for one MWh."""
        return self._measures.seasonal(schedule, self.price)

    def per_volume(self, schedule: Schedule) -> Seasonal:
        """MWh for one of the study's volume unit."""
        return self._measures.seasonal(schedule, self.rate)

    def _split(self, amount: Amount) -> tuple[Unit, float | str | None]:
        text, per = split_per(amount.unit)
        unit = parse_unit(text, "energy", "power") if text else self._unit
        if per and (unit.kind == "power" or find_period(per) is None):
            raise InputError(f"expected a power, or an energy for some time, not {amount}")
        return unit, find_period(per)

    def _in_stage(self, stage: int, amount: Amount) -> float:
        (unit, period), measures = self._split(amount), self._measures
        size = amount.number * unit.size
        if unit.kind == "power":
            return size * 24 * measures.days(stage)
        if isinstance(period, float):
            return size * measures.days(stage) / period
        return size * measures.months(stage) if period == "month" else size

    def price(self, amount: Amount) -> float:
        money, per = self._measures.money_per(amount)
        if not per:
            return money / self._size
        if (unit := find_unit(per)) is None or unit.kind != "energy":
            raise InputError(f"energy is priced per kWh, MWh or GWh, not per {per}")
        return money / unit.size

    def rate(self, amount: Amount) -> float:
        """MWh for one of the study's volume unit, from an energy per volume or a power per flow."""
        energy, volume = split_per(amount.unit)
        if (power := find_unit(energy)) and power.kind == "power":
            flow = parse_unit(volume.strip("()"), "flow")
            return amount.number * power.size * self._measures.cubic_metres / flow.size / 3600
        size = parse_unit(energy, "energy").size if energy else self._size
        if volume:
            size *= self._measures.cubic_metres / parse_unit(volume, "volume").size
        return amount.number * size
