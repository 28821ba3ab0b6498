"""The body of the page. A section that does not apply to a study has no blocks."""

import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import NamedTuple

from reservoir_sdp.evaluate.storage_sums import STORED_ENERGY, storage_sums, total_volume
from reservoir_sdp.evaluate.trajectories.replay import fitted_spans
from reservoir_sdp.quantities.units import YEAR_DAYS
from reservoir_sdp.report.answer import Answer
from reservoir_sdp.report.cautions import convergence, end_of_training
from reservoir_sdp.report.control_chart import IN_WORDS, curves_table
from reservoir_sdp.report.observed import balances
from reservoir_sdp.report.page import charts, fans, power, rules, tables
from reservoir_sdp.report.panels import MOST_PANELS, shown_demands, shown_reservoirs, supplies_of
from reservoir_sdp.report.paper_tables import best_of_the_designs
from reservoir_sdp.report.power import bus_names
from reservoir_sdp.report.quantities import counted, number, percent, quantity
from reservoir_sdp.report.replay import seen_by_the_fit
from reservoir_sdp.report.results import OBSERVED, Results, negligible_volume, policy_in_words
from reservoir_sdp.report.style import PRINT_DPI, SCREEN_DPI
from reservoir_sdp.report.table import Table, text_column
from reservoir_sdp.report.water_value_figure import plot_curves
from reservoir_sdp.report.what_if import what_if_table

_MOST_SUMS, _MOST_STAGES = 6, 53
_FEW = 2  # reservoirs, whose fans fit on the first screen
_DESCRIPTIONS = {
    "refined": "Weighs today's cost against the value of the water that it keeps.",
    "sddp": "Solves each stage as a linear program, with cuts under the cost of what follows.",
    "hold-target": "Releases what brings the expected storage to its target.",
    "lookahead": "Plans ahead for the expected inflows, takes the first step and plans again.",
    "standard": "The standard operating policy: meets today's needs in full and stores the rest.",
    "hedging": "Rations deliveries as storage falls, with parameters tuned on other inflows.",
    "rule-curves": "Meets the demands, under any triggers, and releases what is above rule curves.",
    "tuned-curves": "The present rule, with its curves tuned on other inflows.",
    "tuned-triggers": "Restricts demands and starts supplies below curves tuned on other inflows.",
}


@dataclass(frozen=True)
class Picture:
    png: bytes
    caption: str
    dpi: float = SCREEN_DPI

    @property
    def inches(self) -> float:
        """The width, from the PNG's header."""
        return int.from_bytes(self.png[16:20]) / self.dpi


Content = str | Table | Picture
Figures = Mapping[str, bytes]  # the study's PNG files, by their stem


class PageSection(NamedTuple):
    title: str
    blocks: list[Content]


def sections(
    results: Results, answer: Answer, figures: Figures, replayed: Sequence[Table]
) -> list[PageSection]:
    parts: dict[str, Iterable[Content]] = {
        "Policies compared": _comparison(results, answer),
        "Control charts": _control_charts(results),
        "What if": _what_if(results, figures),
        "The replayed years": _history(results, answer),
        "Your sequences": [tables.sequences(results, answer)] if results.size("sequences") else [],
        "Prices of energy": _prices(results, answer),
        "Generation": _generation(results, answer),
        "Stored in all": _storage_sums(results, answer),
        "Storage": _storage(results, answer),
        "Releases": _releases(results, answer),
        "Water values": _water_values(results, answer, figures),
        "Demands": _demands(results, answer),
        "Links and sources": _supplies(results, answer),
        "Energy": _energy(results, answer),
        "Spill and flow limits": _losses(results, answer),
        "The system": _system(results, figures),
        "The published sequences": replayed,
        "Convergence of sddp": _training(results),
        "Fit diagnostics": _diagnostics(results, figures),
    }
    found = (PageSection(title, list(blocks)) for title, blocks in parts.items())
    return [section for section in found if section.blocks]


def _comparison(results: Results, answer: Answer) -> Iterator[Content]:
    names = list(results.table("gaps")["policy"])
    yield tables.policy_costs(results, answer)
    if len(names) > 1 and results.problem.is_random:
        caption = (
            "Every policy met the same inflows, and is compared sequence by sequence. A line is a "
            "95% interval; one that crosses zero shows no clear difference."
        )
        yield Picture(charts.extra_costs(results, answer), caption)
    described = {name: _DESCRIPTIONS[name] for name in names if name in _DESCRIPTIONS}
    for name in (name for name in names if "method" in results.details.get(name, ())):
        origin = results.details[name]["method"]
        home = PurePath(origin["file"]).name if "file" in origin else origin["module"]
        described[name] = f"The study's own method: {origin['name']} in {home}."
    if designed := [name for name in names if name not in described]:
        described[f"{designed[0]} and the like" if designed[1:] else designed[0]] = (
            "The paper's method, named by its design, its number of points and its hidden nodes."
        )
    columns = [text_column("Policy", described), text_column("What it does", described.values())]
    yield Table("The policies", columns)


