"""The cost terms. The water balance and the stage kernel are both built from these."""

from reservoir_sdp.model.compiled import compiled
from reservoir_sdp.model.simulator.tables import Record


@compiled
def benefit(release: float, delta: float) -> float:
    """The paper's g: r³/4δ² - r⁴/16δ³ up to 2δ, and r - δ from there on."""
    if release >= 2.0 * delta:
        return release - delta
    ratio = release / delta
    return delta * ratio * ratio * ratio * (0.25 - 0.0625 * ratio)


@compiled
def benefit_slope(release: float, delta: float) -> float:
    if release >= 2.0 * delta:
        return 1.0
    ratio = release / delta
    return ratio * ratio * (0.75 - 0.25 * ratio)


@compiled
def release_cost(node: Record, outflow: float) -> float:
    """Minus what release and bypass together earn, apart from energy."""
    return -node.price * outflow - node.benefit_weight * benefit(outflow, node.benefit_delta)


@compiled
def energy_made(node: Record, release: float, energy_per_volume: float) -> float:
    return min(release * energy_per_volume, node.energy_max)


@compiled
def flow_shortfall(node: Record, flow: float) -> float:
    return max(node.min_flow - flow, 0.0)


@compiled
def flood_excess(node: Record, flow: float) -> float:
    return max(flow - node.flood, 0.0)


@compiled
def shortage_cost(demand: Record, delivery: float) -> float:
    shortage = demand.amount - delivery
    if shortage <= 0.0:
        return 0.0
    rise = (demand.last_penalty - demand.first_penalty) * shortage / demand.amount
    return shortage * (demand.first_penalty + 0.5 * rise)


@compiled
def _deviation_cost(excess: float, below: float, above: float) -> float:
    return above * excess if excess > 0.0 else -below * excess


@compiled
def level_cost(node: Record, storage: float) -> float:
    return _deviation_cost(storage - node.target, node.below, node.above)


@compiled
def final_storage_cost(node: Record, storage: float) -> float:
    miss = _deviation_cost(storage - node.final_target, node.final_below, node.final_above)
    return miss - node.final_value * storage
