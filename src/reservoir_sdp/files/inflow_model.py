"""A fitted inflow process with its unit and calendar, and the JSON file that stores it."""

import json
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.atomic import atomic_path
from reservoir_sdp.errors import InputError
from reservoir_sdp.files.records.files import read_bytes
from reservoir_sdp.inflows.autoregression import InflowProcess
from reservoir_sdp.inflows.multiplier import Multiplier
from reservoir_sdp.inflows.slow_state import SlowState
from reservoir_sdp.inflows.spread import Spread
from reservoir_sdp.quantities.dated_stages import STAGES_A_YEAR, Step
from reservoir_sdp.quantities.units import parse_unit

FORMAT = "reservoir-sdp inflow model"
FORMAT_VERSION = 3  # docs/explanation/architecture.md says what the earlier ones lack


@dataclass(frozen=True, eq=False)
class InflowModel:
    process: InflowProcess  # a year, from the month or week `start`
    volume: str
    start: int
    typical: Floats  # [period, sites], the record's medians: the first lags, by default
    fitted_on: str = ""
    notes: tuple[str, ...] = ()
    spread: Spread | None = None  # of a daily record
    flows: Floats | None = None  # [years, period, sites], the record with NaN for its gaps

    @property
    def step(self) -> Step:
        return "week" if self.process.period == STAGES_A_YEAR["week"] else "month"

    def spread_for(self, start: int, sites: Sequence[str]) -> Spread | None:
        """From another season, for those of the `sites` that have one."""
        known = self.spread.rates if self.spread else {}
        rates = {k: np.roll(known[k], self.start - start, axis=0) for k in sites if k in known}
        return self.spread._replace(rates=rates) if self.spread and rates else None

    def process_for(
        self, volume: str, start: int, sites: Sequence[str] | None = None
    ) -> InflowProcess:
        """The same process in another volume unit, from another season, for some of the sites.

        A slow state that all sites feed keeps them all.
        """
        process = self.process
        for site in sites or ():
            if site not in process.sites:
                raise InputError(
                    f"the inflow model has no site '{site}'; it has {', '.join(process.sites)}"
                )
        kept = [process.sites.index(site) for site in sites or process.sites]
        if (slow := process.slow) and slow.size == 1:
            kept += sorted({*range(len(process.sites))} - {*kept})
        seasons = (np.arange(process.period) + start - self.start) % process.period

        def select(by_site: Floats) -> Floats:
            return by_site[seasons][..., kept]

        factor = process.factor[seasons][:, kept]
        if kept != list(range(len(process.sites))):
            # F = Rᵀ Qᵀ, so the square Rᵀ gives the noise the same covariance.
            factor = np.linalg.qr(factor.swapaxes(1, 2)).R.swapaxes(1, 2)
        lags = select(self.typical)[::-1][: process.order].ravel()
        if slow:
            entries = slow.entries[kept][: slow.size]
            usual = slow.usual[seasons][:, entries]
            scale = None if slow.scale is None else slow.scale[entries]
            slow = SlowState(slow.keep, select(slow.coefficients), usual, scale)
        selected = replace(
            process,
            sites=tuple(process.sites[site] for site in kept),
            coefficients=select(process.coefficients),
            constant=select(process.constant),
            factor=factor,
            initial_lags=np.append(lags, slow.usual[0] if slow else []),
            nonnegative=process.nonnegative[kept],
            shift=None if process.shift is None else select(process.shift),
            scale=None if process.scale is None else select(process.scale),
            multiplier=process.multiplier and Multiplier(*map(select, process.multiplier)),
            slow=slow,
        )
        return selected.scaled(self._ratio(volume))

    def flows_for(self, volume: str, start: int, sites: Sequence[str]) -> Floats:
        """The `flows` that go with such a process."""
        assert self.flows is not None
        period, kept = self.process.period, [*map(self.process.sites.index, sites)]
        early, stages = (self.start - start) % period, np.vstack([*self.flows])[:, kept]
        stages = np.pad(stages, ((early, -early % period), (0, 0)), constant_values=np.nan)
        return self._ratio(volume) * stages.reshape(-1, period, len(kept))

    def _ratio(self, volume: str) -> float:
        return parse_unit(self.volume, "volume").size / parse_unit(volume, "volume").size


