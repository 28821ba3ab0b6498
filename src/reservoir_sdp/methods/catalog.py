"""The methods by name. A method is a function from a problem and a seed to a `Decider`."""

from collections.abc import Mapping
from typing import Any

TUNED_RULES = ("tuned-curves", "tuned-triggers")
CHARTED = ("rule-curves", *TUNED_RULES)  # the rules that are a control chart
BASELINES = ("hold-target", "lookahead", "standard", "hedging", *CHARTED)
TANH_COPY = " (tanh copy)"  # after the name of an outside approximator that is no sum of trees


def is_tanh_copy(details: Mapping[str, Any]) -> bool:
    """Whether the policy with these `details` decides by a copy of its approximator."""
    return any(fit.get("is_tanh_copy") for fit in details.get("fits", ()))
