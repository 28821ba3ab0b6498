from pathlib import Path

import matplotlib.image
import pytest

from reservoir_sdp.cli import main
from reservoir_sdp.records.model_file import load_model

FLOWS = Path(__file__).parents[2] / "examples" / "spreadsheet" / "flows.csv"


@pytest.fixture
def record(tmp_path):
    path = tmp_path / "my flows.csv"
    path.write_text('Date,=SUM(A1),"Río ""$x$"", <b>"\n2001-01,1,-2.5\n2001-03,3,\n', "utf-8")
    return str(path)


def test_read_prints_gaps_as_empty_cells_and_names_as_text(record, capsys):
    assert main(["inflows", "read", record]) == 0
    out, err = capsys.readouterr()
    assert out == 'month,\'=SUM(A1),"Río ""$x$"", <b>"\n2001-01,1,-2.5\n2001-02,,\n2001-03,3,\n'
    assert "'=SUM(A1)' is missing 1 of 3 months: 2001-02" in err
    Path(record).write_text(out, "utf-8")
    main(["inflows", "read", record])
    assert capsys.readouterr().out == out


def test_read_converts_a_named_site(record, capsys):
    main(["inflows", "read", record, "--column", "Lake==SUM(A1)", "--units", "kaf", "--to", "af"])
    assert capsys.readouterr().out == "month,Lake\n2001-01,1000\n2001-02,\n2001-03,3000\n"


def test_fit_refuses_a_short_record_and_never_overwrites_it(record, capsys, tmp_path):
    before, fit = Path(record).read_bytes(), ["inflows", "fit", record, "--units", "af", "--output"]
    assert main([*fit, str(tmp_path / "model.json")]) == 1
    assert "too short" in capsys.readouterr().err
    assert main([*fit, record]) == 1
    assert "is the record itself" in capsys.readouterr().err
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--order -1", "supports an order from 0 to 6, not -1"),
        ("--output .", ". is a folder"),
        ("--figure fit.pdf", "must end in .png"),
        ("--output fit.png --figure fit.png", "the same file"),
    ],
)
def test_fit_refuses_bad_options(tmp_path, monkeypatch, capsys, options, message):
    monkeypatch.chdir(tmp_path)
    assert main(["inflows", "fit", str(FLOWS), "--units", "m3/s", *options.split()]) == 1
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_fit_stores_a_model_and_draws_it_whatever_the_name(tmp_path):
    name, model, figure = r"$\bad{$ <Río>", tmp_path / "model.json", tmp_path / "fit.png"
    options = ["--units", "m3/s", "--column", f"{name}=Lower gauge", "--fit-years", "1991-2002"]
    files = ["--output", str(model), "--figure", str(figure)]
    assert main(["inflows", "fit", str(FLOWS), *options, *files]) == 0
    stored = load_model(model)
    assert stored.process.sites == (name,)
    assert stored.fitted_on == "flows.csv, 1991-01 to 2002-12"
    assert matplotlib.image.imread(figure).std() > 0.05
