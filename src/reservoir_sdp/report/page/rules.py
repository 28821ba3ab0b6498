"""The page's account of the rules with a control chart."""

import io
from typing import NamedTuple

from reservoir_sdp.evaluate.charted import GainKept
from reservoir_sdp.methods.catalog import TUNED_RULES
from reservoir_sdp.methods.rules.triggers import ControlChart
from reservoir_sdp.report.control_chart import action, gain_in_words, plot_chart
from reservoir_sdp.report.quantities import percent
from reservoir_sdp.report.results import Results, policy_in_words
from reservoir_sdp.report.table import Table, TableColumn, fixed_column, text_column


class Charted(NamedTuple):
    name: str
    chart: ControlChart
    kept: GainKept
    verdict: str  # on a tuned rule

    def png(self) -> bytes:
        plot_chart(self.chart, png := io.BytesIO())
        return png.getvalue()


def charted_rules(results: Results) -> list[Charted]:
    found = []
    for row in results.table("gain_kept").to_dict("records") if results.size("gain_kept") else ():
        name, kept = row["policy"], GainKept(*(row[key] for key in GainKept._fields))
        chart, best = ControlChart.of(results.problem, results.details[name]), row["optimized"]
        present = "today's rule" if results.present_rule else "the standard operating policy"
        verdict = gain_in_words(results.problem, name, kept, policy_in_words(best), present)
        if chart.lines.size:
            found.append(Charted(name, chart, kept, verdict * (name in TUNED_RULES)))
    return found


def rule_to_show(results: Results) -> Charted | None:
    """The tuned rule that clearly gains most, or else today's triggers."""
    every = charted_rules(results)
    better = [own for own in every if own.kept.gain_low > 0]
    today = (own for own in every if own.name not in TUNED_RULES and own.chart.triggers)
    return max(better, key=lambda own: own.kept.gain, default=next(today, None))


def levels_table(results: Results, rule: Charted) -> Table:
    rows, chart = results.table("triggers", rule.name), rule.chart
    nouns = f"{results.problem.calendar.noun}s"
    columns = [
        text_column("Level", chart.names[len(chart.curves) :]),
        text_column("What it does", map(action, chart.triggers)),
    ]
    for kind, own in rows.groupby("inflows", sort=False):
        group = f"In {own['years'].iloc[0]:,} {kind} year{'s' * int(own['years'].iloc[0] > 1)}"
        columns += [
            TableColumn("Years", [*map(percent, 100 * own["year_share"])], group=group),
            TableColumn("Time", [*map(percent, 100 * own["time_share"])], group=group),
            fixed_column("Mean spell", own["mean_stages"], 1, group),
            fixed_column("Longest", own["longest_stages"], 1, group),
        ]
    note = (
        f"A year counts if the level holds in any of its {nouns}. Spells are in {nouns}. A level "
        "also holds while a harsher one does, if the storage is below both curves."
    )
    note += " The simulated years take the inflow model as given." * results.problem.is_random
    return Table("How often each level is in force, and for how long", columns, note)
