import pytest
from marks import slow
from studies import ROOT

from reservoir_sdp.cli import main
from reservoir_sdp.cli.init import example_names

LONG_FITS = ("daily", "weekly")


@pytest.mark.parametrize("name", [*sorted({*example_names()} - {*LONG_FITS}), *slow(*LONG_FITS)])
def test_every_example_is_a_valid_study(tmp_path, capsys, name):
    assert f"`{name}`" in (ROOT / "docs" / "reference" / "command.md").read_text("utf-8")
    folder = str(tmp_path / "my study")
    assert main(["init", folder, "--example", name]) == 0
    assert f"reservoir-sdp run '{folder}'" in capsys.readouterr().out
    assert main(["check", folder]) == 0
    # The spreadsheet has gaps and a footer, the daily log is short, and weeks are numbered.
    assert ("Warning" in capsys.readouterr().out) == (name in ("spreadsheet", "daily", "weekly"))


def test_the_default_is_the_paper(tmp_path):
    assert main(["init", str(tmp_path)]) == 0
    assert (tmp_path / "config.yaml").read_bytes() == (ROOT / "config.yaml").read_bytes()


def test_nothing_is_overwritten(tmp_path, capsys):
    (tmp_path / "README.md").write_text("mine")
    (tmp_path / "inflows.json").write_text("mine")
    assert main(["init", str(tmp_path), "--example", "colorado"]) == 1
    assert "already has inflows.json" in capsys.readouterr().err
    assert not (tmp_path / "config.yaml").exists()
    assert main(["init", str(tmp_path), "--example", "single"]) == 0
    assert {(tmp_path / name).read_text() for name in ("README.md", "inflows.json")} == {"mine"}
