"""One tidy table of the policies of many variants of a study."""

from collections.abc import Mapping, Sequence
from typing import Any

from reservoir_sdp.evaluate.columns import Columns

_OF_GAPS = ("mean_cost", "std_error", "gap_pct", "bound")


def sweep_rows(
    labels: Sequence[Mapping[str, Any]], gaps: Sequence[Columns], seconds: Sequence[float]
) -> dict[str, list[Any]]:
    """A row for each variant and policy. A swept `points` or `hidden_nodes` is that column."""
    rows = [
        {key: own[key][at] for key in own} | _setting(policy) | dict(label)
        for label, own in zip(labels, gaps, strict=True)
        for at, policy in enumerate(own["policy"])
    ]
    names = dict.fromkeys([*labels[0], "policy", *_setting(""), *_OF_GAPS])
    columns = {name: [row[name] for row in rows] for name in names} | {"seconds": list(seconds)}
    copies = [bool(row.get("is_tanh_copy")) for row in rows]
    return columns | ({"is_tanh_copy": copies} if any(copies) else {})


def _setting(policy: str) -> dict[str, Any]:
    """What the name of one of the paper's policies says."""
    design, points, fit = parts if len(parts := policy.split("-")) == 3 else (None, "", "")
    return {
        "design": design,
        "points": int(points) if design else None,
        "hidden_nodes": int(fit) if fit.isdigit() else None,
    }
