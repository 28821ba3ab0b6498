"""How a saved policy fared against the baselines, from a file that its run left beside it.

That file knows each policy by its checksum, so it says nothing of any other version.
"""

import hashlib
import json
from pathlib import Path
from typing import NamedTuple

from reservoir_sdp.report.quantities import number

STANDINGS_FILE = "standings.json"
_ROUNDING = 1e-9  # of the costs


class Standing(NamedTuple):
    baselines: list[str]  # those that this very policy was compared with
    warnings: list[str]


def policy_checksum(policy: Path) -> str:
    with policy.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def read_standing(policy: Path, money: str) -> Standing:
    file = policy.resolve().with_name(STANDINGS_FILE)
    try:
        margins = json.loads(file.read_bytes()).get(policy_checksum(policy), {})
        winners = [
            name
            for name, margin in margins.items()
            if margin["low"] > 0 and margin["high"] > _ROUNDING * abs(margin["baseline_cost"])
        ]
        winners.sort(key=lambda name: -margins[name]["difference"])
        return Standing([*margins], [_beaten(name, margins[name], money) for name in winners])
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
