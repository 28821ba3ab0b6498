"""Reservoirs, junctions and demands, from their settings."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from reservoir_sdp.config import problem_schema as schema
from reservoir_sdp.config.amounts import Amount
from reservoir_sdp.config.basin import Pool, build_evaporation, build_hydropower, read_basin
from reservoir_sdp.config.faults import SettingError, within
from reservoir_sdp.config.fields import Section
from reservoir_sdp.config.measures import Measures
from reservoir_sdp.config.penalties import FIRM
from reservoir_sdp.errors import InputError
from reservoir_sdp.model.components.benefit import Benefit
from reservoir_sdp.model.components.demand import Demand
from reservoir_sdp.model.components.node import Node, Target, Threshold
from reservoir_sdp.model.seasonal import Seasonal, at_stage, each

Value = TypeVar("Value")


def build_junction(given: schema.Junction, measures: Measures) -> Node:
    min_flow = _read(given, "min_flow", lambda limit: _threshold(limit, measures))
    flood = _read(given, "flood", lambda limit: _threshold(limit, measures))
    if min_flow and flood:
        require_order(measures, "min_flow", min_flow.flow, "the flood threshold", flood.flow)
    return Node(given.name, given.downstream, is_junction=True, min_flow=min_flow, flood=flood)


def build_pool(given: schema.Reservoir, measures: Measures, find: Callable[[str], Path]) -> Pool:
    basin = _read(given, "level_table", lambda table: read_basin(table, measures, find))
    with within("capacity"):
        full = max(each(Pool(measures, basin).seasonal(given.capacity)))
        if full == 0:
            raise InputError("must be above 0; a place that stores nothing is a junction")
    if basin and not 0.9 * full <= basin.storage[-1] <= 100 * full:
        cause = f"it ends at a storage of {basin.storage[-1]:.8g}, but the capacity is {full:.8g}"
        raise SettingError(f"{cause}; are rows missing, or the units mixed up?", "level_table")
    return Pool(measures, basin, full)


def build_reservoir(given: schema.Reservoir, pool: Pool) -> Node:
    measures = pool.measures
    if given.release_min and given.min_flow:
        raise SettingError("release_min and min_flow are one setting; give one", "release_min")
    junction = build_junction(given, measures)
    release_min = _read(given, "release_min", lambda limit: _threshold(limit, measures))
    node = replace(
        junction,
        is_junction=False,
        capacity=pool.seasonal(given.capacity),
        dead_storage=_read(given, "dead_storage", pool.seasonal) or 0.0,
        initial_storage=_read(given, "initial_storage", pool.storage) or 0.0,
        release_max=_read(given, "release_max", measures.flow),
        min_flow=release_min or junction.min_flow,
        spill_downstream=given.spill == "downstream",
        spill_penalty=_read(given, "spill_penalty", measures.price) or 0.0,
        evaporation=_read(given, "evaporation", lambda loss: build_evaporation(loss, pool)),
        target=_read(given, "target", lambda target: _target(target, pool, 1.0)),
        price=_read(given, "price", lambda price: measures.seasonal(price, measures.price)) or 0.0,
        benefit=_read(given, "benefit", lambda benefit: _benefit(benefit, measures)),
        hydropower=_read(given, "hydropower", lambda plant: build_hydropower(plant, pool)),
        final_value=_read(given, "final_value", measures.price) or 0.0,
        final_target=_read(given, "final_target", lambda target: _target(target, pool, FIRM)),
    )
    _check_limits(node, measures, "release_min" if release_min else "min_flow")
    return node


def build_demand(given: schema.Demand, measures: Measures) -> Demand:
    with within("amount"):
        amount = measures.flow(given.amount)
    with within("penalty"):
        first = measures.seasonal(given.penalty, measures.price)
    with within("max_penalty"):
        last = measures.seasonal(given.max_penalty or given.penalty, measures.price)
    require_order(measures, "penalty", first, "max_penalty", last)
    return Demand(given.name, given.at, amount, first, last)


def require_order(
    measures: Measures, key: str, low: Seasonal, limit: str, high: Seasonal, first_stage: int = 1
) -> None:
    """Refuse the setting `key` if `low` exceeds `high` in any stage by more than rounding."""
    seasonal = isinstance(low, tuple) or isinstance(high, tuple)
    for stage in range(first_stage, measures.stages + 1) if seasonal else (1,):
        value, most = at_stage(low, stage), at_stage(high, stage)
        if value > most * (1 + 1e-12):
            unit = (
                f" {measures.volume_unit.name}" if measures.volume_unit and key != "penalty" else ""
            )
            when = f" in {measures.calendar.when(stage)}" if seasonal else ""
            raise SettingError(f"{value:.8g}{unit} is above {limit} of {most:.8g}{when}", key)


def _check_limits(node: Node, measures: Measures, minimum_key: str) -> None:
    capacity = "the capacity"
    full = max(each(node.capacity))
    require_order(measures, "dead_storage", node.dead_storage, capacity, node.capacity)
    require_order(measures, "initial_storage", node.initial_storage, capacity, full)
    if node.target:
        require_order(measures, "target", node.target.storage, capacity, node.capacity)
        require_order(
            measures, "dead_storage", node.dead_storage, "the target", node.target.storage
        )
    if node.final_target:
        final = node.final_target.storage
        require_order(measures, "final_target", final, capacity, node.capacity, measures.stages)
    if node.min_flow and node.release_max is not None:
        require_order(measures, minimum_key, node.min_flow.flow, "release_max", node.release_max)
    if node.min_flow and node.flood:
        flood = node.flood.flow
        require_order(measures, minimum_key, node.min_flow.flow, "the flood threshold", flood)


def _read(section: Section, key: str, convert: Callable[[Any], Value]) -> Value | None:
    value = getattr(section, key)
    with within(key):
        return None if value is None else convert(value)


def _price(section: Section, key: str, measures: Measures, default: float) -> float:
    price = _read(section, key, measures.price)
    return default if price is None else price


def _threshold(given: schema.FlowLimit, measures: Measures) -> Threshold:
    with within("flow"):
        flow = measures.flow(given.flow)
    return Threshold(flow, _price(given, "penalty", measures, FIRM))


def _target(given: schema.Target, pool: Pool, default: float) -> Target:
    with within("storage"):
        storage = pool.seasonal(given.storage)
    return Target(
        storage, *(_price(given, key, pool.measures, default) for key in ("below", "above"))
    )


def _benefit(given: schema.Benefit, measures: Measures) -> Benefit:
    def positive(delta: Amount) -> float:
        if delta.number == 0:
            raise InputError("must be above 0; for a linear benefit use `price`")
        return measures.stage_volume(delta)

    return Benefit(_price(given, "weight", measures, 0.0), _read(given, "delta", positive) or 0.0)
