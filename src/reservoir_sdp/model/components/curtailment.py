"""Energy that no load takes. It is curtailed where it is made, and earns nothing."""

import numpy as np

from reservoir_sdp.model.stage_model import StageModel, Terms, Variable, negated


def declare_curtailment(model: StageModel, bus: str) -> None:
    """A bus takes no more than it uses, from its lines and from the sources that are paid."""
    taken: Terms = [term for term in model.brought[bus] if term[0] in model.origins]
    for way in model.ways:
        if way.kind == "source" and way.target == bus:
            earning = np.maximum(-model.by_stage(model.variables[way.flow].cost), 0.0)
            if earning.any():
                curtailed = model.add("curtailed", way.name, Variable(cost=earning, is_energy=True))
                used: Terms = [(way.flow, 1.0), (curtailed, -1.0)]
                model.surplus_rows.add(model.limit(used, lower=0.0))
                taken += used
    if taken:
        model.surplus_rows.add(model.limit(taken + negated(model.drawn[bus]), upper=0.0))
