import os
import subprocess
import sys
from importlib.metadata import version

import pytest
from studies import ROOT

from reservoir_sdp.cli import main

COMMAND = [sys.executable, "-c", "from reservoir_sdp.cli import main; raise SystemExit(main())"]


def test_version(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"reservoir-sdp {version('reservoir-sdp')}\n"


def test_no_command_gives_the_help(capsys):
    assert main([]) == 2
    assert "decide" in capsys.readouterr().err


@pytest.mark.parametrize(
    "command", ["init", "check", "decide", "outlook", "table", "yield", "replay", "cuts"]
)
def test_the_manual_has_every_option(capsys, command):
    def helps(*arguments):
        with pytest.raises(SystemExit):
            main([*arguments, "--help"])
        return set(capsys.readouterr().out.split())

    words = helps(command) - helps("inflows", "read")  # which has a page of its own
    manual = (ROOT / "docs" / "reference" / "command.md").read_text("utf-8")
    assert f"reservoir-sdp {command} " in manual
    assert [word for word in words if word.startswith("--") and word not in manual] == []


def test_a_failure_of_the_system_is_one_line(tmp_path, capsys):
    (tmp_path / "file").touch()
    folder = tmp_path / "file" / "study"
    assert main(["init", str(folder)]) == 1
    assert capsys.readouterr().err == f"reservoir-sdp: error: {folder}: Not a directory\n"


def test_a_closed_pipe_is_no_error():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, "--version"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_a_terminal_without_unicode_still_gets_the_output():
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    assert b"The study is valid" in subprocess.check_output(
        [*COMMAND, "check", ROOT], env=environment
    )
