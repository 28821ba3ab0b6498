"""Brazil's 155 plants, as ../shared/baselines/README.md states them. The data are read in place."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import reservoir_sdp as rs
from reservoir_sdp.model.problem import Problem

DATA = Path(__file__).parents[2] / "shared" / "data" / "brazil-plants"
_LOAD, _DEFICIT, _YEARS = 1.3, 8103.95, 20


def plants_problem(stages: int = 24, blocks: int = 1, has_lags: bool = False) -> Problem:
    """In one block or three. With lags, each site follows its own last month."""
    plants, thermals, lines, loads, flows = (
        pd.read_csv(DATA / f"{name}.csv")
        for name in ("plants", "thermals", "lines", "loads", "inflows")
    )
    years = flows[plants.name].tail(12 * _YEARS).clip(lower=0)
    shares = loads[loads.bus == "SE"].groupby("block", sort=False).share.agg(list).to_dict()
    system = rs.System(
        stages=stages,
        seasons=stages,
        stage_days=30,
        discount_rate=1.12 ** (365.25 / 365) - 1,
        decide="after",
        units={"volume": "hm3", "flow": "m3/s", "energy": "MW"},
        inflows=_autoregression(years, stages) if has_lags else _outcomes(years, stages),
        **({"blocks": _over(stages, shares)} if blocks > 1 else {}),
    )

    def by_month(rows: pd.DataFrame, values: pd.Series) -> Any:
        if blocks > 1:
            return _over(stages, values.groupby(rows.block, sort=False).agg(list).to_dict())
        return np.resize((values * rows.share).groupby(rows.month).sum(), stages)

    parts: list[Any] = [rs.Bus(name) for name in sorted({*lines.source, *lines.target})]
    plants["most"] = np.fmin(plants.turbine_m3s, plants.plant_mw / plants.mw_per_m3s)
    for plant in plants.itertuples():
        turbine = {"max": plant.most, "energy": plant.mw_per_m3s / 0.0036}
        station = {"bus": plant.bus, "turbines": [turbine]}
        keys: dict[str, Any] = {"hydropower": station} if plant.mw_per_m3s > 0 else {}
        keys |= {"downstream": plant.downstream} if plant.downstream in {*plants.name} else {}
        if (live := plant.capacity_hm3 - plant.dead_hm3) > 0:
            keys |= {"capacity": live, "initial_storage": "40%", "final_value": 0}
        elif blocks > 1:  # as in Cobre, it may shift water among the blocks
            keys["pondage"] = True
        parts.append((rs.Reservoir if live > 0 else rs.Junction)(plant.name, **keys))
    for name, bus, least, most, cost in thermals.itertuples(index=False):
        parts.append(rs.Source(f"Thermal {name}", at=bus, min=least, max=most, cost=cost))
    for one, other, forward, backward in lines.itertuples(index=False):
        parts.append(rs.Link(f"{one}-{other}", from_=one, to=other, max=forward))
        parts.append(rs.Link(f"{other}-{one}", from_=other, to=one, max=backward))
    for bus, rows in loads.groupby("bus"):
        amount = by_month(rows, _LOAD * rows.load_mw)
        parts.append(rs.Demand(f"Load {bus}", at=bus, amount=amount, penalty=_DEFICIT))
        parts.append(rs.Source(f"Renewables {bus}", at=bus, max=by_month(rows, rows.renewables_mw)))
    with warnings.catch_warnings(action="ignore"):
        return system.add(*parts).problem()


def _over(stages: int, by_block: dict[str, list[float]]) -> dict[str, Any]:
    return {block: np.resize(months, stages) for block, months in by_block.items()}


def _outcomes(years: pd.DataFrame, stages: int) -> dict[str, Any]:
    months = [years[stage % 12 :: 12].to_dict("list") for stage in range(1, stages)]
    return {"outcomes": [years[::12].mean().to_dict(), *months]}


def _autoregression(years: pd.DataFrame, stages: int) -> dict[str, Any]:
    """Half of a month's excess stays in the next, and the noise is a factor."""
    flows = years.to_numpy(float).reshape(_YEARS, 12, -1) + 0.1
    means, scores = flows.mean(axis=0), np.log(flows) - np.log(flows).mean(axis=0)
    groups = [
        {
            "sites": [site],
            "coefficients": [(0.5 * own / np.roll(own, 1)).tolist()],
            "constant": (0.5 * own).tolist(),
            "noise": float(np.clip(0.8 * scores[..., at].std(), 0.01, 0.5)),
            "initial": float(own[-1]),
        }
        for at, (site, own) in enumerate(zip(years, means[np.arange(stages) % 12].T, strict=True))
    ]
    return {"multiplicative": True, "autoregression": groups, "correlation": 0.3}