def first_picture(results: Results, answer: Answer) -> Picture:
    """For the manager: a rule to adopt, or else what the storage will do."""
    if rule := rules.rule_to_show(results):
        lead = "A rule to adopt" if rule.verdict else "The control chart of today's rule"
        text = f"{rule.verdict} The rest of this summary is about {policy_in_words(answer.policy)}."
        return Picture(rule.png(), f"{lead}. {text * bool(rule.verdict)}".strip())
    if len(results.problem.reservoirs) > _FEW:
        total = (storage_sums(results.problem) or [total_volume(results.problem)])[0]
        return Picture(fans.storage_sum(results, answer, total), f"In store {_basis(results)}.")
    return Picture(fans.storage_by_stage(results, answer), f"Storage {_basis(results)}.")


def _control_charts(results: Results) -> Iterator[Content]:
    for rule in rules.charted_rules(results):
        words = f"{IN_WORDS[rule.name]}, “{rule.name}”"
        if rule.verdict:
            text = rule.verdict + " It was tuned on other inflows." * results.problem.is_random
            if results.problem.demands and not rule.chart.triggers:
                text += " A rule curve cannot ration a demand early; that takes a trigger."
            yield text
            if rule.kept.gain_low <= 0:
                continue
        yield Picture(rule.png(), f"The control chart of {words}.")
        if rule.chart.triggers:
            yield rules.levels_table(results, rule)
        if rule.verdict and results.problem.stages <= _MOST_STAGES:
            yield curves_table(rule.chart, f"The curves of {words}")


def _what_if(results: Results, figures: Figures) -> Iterator[Content]:
    if results.size("what_if"):
        yield what_if_table(results.problem, results.table("what_if"), results.simulated_stages)
        yield from _stored(figures, "what_if", f"The same means, {_basis(results)}.")


def _history(results: Results, answer: Answer) -> Iterator[Content]:
    if not results.size("history"):
        return
    stages = results.table("history_trajectories", columns=["month", "fitted"]).drop_duplicates()
    months = stages["month"]
    costs = results.table("history").set_index("policy")["cost"]
    costs = costs.drop([OBSERVED] * results.log_lacks_days)
    text = (
        f"Every policy was also run{' day by day' * results.ran_by_days} through the recorded "
        f"inflows of {months.min()} to {months.max()}. “{costs.idxmin()}” cost least."
    )
    if answer.reference:
        saving = costs[answer.reference] - costs[answer.policy]
        size = quantity(abs(saving), results.problem.labels.money)
        relation = f"{size} {'less' if saving > 0 else 'more'} than" if saving else "the same as"
        text += f" “{answer.policy}” cost {relation} “{answer.reference}”."
    spans = fitted_spans(months.tolist(), stages["fitted"].to_numpy())
    seen = seen_by_the_fit(spans) if spans else "The inflow model has seen none of these years."
    yield f"{text} This is one sequence, so it has no confidence interval. {seen}"
    yield tables.history(results, answer)
    if results.ran_by_days:
        yield tables.highest_flows(results, answer)
    if results.size("balance"):
        yield (
            "“observed” is what really happened: the recorded storages and releases, scored by the "
            "same costs. Every policy starts from its first storage."
        ) + " Its log has no days, so its costs are too low to compare." * results.log_lacks_days
        yield from balances(results)
    caption = f"Storage under the recorded inflows.{_largest_only(results)}"
    yield Picture(fans.historical_storage(results, answer), caption)


def _priced(results: Results, answer: Answer) -> Answer | None:
    """With only the policy that has marginal prices, if there is one."""
    policy = results.solved_policy("marginal_prices")
    return replace(answer, policy=policy, reference=None) if policy else None


