"""Each study of docs/how-to/cookbook.md costs what the page works out by hand."""

import re

import pytest
from studies import ROOT, read

from reservoir_sdp import baseline, compare, sddp
from reservoir_sdp.cli.description import describe
from reservoir_sdp.report.network_figure import plot_network

PAGE = (ROOT / "docs" / "how-to" / "cookbook.md").read_text("utf-8")
STUDIES = dict(re.findall(r"(?s)## (.+?)\n.*?```yaml\n(.*?)```", PAGE))
CERTAIN = [title for title, text in STUDIES.items() if text.startswith("# The best cost")]


def stated_cost(title):
    return float(re.match(r".* is (.*)\.", STUDIES[title])[1])


@pytest.mark.parametrize("title", CERTAIN)
def test_the_study_has_its_stated_cost(tmp_path, title):
    study = read(tmp_path, STUDIES[title])
    problem, best = study.problem(), stated_cost(title)
    gaps = compare(problem, {name: baseline(problem, name) for name in study.baselines}).gaps
    costs = gaps.set_index("policy")["mean_cost"]
    assert [costs["lookahead"], costs.min(), gaps["bound"][0]] == pytest.approx([best] * 3)
    assert "Warning" not in describe(study)
    plot_network(problem, tmp_path / "network.png")


@pytest.mark.parametrize("title", STUDIES)
def test_sddp_proves_the_stated_cost(tmp_path, title):
    study = read(tmp_path, STUDIES[title])
    assert study.settings.sddp
    assert "Warning" not in describe(study)
    bound = sddp(study.problem(), iterations=12).details["bound"]
    assert bound == pytest.approx(stated_cost(title), rel=1e-3)
