"""Stochastic dynamic programming for networks of water reservoirs.

The names in `__all__` are the public library. Every submodule is private.
"""

from importlib import import_module
from typing import Any

# Imported on first use, so that a workflow job pays only for what it needs.
_HOMES = {
    "InputError": "errors",
    "Policy": "solver.policy",
    "TanhRegressor": "approx.regressor",
    "fit_stage": "solver.fitting",
    "load_policy": "solver.policy_file",
    "load_study": "study.config.reader",
    "refine": "solver.refined",
    "save_policy": "solver.policy_file",
    "solve_stage": "solver.stage",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
