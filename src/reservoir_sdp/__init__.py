"""Stochastic dynamic programming for networks of water reservoirs.

The names in `__all__` are the public library. Every submodule is private.
"""

from importlib import import_module
from typing import Any

from reservoir_sdp.version import VERSION

__version__ = VERSION

# Imported on first use, so that a workflow job pays only for what it needs.
_HOMES = {
    "Bus": "model.components.bus",
    "Demand": "model.components.demand",
    "InputError": "errors",
    "Junction": "model.components.junction",
    "Link": "model.components.link",
    "Policy": "methods.policy",
    "Problem": "model.problem",
    "Reservoir": "model.components.reservoir",
    "SNAKEFILE": "workflow.bundled",
    "Simulation": "evaluate.trajectories.record",
    "Group": "model.components.group",
    "Source": "model.components.source",
    "System": "system",
    "TanhRegressor": "values.regressor",
    "baseline": "methods.baselines",
    "compare": "evaluate.compare",
    "cuts": "answers.cuts",
    "fit_stage": "values.fitting",
    "load_policy": "files.policy",
    "load_study": "files.study.reader",
    "make_policy": "methods.from_values",
    "outlook": "answers.outlook",
    "refine": "methods.refined.passes",
    "replay": "answers.replay",
    "sample_inflows": "model.simulator.paths",
    "save_policy": "files.policy",
    "sddp": "methods.sddp.solve",
    "simulate": "evaluate.trajectories.record",
    "solve_paper": "methods.paper.recursion",
    "solve_stage": "stage.solve",
    "state_box": "stage.sampling",
    "table": "answers.table",
    "yields": "answers.yields",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