def _prices(results: Results, answer: Answer) -> Iterator[Content]:
    problem, buses = results.problem, bus_names(results.problem)
    if not (buses and (priced := _priced(results, answer))):
        return
    yield (
        f"The price at a bus is what one more MWh of load there would cost under "
        f"“{priced.policy}”, with the water that it would use."
    )
    yield power.price_table(prices := power.Prices.read(results, priced.policy))
    paths = {bus: prices.by_stage(bus) for bus in buses[:MOST_PANELS]}
    some = f" These are the first {MOST_PANELS} buses." * (len(buses) > MOST_PANELS)
    caption = f"Prices {_basis(results)}" + ", as means over the blocks" * bool(problem.blocks)
    yield Picture(
        fans.prices(results, priced, paths, power.price_unit(problem)), f"{caption}.{some}"
    )
    caption = (
        "Price duration curves: for what share of the time a price is reached, over all sequences. "
        f"The dearest 1% may lie above the chart.{some}"
    )
    yield Picture(power.duration_curves(prices), caption)


def _generation(results: Results, answer: Answer) -> Iterator[Content]:
    if results.size("generation"):
        yield power.generation_table(
            made := power.Generation.read(results, answer.policy), results.period
        )
        caption = (
            f"Generation by source under “{answer.policy}”, {_basis(results)}. What lies above the "
            "load is lost on lines, pumped or curtailed."
        )
        yield Picture(power.generation_chart(made), caption)


def _storage_sums(results: Results, answer: Answer) -> Iterator[Content]:
    policy = results.solved_policy("group_values")
    for own in storage_sums(results.problem)[:_MOST_SUMS]:
        what = f"The sum of the group {own.name}"
        if own.name == STORED_ENERGY:
            what = "What the water above the dead storages can make in all the plants below it,"
        yield Picture(fans.storage_sum(results, answer, own), f"{what} {_basis(results)}.")
        if policy:
            rows, png = results.table("group_values", policy), io.BytesIO()
            rows = rows[rows["group"] == own.name]
            # The price of an empty system would flatten all else.
            usual, highest = rows["water_value"].quantile([0.9, 1])
            top = 3 * usual if 0 < 5 * usual < highest else None
            plot_curves(results.problem, {own.name: rows}, own.unit, png, top=top)
            caption = f"Its water value under “{policy}”, with all its reservoirs equally full."
            caption += f" It reaches {number(highest)}, above the chart." * bool(top)
            yield Picture(png.getvalue(), caption, PRINT_DPI)


def _storage(results: Results, answer: Answer) -> Iterator[Content]:
    caption = f"Storage {_basis(results)}.{_largest_only(results)}"
    yield Picture(fans.storage_by_stage(results, answer), caption)
    if results.simulated_stages > results.problem.stages:
        caption = "The same storages year by year, from the initial storage."
        yield Picture(fans.storage_by_year(results, answer), caption)


def _releases(results: Results, answer: Answer) -> Iterator[Content]:
    flows = results.pieces("trajectories", answer.policy, ["release", "bypass"])
    least = negligible_volume(results.problem)
    if not any((rows["release"] + rows["bypass"] > least).any() for rows in flows):
        yield f"“{answer.policy}” lets no water down the river but what spills."
        return
    caption = (
        f"Water let down the river {_basis(results)}. Spill, and what is drawn at the "
        f"reservoir itself, are not included.{_largest_only(results)}"
    )
    yield Picture(fans.releases(results, answer), caption)


def _water_values(results: Results, answer: Answer, figures: Figures) -> Iterator[Content]:
    if "water_values" in figures and (policy := results.solved_policy("water_values")):
        yield (
            "A water value is the future cost that one more unit in store saves. Water is worth "
            "releasing while it does more good downstream than that."
        )
        caption = (
            f"Water values of “{policy}”, over the "
            "storages that it was trained on. Any other reservoirs are in the middle of theirs, "
            "and recent inflows are average."
        )
        yield Picture(figures["water_values"], caption, PRINT_DPI)
    if priced := _priced(results, answer):
        problem, prices = results.problem, power.Prices.read(results, priced.policy)
        paths = {lake.name: prices.by_stage(lake.name) for lake in shown_reservoirs(problem)}
        unit = f"{problem.labels.money or 'cost'} per {problem.labels.volume or 'unit'}"
        caption = f"The water values that “{priced.policy}” meets {_basis(results)}."
        yield Picture(fans.prices(results, priced, paths, unit), caption + _largest_only(results))


def _demands(results: Results, answer: Answer) -> Iterator[Content]:
    if demands := results.problem.demands:
        yield tables.supply(results, answer)
        caption = f"Deliveries {_basis(results)}.{_some_of(len(demands), 'demands')}"
        cuts = (
            f"Rationing: in what share of the {results.problem.calendar.noun}s a demand gets less "
            f"than it asks for, and how much less.{_some_of(len(demands), 'demands')}"
        )
        for of_energy in (False, True):
            if shown_demands(results.problem, of_energy):
                if png := fans.deliveries(results, answer, of_energy):
                    yield Picture(png, caption)
                if png := charts.rationing(results, answer, of_energy):
                    yield Picture(png, cuts)


