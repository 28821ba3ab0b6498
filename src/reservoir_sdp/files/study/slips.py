"""A problem with all that its author should hear of it: what was assumed, and likely slips."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.files.inflow_model import InflowModel
from reservoir_sdp.files.study.problem import Outline
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.quantities.faults import within
from reservoir_sdp.quantities.seasonal import at_stage
from reservoir_sdp.seeds import stream

_SAMPLED_INFLOWS = 2_000_000


class Checked(NamedTuple):
    problem: Problem
    origin: str  # of the inflows
    notes: tuple[str, ...]


def with_notes(outline: Outline, fitted: InflowModel | None = None) -> Checked:
    """`fitted` spares fitting the record again."""
    given, problem, record = outline.given.inflows, outline.problem, outline.record
    if (stored := given.model) and outline.stored:
        fed = {node.site for node in problem.nodes}
        unused = [own for own in outline.stored.process.sites if own not in fed]
        notes = tuple(f"the site {site} of {stored} feeds nothing" for site in unused)
        return Checked(outline.completed(), stored, notes)
    if record is None:
        return Checked(problem, "the study file", ())
    if given.known_from:
        return Checked(
            outline.completed(), f"the record from {given.known_from}", record.record.notes
        )
    if given.resample:
        problem = outline.completed()
        return Checked(problem, f"the years of {record.fitted_record().span}", record.record.notes)
    with within("inflows", "record"):
        model = fitted or record.fit()
    return Checked(outline.completed(model.process), model.fitted_on, model.notes)


def mean_inflows(problem: Problem) -> Floats:
    """Each node's own mean inflow, summed over the stages."""
    process = problem.inflows
    shape = (problem.stages, len(process.sites))
    if process.is_linear:
        noise = np.zeros((1, *shape))
    else:
        paths = max(_SAMPLED_INFLOWS // (10 * shape[0] * shape[1]), 10)
        noise = stream(0, "description").standard_normal((paths, *shape))
    return problem.node_inflows(process.paths(noise).mean(axis=0).sum(axis=0))


def slips(outline: Outline, problem: Problem, inflow: Floats) -> Iterator[str]:
    """What the tables left unclear, and what is allowed but is more often a slip. `inflow` has the
    `mean_inflows`."""
    yield from outline.measures.notes
    model, arriving = problem.model, np.append(inflow, 0.0)  # the last is the outlet's
    for index in problem.upstream_first:
        arriving[problem.downstream[index]] += arriving[index]
    fed = {way.target for way in model.ways} | {target for _, target in model.wires}
    for node in (node for node in problem.nodes if node.site is None and node.name not in fed):
        if node.is_bus:
            yield f"no energy reaches {node.name}: no plant, source or line supplies it"
        else:
            yield f"no water reaches {node.name}: it has no inflow site and nothing upstream"
    stored = 0.0 if problem.repeating else sum(lake.initial_storage for lake in problem.reservoirs)
    for demand in () if problem.links or problem.sources or model.buses else problem.demands:
        supply = arriving[problem.node_index[demand.at]] + stored
        if 0 < 5 * supply < (wanted := np.resize(demand.amount, problem.stages).sum()):
            yield (
                f"{demand.name} wants {_about(wanted / supply)} times the water that can reach it; "
                "check the units, and that the amount is for one stage"
            )
    for lake, inflow in zip(problem.reservoirs, arriving, strict=False):
        if (fills := inflow / problem.stages / np.max(lake.capacity)) > 1000:
            yield f"{lake.name} fills {_about(fills)} times a stage; check the units"
        if lake.initial_storage < at_stage(lake.dead_storage, 1):
            yield f"{lake.name} starts below its dead storage; a share is written 50%"
    if outline.measures.assumes_months:
        yield (
            "an amount is given per month, so each stage is taken for a month; "
            "give start_month or stage_days"
        )
    if (rate := outline.given.discount_rate) > 0.5:
        yield f"the discount_rate is {100 * rate:g}% a year; it is a rate, not a factor"


def _about(ratio: float) -> str:
    return f"{float(f'{ratio:.3g}'):,.12g}"
