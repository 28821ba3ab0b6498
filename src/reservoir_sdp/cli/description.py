"""A study in words and tables, so that its author can see how it was understood."""

import textwrap
from collections.abc import Iterator

from reservoir_sdp.answers.final_values import sell_off, unvalued
from reservoir_sdp.cli.list_tables import list_tables
from reservoir_sdp.cli.network_tables import network_tables
from reservoir_sdp.cli.total_tables import total_tables
from reservoir_sdp.files.study.checks import check_fully
from reservoir_sdp.files.study.slips import mean_inflows, slips
from reservoir_sdp.files.study.study import Study
from reservoir_sdp.inflows.autoregression import InflowProcess
from reservoir_sdp.inflows.chains import Chain
from reservoir_sdp.inflows.outcomes import Outcomes
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.quantities.seasonal import times
from reservoir_sdp.report.quantities import counted, listed, number, span
from reservoir_sdp.report.spans import duration
from reservoir_sdp.report.table import IN_FULL, LONG_TABLE, as_text


def describe(study: Study, in_full: bool = False) -> str:
    problem, origin, notes = check_fully(study)
    inflow = mean_inflows(problem)
    warnings = [*notes, *slips(study.read, problem, inflow), *_warnings(study, problem)]
    parts = [
        "\n".join(filter(None, [problem.labels.title, *_overview(study, problem, origin)])),
        *map(as_text, total_tables(problem)),
        *map(as_text, network_tables(problem, inflow, None if in_full else IN_FULL)),
        *map(as_text, list_tables(study) if in_full or len(problem.nodes) <= LONG_TABLE else ()),
        "\n".join(textwrap.fill(line, 100, subsequent_indent="  ") for line in _plan(study)),
        "\n".join(f"Warning: {warning}." for warning in warnings),
        "The study is valid.",
    ]
    return "\n\n".join(filter(None, parts))


def _overview(study: Study, problem: Problem, origin: str) -> list[str]:
    labels, process = problem.labels, problem.inflows
    junctions = len(problem.nodes) - len(problem.reservoirs) - len(problem.model.buses)
    counts = {"reservoir": len(problem.reservoirs), "junction": junctions}
    counts |= {"bus": len(problem.model.buses), "demand": len(problem.demands)}
    counts |= {"link": len(problem.links), "source": len(problem.sources)}
    counts |= {"group": len(problem.groups)}
    parts = [counted(n, noun, "buses" * (noun == "bus")) for noun, n in counts.items() if n]
    horizon = counted(problem.stages, problem.calendar.noun)
    horizon += f" from {labels.seasons[0]}" if labels.seasons else ""
    horizon += ", repeated for ever" if problem.repeating else ""
    if rate := study.settings.problem.discount_rate:
        horizon += f", discounted by {100 * rate:g}% a year"
    kind = f"autoregression of order {process.order}" if process.is_random else "fixed series"
    if isinstance(process, InflowProcess) and process.multiplicative and process.is_random:
        kind = f"multiplicative {kind}"
    kind += " with a slow state" * bool(process.slow)
    if isinstance(process, Outcomes) and process.is_random:
        kind = f"up to {max(map(len, process.values)):,} outcomes a stage"
    risk = problem.risk
    aversion = f"{risk.weight:.4g} of the weight on the worst {100 * risk.tail:.4g}% of each stage"
    timing = f"{study.settings.problem.decide} the stage's inflow is seen"
    blocks = [f"{block.name} ({span(times(block.share, 100))}%)" for block in problem.blocks]
    units = {"volume": labels.volume, "flow": labels.flow, "money": labels.money}
    return [
        f"Network:   {listed(parts, 7)}",
        f"Horizon:   {horizon}",
        *([f"Blocks:    {listed(blocks, 8)}"] if blocks else []),
        f"Inflows:   {kind} at {counted(len(process.sites), 'site')}, from {origin}",
        *([f"Days:      {days}"] if (days := _days(study, problem)) else []),
        *([f"Wetness:   {study.record.wetness(process)}"] if study.record and process.slow else []),
        *(f"Price:     {_price(chain)}" for chain in problem.prices),
        *([f"Risk:      {aversion}"] if risk.weight else []),
        f"Decisions: {timing}, from a state of size {problem.state_size}",
        f"Units:     {', '.join(f'{k} {v}' for k, v in units.items() if v) or 'none stated'}",
    ]


def _days(study: Study, problem: Problem) -> str:
    parts = ["replays run day by day"] * bool(study.record and study.record.record.days)
    if problem.spread:
        sites, noun = listed([*problem.spread.rates], 4), problem.calendar.noun
        parts.append(f"plans allow for how the flow at {sites} varies within a {noun}")
    return ", and ".join(parts)


def _price(chain: Chain) -> str:
    values = chain.values
    low, high, first = (
        number(v, 4) for v in (values.min(), values.max(), values[0, chain.initial])
    )
    states = counted(values.shape[1], "state")
    return f"{chain.name} has {states} from {low} to {high} a MWh, and starts at {first}"


def _plan(study: Study) -> list[str]:
    settings, problem = study.settings, study.outline
    policies = [*study.solved[len(study.grid) :], *study.solved[: len(study.grid)]]
    rules = [
        rule + " (the present rule)" * (rule == study.present_rule) for rule in study.baselines
    ]
    sizes = settings.evaluation
    kept, fresh = f"{settings.paths:,} kept", f"{sizes.paths:,} fresh ones"
    if study.repeating:
        kept += f" of {duration(problem, sizes.years * problem.stages)}"
        fresh += f" of {duration(problem, sizes.fresh_years * problem.stages)}"
    return [
        f"Policies:  {', '.join(policies) or 'none'}",
        f"Baselines: {', '.join(rules) or 'none'}",
        *_triggers(study),
        *([f"Charts:    {', '.join(study.charted_rules)}"] if study.charted_rules else []),
        f"Paths:     {kept} and {fresh}",
        *([f"Variants:  {len(study.variants):,}"] if study.variants else []),
    ]


def _triggers(study: Study) -> Iterator[str]:
    if not study.triggers:
        return
    from reservoir_sdp.methods.rules.triggers import ControlChart
    from reservoir_sdp.report.control_chart import action

    chart = ControlChart.of(study.outline, {"triggers": study.triggers})
    for name, watched, own in zip(chart.names, chart.watched, chart.triggers, strict=True):
        yield f"Trigger:   {name}, while {watched} is below {span(own.below)}: {action(own)}"


def _warnings(study: Study, problem: Problem) -> Iterator[str]:
    if lakes := unvalued(problem, study):
        yield sell_off(lakes)
    if study.settings.published and not study.settings.published.sequences:
        yield "`published` has no sequence that fits this problem, so none is replayed"