def _supplies(results: Results, answer: Answer) -> Iterator[Content]:
    if count := len(results.problem.supplies):
        yield tables.supplies(results, answer)
        caption = f"What enters each link, and what each source gives, {_basis(results)}."
        caption += _some_of(count, "links and sources")
        for of_energy in (False, True):
            if supplies_of(results.problem, of_energy):
                yield Picture(fans.supplies(results, answer, of_energy), caption)


def _energy(results: Results, answer: Answer) -> Iterator[Content]:
    if results.problem.plants:
        yield tables.energy(results, answer)


def _losses(results: Results, answer: Answer) -> Iterator[Content]:
    if table := tables.losses(results, answer):
        yield table


def _system(results: Results, figures: Figures) -> Iterator[Content]:
    problem, noun = results.problem, results.problem.calendar.noun
    horizon = counted(problem.stages, noun)
    cycle = "repeating year" if problem.cycle_years == 1 else "repeating cycle"
    horizon = f"a {cycle if problem.repeating else 'horizon'} of {horizon}"
    text = (
        f"The study has {counted(len(problem.reservoirs), 'reservoir')} and {horizon}. Releases "
        f"are decided {'after' if problem.inflow_seen else 'before'} the {noun}'s inflow is known."
    )
    if problem.repeating and problem.discount < 1:
        days = None if problem.calendar.stages_a_year else problem.calendar.mean_days
        year = YEAR_DAYS / days if days else problem.stages
        rate = percent(100 * (problem.discount**-year - 1))
        text += f" Costs are discounted at {rate} a year."
    yield text
    yield from _stored(figures, "figure1", "The network.")
    yield from _stored(figures, "figure2", "The benefit of a release, before its weight.")


def designs_compared(figures: Figures, table3: Table) -> Iterator[Content]:
    """What a study of designs leads with."""
    yield table3
    yield from _stored(
        figures,
        "figure3",
        "Figure 3. Each solution's cost above the lowest on the same path. A box spans the "
        "quartiles around the median, and its whiskers reach at most 1.5 times its height.",
    )


def _training(results: Results) -> Iterator[Content]:
    if not results.size("convergence"):
        return
    what = "risk measure" if results.problem.risk.weight else "expected cost"
    what += " of all years" * results.problem.repeating
    caption = f"A lower bound on the {what}, and the policy's as its forward passes estimate it."
    if reason := results.details["sddp"]["unproved"]:
        caption += f" Both hold only for the model that it trains on, since {reason}."
    yield f"The training {end_of_training(results.details['sddp'])}."
    yield Picture(charts.convergence(results), caption)


def _diagnostics(results: Results, figures: Figures) -> Iterator[Content]:
    yield from convergence(results, with_sddp=False)
    if policy := results.solved_policy("fits"):
        yield (
            "An optimized policy decides with a fitted estimate of the future cost. An error on "
            "held-out states far above that on the training states means too few states. A large "
            "one on the states that the policy visits makes its estimate of the cost wrong; its "
            "decisions depend only on the estimate's slopes, and its costs here are simulated."
        )
        errors = charts.fit_errors(results, results.table("fits", policy))
        yield Picture(errors, f"The error of that estimate for “{policy}”, stage by stage.")
        yield tables.fits(results)
    if "residuals" in figures:
        policy = best_of_the_designs(results.table("table3"))
        caption = (
            f"The residuals of “{policy}”, the best of the designs, at its points. The held-out "
            "ones joined the training after their error was measured. The folder stages has the "
            "tables of every policy of the paper's method."
        )
        yield Picture(figures["residuals"], caption)
    yield from _stored(
        figures, "inflow_diagnostics", "The inflow record beside series from the fitted model."
    )


def _stored(figures: Figures, name: str, caption: str) -> Iterator[Content]:
    if name in figures:
        yield Picture(figures[name], caption, PRINT_DPI)


def _basis(results: Results) -> str:
    if not results.problem.is_random:
        return "under the given inflows"
    paths, drawn = results.extent("trajectories")[0], results.drawn("trajectories")[0]
    first = f"the first {drawn:,} of " if drawn < paths else ""
    return f"over {first}{counted(paths, 'simulated inflow sequence')}"


def _largest_only(results: Results) -> str:
    return _some_of(len(results.problem.reservoirs), "reservoirs")


def _some_of(count: int, nouns: str) -> str:
    if count <= MOST_PANELS:
        return ""
    return f" These are the {MOST_PANELS} largest of {count} {nouns}; the CSV files hold them all."
