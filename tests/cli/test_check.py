import pytest
from studies import SMALL, STORED_STUDY, edited, with_inflows

from reservoir_sdp.cli import main

COST_TERM = SMALL + "  cost_term: {file: costs.py, function: erosion}\n"


@pytest.fixture
def check(tmp_path, capsys):
    def run(text):
        (tmp_path / "config.yaml").write_text(text, "utf-8")
        return main(["check", str(tmp_path)]), "".join(capsys.readouterr())

    return run


def test_the_description_is_in_the_studys_units(capsys):
    assert main(["check", str(STORED_STUDY)]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert "Network: 2 reservoirs, 1 junction and 1 demand" in lines
    assert "Horizon: 4 months from November, discounted by 6% a year" in lines
    assert "Town Weir 5.6 to 6.2 24 2,000 9,000" in lines
    assert "Baselines: hold-target, hedging, rule-curves (the present rule)" in lines


def test_a_bad_study_is_refused_in_one_line(tmp_path, check):
    assert check(edited("seed: 1", "paths: 0")) == (
        1,
        f"reservoir-sdp: error: {tmp_path}/config.yaml, line 1: paths: must be at least 1, not 0\n",
    )


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("sites: [Upper]", "sites: [Lower]", "no water reaches Upper"),
        ("amount: 8", "amount: 175", "Town wants 10 times the water that can reach it"),
        ("constant: 5", "constant: 5e6", "Upper fills"),
        (
            "initial_storage: 50",
            "initial_storage: 0.5\n      dead_storage: 5",
            "Upper starts below",
        ),
        ("January", "January\n  discount_rate: 0.95", "the discount_rate is 95% a year"),
    ],
)
def test_likely_slips_get_a_warning(check, old, new, warning):
    status, output = check(edited(old, new))
    assert status == 0
    assert f"Warning: {warning}" in output


def test_a_stored_site_that_feeds_nothing_gets_a_warning(tmp_path, check):
    main(["init", str(tmp_path), "--example", "colorado"])
    text = (tmp_path / "config.yaml").read_text("utf-8").replace("Navajo", "Navaho")
    assert "Warning: the site Navajo of inflows.json feeds nothing" in check(text)[1]


def test_the_cost_term_is_never_run(tmp_path, check):
    (tmp_path / "costs.py").write_text("raise SystemExit('it ran')\ndef erosion(*_): ...\n")
    assert check(COST_TERM)[0] == 0
    (tmp_path / "costs.py").write_text("def other(): ...\n")
    assert "line 24: problem.cost_term: costs.py does not define erosion" in check(COST_TERM)[1]


def test_the_record_is_read(tmp_path, check):
    (tmp_path / "flows.csv").write_text("month,Upper,Lower\n2000-01,1,2\n2000-02,1,2\n")
    status, output = check(with_inflows("{record: flows.csv, units: hm3}"))
    assert status == 1
    assert "line 17: problem.inflows.record" in output
    assert "years" in output


@pytest.mark.parametrize(("start", "month"), [("January", "Dec"), ("October", "Sep")])
def test_each_value_of_a_list_stands_under_its_month(check, start, month):
    carry_over = "dead_storage: 5\n      target: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 61]"
    status, output = check(edited("January", start, "target: 40", carry_over))
    assert status == 0
    lines = output.splitlines()
    at = next(at for at, line in enumerate(lines) if line.startswith("Lower target"))
    assert dict(zip(lines[at - 1].split(), lines[at].split()[3:], strict=True))[month] == "61"