def save_model(model: InflowModel, path: str | os.PathLike[str]) -> None:
    data = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "fitted_on": model.fitted_on,
        "notes": model.notes,
        "volume": model.volume,
        f"start_{model.step}": model.start,
        "typical": model.typical.tolist(),
        "process": model.process.to_dict(),
        "spread": model.spread and model.spread.to_dict(),
    }
    if (flows := model.flows) is not None:
        data["flows"] = np.where(np.isnan(flows), None, flows).swapaxes(1, 2).tolist()  # type: ignore[call-overload]
    text = json.dumps(data, indent=1, allow_nan=False)
    # A list of numbers takes one line, so that the file reads as tables.
    text = re.sub(r"\[\n[-+\d.e,\snul]+\]", lambda row: json.dumps(json.loads(row[0])), text)
    with atomic_path(path) as partial:
        partial.write_text(text + "\n", encoding="utf-8")


def load_model(path: str | os.PathLike[str]) -> InflowModel:
    content = read_bytes(Path(path))
    foreign = f"{path}: not an inflow model; `reservoir-sdp inflows fit` writes one"
    try:
        data = json.loads(content)
    except (ValueError, RecursionError):
        if FORMAT.encode() in content[:200]:
            raise InputError(f"{path}: the inflow model is truncated or damaged") from None
        raise InputError(foreign) from None
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise InputError(foreign)
    version = data.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{path}: the inflow model has format version {version}, newer than the "
            f"{FORMAT_VERSION} that this release reads; upgrade reservoir-sdp"
        )
    try:
        return _restore(data)
    except KeyError as error:
        raise InputError(f"{path}: the inflow model is damaged: it lacks {error}") from None
    except (ValueError, TypeError, IndexError, AttributeError, OverflowError) as error:
        raise InputError(f"{path}: the inflow model is damaged: {error}") from None


def _restore(data: dict[str, Any]) -> InflowModel:
    process = InflowProcess.from_dict(data["process"])
    typical = np.array(data["typical"], dtype=float).reshape(process.constant.shape)
    flows = np.array(data["flows"], dtype=float).swapaxes(1, 2) if "flows" in data else None
    arrays = (typical, *vars(process).values(), *(process.multiplier or ()))
    spread = Spread.from_dict(data["spread"]) if data.get("spread") else None
    key = "start_week" if process.period == STAGES_A_YEAR["week"] else "start_month"
    for holds, requirement in (
        (data["format_version"] in (1, 2, 3), f"format_version must be at most {FORMAT_VERSION}"),
        (
            process.period in STAGES_A_YEAR.values() and process.order <= 12,
            "it must have 12 months or 52 weeks, and at most 12 lags",
        ),
        (data[key] in range(1, process.period + 1), f"{key} must be from 1 to {process.period}"),
        (all(isinstance(site, str) for site in process.sites), "the sites must be names"),
        (
            all(np.isfinite(array).all() for array in arrays if isinstance(array, np.ndarray)),
            "every number must be finite",
        ),
        (process.scale is None or (process.scale > 0).all(), "every scale must be positive"),
        (
            spread is None or spread.is_whole(process.period),
            "the spread must share out the whole of each stage and of its flow",
        ),
        (
            flows is None or (flows.shape[1:] == typical.shape and not np.isinf(flows).any()),
            "the flows must be finite, by year, site and season",
        ),
    ):
        if not holds:
            raise ValueError(requirement)
    parse_unit(data["volume"], "volume")
    notes = tuple(str(note) for note in data["notes"])
    return InflowModel(
        process,
        data["volume"],
        int(data[key]),
        typical,
        str(data["fitted_on"]),
        notes,
        spread,
        flows,
    )
