"""report.html: one file that needs no network and runs no script."""

import base64
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import yaml
from markupsafe import Markup

from reservoir_sdp.methods.catalog import BASELINES
from reservoir_sdp.report.answer import Answer
from reservoir_sdp.report.brief import Brief
from reservoir_sdp.report.page.sections import Content, PageSection, Picture
from reservoir_sdp.report.results import Results
from reservoir_sdp.report.spreadsheet import csv_bytes
from reservoir_sdp.report.table import Table

# A table with more rows than this is linked, not embedded.
_EMBEDDED_ROWS = 5000
_CONTENTS = {
    "gaps": "Each policy's mean cost and its gap to the lower bound, on fresh sequences",
    "differences": "Paired differences between policies, with 95% intervals",
    "gain_kept": "What each tuned rule saves, and its share of the optimized policy's gain",
    "control_chart": "The rule curves and the triggers' curves, as they are and tuned",
    "triggers": "How often each level is in force, and for how long",
    "chances": "The chance of each trouble in a year, with its 95% interval",
    "costs": "The cost of each policy on each simulated sequence",
    "trajectories": "The water balance and the costs of every stage",
    "block_flows": "Each flow and shortage in each block",
    "generation": "The energy of each plant and source",
    "marginal_prices": "The price of energy at each bus, and of water at each place",
    "group_values": "The water value of each group, and of the stored energy",
    "deliveries": "Each demand, delivery and shortage",
    "flows": "The flow of each link and source",
    "reliability": "Reliability, resilience and vulnerability",
    "operation": "Energy, firm energy, spill and missed flow limits",
    "water_values": "Water values by reservoir, season and storage",
    "history": "Totals over the replayed years",
    "history_trajectories": "The water balance of the replayed years",
    "sequences": "Totals over each of your sequences",
    "sequence_trajectories": "The water balance of your sequences",
    "balance": "How far the record's own water balance is from closing",
    "what_if": "Each scenario under today's policy, one solved anew and the present rule",
    "convergence": "The bound of sddp by iteration",
    "fits": "The error of each fitted value function",
    "table3": "The best solution for each design",
    "true_costs": "The lowest cost of those solutions on each sequence",
    "replay": "Storage under the published inflow sequences",
}


class Download(NamedTuple):
    name: str
    contents: str
    rows: int
    address: str

    @property
    def is_embedded(self) -> bool:
        return self.address.startswith("data:")


def render_page(
    results: Results,
    answer: Answer,
    cautions: Sequence[str],
    sections: Sequence[PageSection],
    provenance: Mapping[str, Any],
    brief: Brief | None = None,
    lead: Sequence[Content] = (),
    picture: Picture | None = None,
) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["data_address"] = _data_address
    environment.filters["unbroken"] = partial(
        _unbroken, {*BASELINES, *results.table("gaps")["policy"]}
    )
    environment.tests["table"] = lambda block: isinstance(block, Table)
    environment.tests["picture"] = lambda block: isinstance(block, Picture)
    configuration = yaml.safe_dump(
        provenance["configuration"], allow_unicode=True, default_flow_style=None, sort_keys=False
    )
    return environment.get_template("report.html.jinja").render(
        title=results.problem.labels.title or "Reservoir study",
        answer=answer,
        brief=brief,
        lead=lead,
        picture=picture,
        cautions=cautions,
        sections=sections,
        downloads=_downloads(results),
        provenance=provenance,
        configuration=configuration,
    )


def _downloads(results: Results) -> list[Download]:
    downloads = []
    for name in sorted(results.files, key=[*_CONTENTS, *results.files].index):
        if rows := results.size(name):
            address = f"csv/{name}.csv"
            if rows <= _EMBEDDED_ROWS:
                address = _data_address(csv_bytes(results.table(name)), "text/csv;charset=utf-8")
            downloads.append(Download(f"{name}.csv", _CONTENTS.get(name, ""), rows, address))
    return downloads


def _unbroken(policies: Iterable[str], text: str) -> Markup:
    """A browser would break rule-curves or 2015-08 at its hyphen, and Level 1 at its space."""
    names = sorted((name for name in policies if "-" in name), key=len, reverse=True)
    patterns = [*map(re.escape, names), r"\d{4}-W?\d\d(?:-\d\d)?", r"Level \d+"]
    parts = re.split(f"({'|'.join(patterns)})", text)
    whole = Markup('<span class="whole">{}</span>')
    return Markup().join(whole.format(own) if at % 2 else own for at, own in enumerate(parts))


def _data_address(content: bytes, media_type: str) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"
