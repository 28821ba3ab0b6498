"""The national examples, in the forms that other solvers and publications use."""

from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from reservoir_sdp import load_study
from reservoir_sdp.model.problem import Problem

EXAMPLES = Path(__file__).parents[1] / "examples"
_FIRST_INFLOWS = [39717.564, 6632.5141, 15897.183, 2525.2938]


def four_regions(data: Path, stages: int) -> Problem:
    """`brazil`, with a known first month, and each later one drawn from the complete years."""
    tables = [
        pd.read_csv(data / "brazil" / f"hist_{at}.csv", sep=";", index_col=0) for at in range(4)
    ]
    years = pd.concat(tables, axis=1).dropna().to_numpy().reshape(-1, 4, 12)
    months = [_FIRST_INFLOWS, *(years[..., stage % 12].T.tolist() for stage in range(1, stages))]
    outcomes = [{f"R{at}": flows for at, flows in enumerate(month)} for month in months]
    fitted = dict.fromkeys(("multiplicative", "autoregression", "correlation"))
    changes = {"stages": stages, "inflows": fitted | {"outcomes": outcomes}}
    return load_study(EXAMPLES / "brazil", {"problem": changes}).problem()


def plants(stages: int, is_random: bool = True, **changes: Any) -> Problem:
    """`brazil-plants` in months of 30 days. The first has its mean inflows, and unless it
    `is_random` so have all."""
    flows = pd.read_csv(EXAMPLES / "brazil-plants" / "inflows.csv", index_col=0)
    months = [flows.iloc[stage % 12 :: 12] for stage in range(stages)]
    outcomes = [
        own.to_dict("list") if stage and is_random else own.mean().to_dict()
        for stage, own in enumerate(months)
    ]
    inflows = dict.fromkeys(("record", "units", "resample")) | {"outcomes": outcomes}
    frame = {"start_month": None, "stage_days": 30, "seasons": 12, "stages": stages}
    overrides = {"problem": frame | {"inflows": inflows} | changes}
    return load_study(EXAMPLES / "brazil-plants", overrides).problem()


def published_new_zealand() -> Problem:
    folder = EXAMPLES / "new-zealand"
    return load_study(folder, yaml.safe_load((folder / "published.yaml").read_bytes())).problem()
