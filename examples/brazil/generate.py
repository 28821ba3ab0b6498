"""Write a study of the Brazilian system from its public data: `python generate.py FOLDER`.

README.md says where the data come from.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

REGIONS = ["R0", "R1", "R2", "R3"]
BUSES = ["B0", "B1", "B2", "B3", "Hub"]
FIRST_INFLOWS = [39717.564, 6632.5141, 15897.183, 2525.2938]
MONTHLY_DISCOUNT = 0.9906


def read(folder, name, **options):
    return pd.read_csv(Path(folder) / f"{name}.csv", index_col=0, **options)


def system(folder, stages):
    """The problem without its inflows. Water is counted as the energy that it makes."""
    hydro, loads, deficits = (read(folder, name) for name in ("hydro", "demand", "deficit"))
    limits, tolls = (
        read(folder, name).to_numpy().tolist() for name in ("exchange", "exchange_cost")
    )
    most, initial = hydro["UB"].tolist(), hydro["INITIAL"].tolist()
    tiers = [{"share": tier.DEPTH, "penalty": tier.OBJ} for tier in deficits.itertuples()]
    return {
        "title": "The Brazilian hydrothermal system",
        "start_month": "January",
        "stages": stages,
        "discount_rate": MONTHLY_DISCOUNT**-12 - 1,
        "decide": "after",
        "buses": BUSES,
        "reservoirs": [
            {"name": name, "capacity": most[at], "initial_storage": initial[at], "final_value": 0}
            | {"release_max": most[8 + at], "spill_penalty": 0.001}
            | {"hydropower": {"bus": BUSES[at], "turbines": [{"energy": 1}]}}
            for at, name in enumerate(REGIONS)
        ],
        "demands": [
            {"name": f"Load {at}", "at": bus, "amount": loads.iloc[:, at].tolist(), "tiers": tiers}
            for at, bus in enumerate(BUSES[:4])
        ],
        "links": [
            {"name": f"{origin}-{target}", "from": origin, "to": target}
            | {"max": limits[row][column], "cost": tolls[row][column]}
            for row, origin in enumerate(BUSES)
            for column, target in enumerate(BUSES)
            if limits[row][column]
        ],
        "sources": [
            {"name": f"T{at}.{plant.Index}", "at": bus, "min": plant.LB, "max": plant.UB}
            | {"cost": plant.OBJ}
            for at, bus in enumerate(BUSES[:4])
            for plant in read(folder, f"thermal_{at}").itertuples()
        ],
    }


def historical_years(folder, stages):
    """The first month is known, and each later one is drawn from the complete years."""
    tables = [read(folder, f"hist_{at}", sep=";") for at in range(4)]
    years = pd.concat(tables, axis=1).dropna().to_numpy().reshape(-1, 4, 12)
    months = [FIRST_INFLOWS, *(years[..., stage % 12].T.tolist() for stage in range(1, stages))]
    return {"outcomes": [dict(zip(REGIONS, month, strict=True)) for month in months]}


def multiplicative(folder):
    gamma, median = (read(folder, name).to_numpy() for name in ("gamma", "exp_mu"))
    covariances = np.array([read(folder, f"sigma_{month}") for month in range(12)])
    noise = np.sqrt(covariances.diagonal(axis1=1, axis2=2))
    correlations = covariances / noise[:, :, None] / noise[:, None, :]
    columns = {
        "constant": ((1 - gamma) * median).round(2),
        "noise": noise.round(6),
    }
    slopes = (gamma * median / np.roll(median, 1, axis=0)).round(6)
    return {
        "multiplicative": True,
        "autoregression": [
            {"sites": [name], "coefficients": [slopes[:, at].tolist()]}
            | {key: values[:, at].tolist() for key, values in columns.items()}
            | {"initial": round(float(median[11, at]), 2)}
            for at, name in enumerate(REGIONS)
        ],
        "correlation": ((correlations + correlations.swapaxes(1, 2)) / 2).round(5).tolist(),
    }


def study_text(folder):
    problem = system(folder, 120) | {"inflows": multiplicative(folder)}
    study = {"sddp": {"tolerance": "10%", "draws": 100}, "baselines": ["standard"], "paths": 20}
    study |= {"evaluation": {"paths": 1000, "bound_paths": 4}, "problem": problem}
    text = yaml.safe_dump(study, sort_keys=False, default_flow_style=None, width=100)
    return f"# Written by generate.py. README.md credits the figures.\n{text}"


if __name__ == "__main__":
    Path(__file__).with_name("config.yaml").write_text(study_text(sys.argv[1]))
