"""The keys of a whole system, which stand under `problem` in a study."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import AfterValidator

from reservoir_sdp.errors import InputError
from reservoir_sdp.files.study.inflow_schema import Inflows, Price
from reservoir_sdp.model.components.bus import Bus
from reservoir_sdp.model.components.catalog import KINDS
from reservoir_sdp.model.components.demand import Demand
from reservoir_sdp.model.components.group import Group
from reservoir_sdp.model.components.junction import Junction
from reservoir_sdp.model.components.link import Link
from reservoir_sdp.model.components.measured import Measured
from reservoir_sdp.model.components.part import Component
from reservoir_sdp.model.components.reservoir import Reservoir
from reservoir_sdp.model.components.source import Source
from reservoir_sdp.quantities import limits
from reservoir_sdp.quantities.amounts import Amount, Schedule, is_schedule_key
from reservoir_sdp.quantities.faults import SettingError
from reservoir_sdp.quantities.frame import Frame
from reservoir_sdp.quantities.keys import REQUIRED, Section, key, readers
from reservoir_sdp.quantities.values import Fraction, Name, Quantities, Share, Text, at_most, one_of


def _named_blocks(blocks: dict[str, Any]) -> dict[str, Any]:
    if not 1 < len(blocks) <= limits.BLOCKS:
        raise InputError(f"give from 2 to {limits.BLOCKS} blocks, not {len(blocks)}")
    for name in filter(is_schedule_key, blocks):
        raise SettingError("this would be read as a month or a key; call it otherwise", name)
    return blocks


class RiskKeys(Section):
    """Each stage judges what follows it by mean-CVaR: (1 − weight) × its mean + weight × the mean
    of its worst `tail`. The measure is nested, so over many stages it is far more cautious than the
    same mix of the total cost."""

    weight: Fraction = key("From 0, which minimizes the mean cost, to 1.", 0.5)
    tail: Fraction = key(
        "The share of a stage's outcomes that count as the worst. The report's tail cost uses it "
        "too.",
        0.1,
    )


class Factors(Section):
    """Factors of up to 10, such as `90%`, for asking what would happen otherwise."""

    inflow: Share = key("Multiplies every inflow, and a record's replay too.", 1.0)
    demand: Share = key("Multiplies every demand and load.", 1.0)


class CostTerm(Section):
    """A cost that is written in Python, and added to that of each stage."""

    file: Text = key("A Python file.", REQUIRED)
    function: Name = key("The name of a function in it.", REQUIRED)


class ProblemSettings(Frame):
    """The cost to minimize is the discounted sum of the penalties less the earnings. Physical
    limits are never broken. Every other requirement is a penalty, so a drought gives a shortage and
    never stops the run."""

    discount_rate: Fraction = key("For a year, as `5%` or `0.05`.", 0.0)
    decide: Annotated[str, one_of("before", "after")] = key(
        "Whether the flows are decided `before` the stage's inflow is seen (decision-hazard) or "
        "`after` it (hazard-decision). Before it, a reservoir can draw only on its storage and on "
        "the releases that reach it.",
        "before",
    )
    blocks: Annotated[dict[Name, Quantities], AfterValidator(_named_blocks)] | None = key(
        "The parts of a stage, such as `{peak: 25%, night: 75%}`, each with its seasonal share or "
        "its hours (`42 h`). A lake balances over the stage, and any other place in each block."
    )
    reservoirs: Annotated[tuple[Reservoir, ...], at_most(limits.RESERVOIRS)] = key(
        "Their order is that of the storages in a state.", REQUIRED
    )
    junctions: Annotated[tuple[Junction, ...], at_most(limits.JUNCTIONS)] = key(
        "Places that store nothing.", ()
    )
    buses: Annotated[tuple[Bus, ...], at_most(limits.JUNCTIONS)] = key("Junctions for energy.", ())
    demands: Annotated[tuple[Demand, ...], at_most(limits.DEMANDS)] = key("Uses and loads.", ())
    links: Annotated[tuple[Link, ...], at_most(limits.LINKS)] = key("Transfers and lines.", ())
    sources: Annotated[tuple[Source, ...], at_most(limits.SOURCES)] = key("Other supplies.", ())
    groups: Annotated[tuple[Group, ...], at_most(limits.RESERVOIRS)] = key("Sums of storages.", ())
    inflows: Inflows = key("What the rivers bring.", REQUIRED)
    prices: dict[Name, Price] | None = key("Uncertain prices, by names that start with a letter.")
    risk: RiskKeys | None = key("An aversion to bad outcomes.")
    scale: Factors | None = key("Factors on the inflows and the demands.")
    cost_term: CostTerm | None = key("A cost written in Python.")

    @property
    def components(self) -> tuple[Component, ...]:
        return sum((getattr(self, kind.section) for kind in KINDS), ())


def amounts_in(
    value: Any, path: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], Schedule]]:
    """Every amount in some settings, as it was written, with the keys that lead to it."""
    if isinstance(value, Amount | Schedule):
        yield path, Schedule((value,)) if isinstance(value, Amount) else value
    elif isinstance(value, tuple):
        for place, item in enumerate(value, 1):
            name = getattr(item, "name", None) or ", ".join(getattr(item, "sites", ())[:2])
            yield from amounts_in(item, (name,) if name else (*path, str(place)))
    elif isinstance(value, dict | Section):
        kinds = readers(type(value)) if isinstance(value, Section) else {}
        for name, item in dict(value).items():
            if isinstance(reads := kinds.get(name), Measured) and item is not None:
                item = reads.read(item)
            yield from amounts_in(item, (*path, name))


def units_in(settings: Section) -> set[str]:
    return {one.unit for _, schedule in amounts_in(settings) for one in schedule.amounts}
