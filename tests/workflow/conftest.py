import fcntl
import os

import pytest
from runs import ODD_NAME, copy_study, run, tiny_paper_study


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """The tiny paper study, run once on two cores for all the test processes. Leave it as it is."""
    shared = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        shared = shared.parent
    folder = shared / ODD_NAME
    with (shared / "finished.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not folder.exists():
            output = run(tiny_paper_study(folder), "--cores", "2")
            (folder / "output.txt").write_text(output)
    assert (folder / "output.txt").exists(), "the run failed in another process"
    return folder


@pytest.fixture
def study(finished, tmp_path):
    """A copy of the finished study, to change."""
    return copy_study(finished, tmp_path)
