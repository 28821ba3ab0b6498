"""The report, and the summary that a run prints."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from reservoir_sdp.files.inflow_model import load_model
from reservoir_sdp.report.answer import find_answer
from reservoir_sdp.report.brief import find_brief
from reservoir_sdp.report.cautions import convergence, find_cautions
from reservoir_sdp.report.page.document import render_page
from reservoir_sdp.report.page.rules import rule_to_show
from reservoir_sdp.report.page.sections import designs_compared, first_picture, sections
from reservoir_sdp.report.paper_tables import best_solutions, replayed_sequences
from reservoir_sdp.report.results import Results
from reservoir_sdp.report.summary import brief_text, summary_text
from reservoir_sdp.report.table import as_text
from reservoir_sdp.report.what_if import what_if_table
from reservoir_sdp.workflow.artifacts import read_json, read_problem, write_text


def page(
    problem: Path,
    provenance: Path,
    details: Path,
    choice: Path,
    tables: list[Path],
    figures: list[Path],
    page: Path,
    summary: Path,
    published: list[dict[str, Any]],
    present_rule: str | None,
    stored_model: dict[str, str] | None = None,
    inflow_model: Path | None = None,
    verdict: Path | None = None,
) -> None:
    model = read_problem(problem)
    inflow_file = stored_model["file"] if stored_model else inflow_model
    notes = load_model(inflow_file).notes if inflow_file else ()
    files = {path.stem: path for path in tables}
    results = Results(
        model, files, present_rule, read_json(details), notes, read_json(choice)["policy"]
    )
    if verdict:
        results = replace(results, contradiction=read_json(verdict)["contradiction"])
    answer = find_answer(results)
    cautions = find_cautions(results, answer.policy)

    table3, replayed = None, []
    if results.size("table3"):
        table3 = best_solutions(results.table("table3"), published, model.labels.money)
    if results.size("replay"):
        replayed = replayed_sequences(results.table("replay"), model)

    pictures = {path.stem: path.read_bytes() for path in figures}
    body, origin = sections(results, answer, pictures, replayed), read_json(provenance)
    lead = [*designs_compared(pictures, table3)] if table3 else []
    brief = None if table3 else find_brief(results, answer)
    picture = first_picture(results, answer) if brief else None
    write_text(page, render_page(results, answer, cautions, body, origin, brief, lead, picture))
    text = summary_text(answer, convergence(results), cautions, table3)
    if results.size("what_if") and brief:
        table = what_if_table(model, results.table("what_if"), results.simulated_stages)
        text += f"\n{as_text(table)}\n"
    if brief and (rule := rule_to_show(results)) and rule.verdict:
        brief = brief._replace(findings=brief.findings | {"A rule to adopt": [rule.verdict]})
    write_text(summary, f"{brief_text(brief)}\n{text}" if brief else text)
