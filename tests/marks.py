import pytest


def slow(*cases):
    """Further cases of a test, for `make test-slow`. A tuple is one case of several arguments."""
    rows = (case if isinstance(case, tuple) else (case,) for case in cases)
    return [pytest.param(*row, marks=pytest.mark.slow) for row in rows]
