import base64
import csv
import html
import io
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace

import pytest
from made_up_results import simulated_frames, valley, write_results
from problems import paper_problem
from studies import ROOT

from reservoir_sdp.workflow.artifacts import write_json
from reservoir_sdp.workflow.steps.page import page
from reservoir_sdp.workflow.steps.policy_figures import water_values
from reservoir_sdp.workflow.steps.problem_figures import problem_figures

UPPER, LOWER = r"=Lac d'Été $\x{$", "<script>document.title='run'</script>"
TOWN, TITLE = '_The "Town" & co/op', "</title><b>{{ 1 + 1 }}</b>"
MODEL = ROOT / "tests" / "files" / "records" / "fixtures" / "inflows-v2.json"
CHROMIUM_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"
)
# The report runs no script, so this page looks at it from outside.
INSPECTOR = """<!DOCTYPE html><meta charset="utf-8"><pre id="out"></pre>
<iframe src="report.html" width="1000"></iframe><iframe src="report.html" width="380"></iframe>
<script>onload = () => out.textContent = JSON.stringify([0, 1].map(index => {
  const page = frames[index].document, all = query => [...page.querySelectorAll(query)];
  return {
    title: page.title, text: page.body.innerText,
    headings: all("h2").map(heading => heading.textContent),
    injected: all("script, b").length,
    widths: all("img").map(image => image.naturalWidth),
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    deadLinks: all("nav a").filter(link => !page.querySelector(link.hash)).length,
  };
}))</script>"""


def render(folder, problem, present_rule=None, **options):
    results = write_results(folder, problem, simulated_frames(problem, **options))
    provenance = {"configuration": {"title": TITLE}, "seed": 4711, "versions": {"numpy": "2.9"}}
    content = {
        "problem": problem.to_dict(),
        "provenance": provenance | {"checksums": {"<flows>.csv": "ab" * 32}},
        "details": {"refined": {"converged": True, "cycles": 5, "change": 0, "tolerance": 0.01}},
        "choice": {"policy": "refined"},
        "inflow_model": json.loads(MODEL.read_text()) | {"notes": ["<b>1950-03</b> is missing"]},
    }
    files = {name: folder / f"{name}.json" for name in content}
    for name, data in content.items():
        write_json(files[name], data)
    problem_figures(files["problem"], [folder / "figure1.png"])
    tables = list(results.files.values())
    water_values(files["problem"], files["choice"], tables, [folder / "water_values.png"])
    page(
        **files,
        tables=tables,
        figures=[folder / "figure1.png", folder / "water_values.png"],
        page=folder / "report.html",
        summary=folder / "summary.txt",
        published=[],
        present_rule=present_rule,
    )
    return (folder / "report.html").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a study")
    render(folder, valley(UPPER, LOWER, TOWN, TITLE), "standard", paths=24, history=True)
    return folder


@pytest.fixture(scope="module")
def text(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


def test_the_page_needs_nothing_but_the_big_tables(text):
    addresses = re.findall(r'(?:src|href)="([^"]*)"', text)
    assert [a for a in addresses if not a.startswith(("data:", "#"))] == ["csv/trajectories.csv"]
    assert not re.search(r"url\(|@import|<script|<link", text)


def test_every_table_is_offered_and_names_in_it_stay_text(folder, text):
    links = dict(re.findall(r'download="(\w+)\.csv" href="([^"]*)"', text))
    assert set(links) == {path.stem for path in folder.glob("*.parquet")}
    content = base64.b64decode(links["operation"].partition(",")[2]).decode("utf-8-sig")
    names = [row["reservoir"] for row in csv.DictReader(io.StringIO(content))]
    assert names[:2] == [f"'{UPPER}", LOWER]


def test_the_summary_has_the_answer_the_convergence_and_the_warnings(folder, text):
    summary = " ".join((folder / "summary.txt").read_text(encoding="utf-8").split())
    assert summary.startswith(html.unescape(re.search("<h2>(.*)</h2>", text)[1]))
    assert "converged in 5 passes" in summary
    assert "<b>1950-03</b> is missing" in summary


def test_sections_that_do_not_apply_are_left_out(tmp_path):
    lone = paper_problem().nodes[0].replace(downstream=None)
    text = render(tmp_path, replace(paper_problem(stages=1), components=(lone,)))
    headings = set(re.findall("<h2>(.*)</h2>", text))
    assert {"Storage", "Releases", "Water values"} <= headings
    assert not {"Demands", "Energy", "Spill and flow limits", "The replayed years"} & headings


def test_in_chromium_on_a_desk_and_on_a_phone(folder, tmp_path):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        assert not os.environ.get("CI"), "CI must install Chromium"
        pytest.skip("Chromium is not installed")
    (folder / "inspector.html").write_text(INSPECTOR)
    flags = CHROMIUM_FLAGS.split() + (["--no-sandbox"] if os.geteuid() == 0 else [])
    command = [
        chromium,
        *flags,
        f"--user-data-dir={tmp_path}",
        (folder / "inspector.html").as_uri(),
    ]
    dom = subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()
    desk, phone = json.loads(html.unescape(re.search('<pre id="out">(.*?)</pre>', dom, re.S)[1]))

    assert (desk["title"], desk["injected"], desk["deadLinks"]) == (TITLE, 0, 0)
    assert "today's rule" in desk["headings"][0]
    assert desk["headings"][2:] == [
        *("Warnings", "Policies compared", "The replayed years", "Storage", "Releases"),
        *("Water values", "Demands", "Energy", "Spill and flow limits", "The system"),
        *("Fit diagnostics", "Tables as CSV", "Provenance"),
    ]
    for words in (UPPER, LOWER, TOWN, "<flows>.csv", "ab" * 32, "4711", "hm³"):
        assert words in desk["text"]
    assert not re.search(r"\b(nan|None|inf)\b", desk["text"])
    assert len(desk["widths"]) == 10
    assert all(desk["widths"])
    assert desk["overflow"] == phone["overflow"] == 0
