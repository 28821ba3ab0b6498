from dataclasses import replace

import pytest

from reservoir_sdp.workflow.resources import Size

PAPER = Size(
    nodes=10,
    state_size=30,
    stages=3,
    repeating=False,
    years=30,
    realizations=10,
    paths=100,
    fresh_paths=1000,
    fresh_years=30,
    bound_paths=20,
    policies=19,
    effort=1.0,
    is_concave=True,
    has_cost_term=False,
)
LARGE = replace(PAPER, nodes=100, state_size=300, stages=12)


@pytest.mark.parametrize("kind", ["solve", "refine", "estimate", "replicate"])
def test_a_larger_network_asks_for_more_of_everything(kind):
    small, large = PAPER.work(kind, 1849, 10), LARGE.work(kind, 4096, 10)
    assert small.threads == 1 < large.threads
    assert small.mem_mb(1) < large.mem_mb(1) < 8000
    assert small.minutes(1) < large.minutes(1)


def test_only_the_compiled_solver_is_given_threads():
    assert LARGE.work("estimate", policy="lookahead").threads == 1
    assert LARGE.work("estimate", policy="SB-64-Forest").threads == 1
    assert PAPER.is_quick_to_follow("SB-64-10") and not PAPER.is_quick_to_follow("SB-64-Forest")
    assert replace(LARGE, has_cost_term=True).work("solve", 4096).threads == 1


def test_each_attempt_asks_for_twice_as_much():
    work = PAPER.work("solve", 1849, 15)
    assert [work.mem_mb(attempt) / work.mem_mb(1) for attempt in (2, 3)] == [2, 4]
    assert work.minutes(2) == 2 * work.minutes(1)
