"""Which policy a run recommends and how each fared, from the files that it left beside them.

Those know a policy by its checksum, so they say nothing of any other version.
"""

import hashlib
import json
from pathlib import Path
from typing import NamedTuple

from reservoir_sdp.errors import InputError
from reservoir_sdp.methods.catalog import BASELINES
from reservoir_sdp.report.quantities import number

STANDINGS_FILE, CHOICE_FILE = "standings.json", "recommended.json"
_ROUNDING = 1e-9  # of the costs


class Standing(NamedTuple):
    baselines: list[str]  # those that this very policy was compared with
    warnings: list[str]


def file_checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def recommended_policy(folder: Path) -> Path:
    """Among the `folder` of a run's policies."""
    try:
        choice = json.loads((folder / CHOICE_FILE).read_bytes())
        name, checksum = choice["policy"], choice["sha256"]
    except (KeyError, OSError, TypeError, ValueError):
        raise InputError(f"{folder}: no policy has been recommended; run the study first") from None
    if name in BASELINES:
        raise InputError(
            f"{folder}: the run had only baselines, so it saved no policy; turn on sddp"
        )
    if not (policy := folder / f"{name}.npz").is_file() or file_checksum(policy) != checksum:
        raise InputError(f"{policy} is not the file that was recommended; finish the run first")
    return policy


def read_standing(policy: Path, money: str, weighs_risk: bool = False) -> Standing:
    file = policy.resolve().with_name(STANDINGS_FILE)
    try:
        margins = json.loads(file.read_bytes()).get(file_checksum(policy), {})
        winners = [
            name
            for name, margin in margins.items()
            if margin["low"] > 0 and margin["high"] > _ROUNDING * abs(margin["baseline_cost"])
        ]
        winners.sort(key=lambda name: -margins[name]["difference"])
        note = "; that is its mean cost, and this policy also weighs the risk" * weighs_risk
        warnings = [_beaten(name, margins[name], money) + note for name in winners]
        return Standing([*margins], warnings)
    except FileNotFoundError:
        return Standing([], [])
    except (AttributeError, KeyError, OSError, TypeError, ValueError):
        return Standing(
            [], [f"{file} cannot be read, so a baseline may beat this policy unnoticed"]
        )


def _beaten(baseline: str, margin: dict[str, float], money: str) -> str:
    saving, low, high = (number(margin[key], 4) for key in ("difference", "low", "high"))
    interval = f" (95% interval {low} to {high})" if low != high else ""
    return (
        f"the baseline {baseline} beat this policy in its run: it cost "
        f"{f'{saving} {money}'.strip()} less{interval}"
    )
