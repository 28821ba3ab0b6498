import gc
import os
import sqlite3  # noqa: F401 (before highspy, for the reason in cli/run.py)
from pathlib import Path

import pytest

# BLAS's thread count changes the last bits, and the tests already run side by side.
for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"
# With so many modules loaded, Python's default spends much of the time looking for garbage.
gc.set_threshold(200_000)


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public data that lies beside the checkout, where there is one."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data in ../shared/data is absent")
    return folder
