"""What a run prints when it ends."""

import textwrap

from reservoir_sdp.report.answer import Answer
from reservoir_sdp.report.brief import Brief
from reservoir_sdp.report.table import Table, as_text

_WIDTH = 88
_FIGURE3 = "Figure 3, in figure3.png and figure3.pdf, has the spread of the errors over the paths."


def summary_text(
    answer: Answer, convergence: list[str], cautions: list[str], table3: Table | None
) -> str:
    """A study of designs leads with their comparison."""
    lines = [as_text(table3), textwrap.fill(_FIGURE3, _WIDTH), ""] if table3 else []
    lines += [textwrap.fill(f"{answer.headline}.", _WIDTH)]
    lines += [_item(f"{finding.question}: {finding.text}") for finding in answer.findings]
    lines += map(_item, convergence)
    if cautions:
        lines += ["", "Warnings", *map(_item, cautions)]
    return "\n".join(lines) + "\n"


def brief_text(brief: Brief) -> str:
    lines = [textwrap.fill(f"{brief.headline}.", _WIDTH)]
    for question, points in brief.findings.items():
        lines += ["", question, *map(_item, points)]
    label, *columns = brief.risks.columns
    for span in brief.risks.spans[1:]:  # side by side they are too wide
        own = [column._replace(group="") for column in columns if column.group == span.heading]
        lines += ["", as_text(Table(span.heading, [label, *own]))]
    lines += [*textwrap.wrap(brief.risks.note, _WIDTH), "", "What the study cannot see"]
    return "\n".join([*lines, *map(_item, brief.blind_spots)]) + "\n"


def _item(text: str) -> str:
    return textwrap.fill(
        text, _WIDTH, initial_indent="  - ", subsequent_indent="    ", break_on_hyphens=False
    )
