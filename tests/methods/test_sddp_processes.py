import os
import signal
import subprocess
import sys

import pytest

from reservoir_sdp.methods.sddp.processes import answer_of, local_processes

SCRIPT = """\
import sys
from pathlib import Path

from reservoir_sdp.methods.sddp.processes import answer_of, local_processes

sys.path.append(Path("elsewhere"))
print("begun")
with local_processes(1) as (other,):
    other.send((dict.setdefault, "kept", 3))
    print(answer_of(other))
"""


def test_a_script_needs_no_guard_and_may_have_a_path_among_its_paths(tmp_path):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "work").mkdir()
    (tmp_path / "work" / "signal.py").write_text("raise ImportError")
    said = subprocess.check_output([sys.executable, script], text=True, cwd=tmp_path / "work")
    assert said.split() == ["begun", "3"]


def test_an_error_comes_back_and_a_death_is_named():
    before = dict(os.environ)
    with local_processes(1) as (other,):
        assert os.environ == before
        other.send((dict.pop, "absent"))
        with pytest.raises(KeyError, match="absent"):
            answer_of(other)
        os.kill(other.process.pid, signal.SIGKILL)
        other.send((len,))
        with pytest.raises(RuntimeError, match="ended by SIGKILL, perhaps for lack of memory"):
            answer_of(other)
