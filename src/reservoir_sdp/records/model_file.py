"""A fitted inflow process with its unit and calendar, and the JSON file that stores it."""

import json
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.atomic import atomic_path
from reservoir_sdp.errors import InputError
from reservoir_sdp.model.units import parse_unit
from reservoir_sdp.processes.autoregression import InflowProcess
from reservoir_sdp.records.files import read_bytes

FORMAT = "reservoir-sdp inflow model"
FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False)
class InflowModel:
    process: InflowProcess  # twelve seasons, the first of which is `start_month`
    volume: str
    start_month: int
    typical: Floats  # [12, sites], the record's medians: the latest inflows where none are given
    fitted_on: str = ""
    notes: tuple[str, ...] = ()

    def process_for(
        self, volume: str, start_month: int, sites: Sequence[str] | None = None
    ) -> InflowProcess:
        """The same process in another volume unit, from another month, for some of the sites."""
        process = self.process
        for site in sites or ():
            if site not in process.sites:
                raise InputError(
                    f"the inflow model has no site '{site}'; it has {', '.join(process.sites)}"
                )
        kept = [process.sites.index(site) for site in sites or process.sites]
        seasons = (np.arange(12) + start_month - self.start_month) % 12
        ratio = parse_unit(self.volume, "volume").size / parse_unit(volume, "volume").size
        # With a transform the autoregression is free of units, and shift and scale carry them.
        inner_ratio = ratio if process.scale is None else 1.0

        def select(by_site: Floats) -> Floats:
            return by_site[seasons][..., kept]

        factor = process.factor[seasons][:, kept]
        if kept != list(range(len(process.sites))):
            # F = Rᵀ Qᵀ, so the square Rᵀ gives the noise the same covariance.
            factor = np.linalg.qr(factor.swapaxes(1, 2)).R.swapaxes(1, 2)
        return InflowProcess(
            sites=tuple(process.sites[site] for site in kept),
            coefficients=select(process.coefficients),
            constant=inner_ratio * select(process.constant),
            factor=inner_ratio * factor,
            initial_lags=ratio * select(self.typical)[::-1][: process.order].ravel(),
            nonnegative=process.nonnegative[kept],
            shift=None if process.shift is None else ratio * select(process.shift),
            scale=None if process.scale is None else ratio * select(process.scale),
        )


def save_model(model: InflowModel, path: str | os.PathLike[str]) -> None:
    data = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "fitted_on": model.fitted_on,
        "notes": model.notes,
        "volume": model.volume,
        "start_month": model.start_month,
        "typical": model.typical.tolist(),
        "process": model.process.to_dict(),
    }
    text = json.dumps(data, indent=1, allow_nan=False)
    # A list of numbers takes one line, so that the file reads as tables.
    text = re.sub(r"\[\n[-+\d.e,\s]+\]", lambda row: json.dumps(json.loads(row[0])), text)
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
    typical = np.array(data["typical"], dtype=float).reshape(12, len(process.sites))
    arrays = (typical, *vars(process).values())
    for holds, requirement in (
        (data["format_version"] == FORMAT_VERSION, f"format_version must be {FORMAT_VERSION}"),
        (
            process.period == 12 and process.order <= 12,
            "it must have 12 months, and at most 12 lags",
        ),
        (data["start_month"] in range(1, 13), "start_month must be from 1 to 12"),
        (all(isinstance(site, str) for site in process.sites), "the sites must be names"),
        (
            all(np.isfinite(array).all() for array in arrays if isinstance(array, np.ndarray)),
            "every number must be finite",
        ),
        (process.scale is None or (process.scale > 0).all(), "every scale must be positive"),
    ):
        if not holds:
            raise ValueError(requirement)
    parse_unit(data["volume"], "volume")
    notes = tuple(str(note) for note in data["notes"])
    start_month = int(data["start_month"])
    return InflowModel(process, data["volume"], start_month, typical, str(data["fitted_on"]), notes)
