"""The compiled simplex against HiGHS, on random programs."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from marks import slow

from reservoir_sdp.sources import source_files
from reservoir_sdp.stage.linear import dense_cuts
from reservoir_sdp.stage.linear.dense_solver import DenseSolver
from reservoir_sdp.stage.linear.program import LinearProgram, Scaled, Solver, SolverError
from reservoir_sdp.stage.linear.simplex import dense
from reservoir_sdp.stage.linear.with_cuts import CutSolver, Entries
from reservoir_sdp.values.cuts import with_ones

KINDS = ("plain", "degenerate", "badly scaled")
SEEDS = [0, *slow(*range(1, 10))]
INCOMING, OUTGOING, DISCOUNT = np.arange(3), np.arange(3, 7), 0.9


def random_program(rng, kind):
    """It has a known point and known duals, and so an optimum. Some columns are fixed or free."""
    shape = height, width = rng.integers(2, 25), rng.integers(8, 40)

    def numbers(*shape):
        return 1.0 * rng.integers(-2, 3, shape) if kind == "degenerate" else rng.normal(size=shape)

    def bounds(point):
        rooms = np.abs(numbers(2, len(point))) * (rng.random(len(point)) < 0.75)
        rooms[rng.random(rooms.shape) < 0.25] = np.inf
        return point - rooms[0], point + rooms[1]

    def prices(lower, upper):
        signed = numbers(len(lower))
        return np.where(np.isinf(np.where(signed > 0, lower, upper)), 0.0, signed)

    matrix = numbers(*shape) * (rng.random(shape) < rng.uniform(0.1, 0.6))
    matrix[np.arange(height), rng.integers(width, size=height)] = 1.0
    if kind == "degenerate":
        matrix[-1] = matrix[0]
    point, sizes, weights = numbers(width), np.ones(width), np.ones(height + width)
    if kind == "badly scaled":  # the units tell nothing of it
        sizes, weights = 10 ** rng.uniform(-2, 2, width), 10 ** rng.uniform(-3, 3, height + width)
    (lower, upper), limits = bounds(point), bounds(matrix @ point)
    cost = (weights[:height] * prices(*limits)) @ matrix + weights[height:] * prices(lower, upper)
    entries = [(*at, (matrix / sizes)[at]) for at in zip(*matrix.nonzero(), strict=True)]
    parts = cost / sizes, lower * sizes, upper * sizes, np.ones(width), *limits
    return LinearProgram(*(part.tolist() for part in parts), entries, offset=rng.normal())


def random_stage(rng, kind):
    """Every column has bounds, and every row can be missed at a price."""
    program = random_program(rng, kind)
    program.lower, program.upper = np.clip([program.lower, program.upper], -1e3, 1e3).tolist()
    penalty = 10 * np.abs(program.cost).max() + 1
    for row in range(len(program.row_lower)):
        program.entries += [(row, program.column(penalty, 1e6, 1.0), sign) for sign in (-1.0, 1.0)]
    return program


def random_cuts(rng, kind):
    """Tangents to a bowl."""
    touched = rng.normal(size=(60, len(OUTGOING)))
    touched = touched.round() if kind == "degenerate" else touched
    cuts = np.column_stack([-(touched**2).sum(axis=1), 2 * touched])
    if kind == "badly scaled":
        cuts = cuts * 10 ** rng.uniform(-2, 4, (len(cuts), 1))
        cuts[:, 0] += rng.choice([-1e7, 1e7])
    return cuts


def least_with_all_cuts(program, incoming, cuts):
    whole = LinearProgram([], [], [], [], [], [], [])
    whole.extend(program, 1.0, np.array(program.cost))
    whole.lower[: len(incoming)] = whole.upper[: len(incoming)] = incoming
    future = whole.column(DISCOUNT, np.inf, 1.0)
    whole.lower[future], level = -np.inf, cuts[:, 0].max()
    for constant, *slopes in cuts:
        terms = zip(OUTGOING, np.negative(slopes), strict=True)
        whole.row([(future, 1.0), *terms], lower=constant - level)
    exact = dict.fromkeys(["primal_feasibility_tolerance", "dual_feasibility_tolerance"], 1e-10)
    return Solver(whole, **exact).lower_bound() + DISCOUNT * level


@pytest.fixture
def failures(monkeypatch):
    """Whether each solve was left to HiGHS, which would otherwise hide any fault."""
    failed, solve_each = [], dense.solve_each

    def noting(*arguments):
        solve_each(*arguments)
        failed.extend(np.isnan(arguments[-1].bounds))

    monkeypatch.setattr(dense, "solve_each", noting)
    return failed


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_it_finds_the_optimum_of_highs(kind, seed, failures):
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    for _ in range(40):
        program = random_program(rng, kind)
        solver, scaled = DenseSolver(program), Scaled.of(program)
        least, columns = Solver(program).lower_bound(), solver.solve()
        close = 1e-6 * (scaled.money + abs(least))
        assert solver.lower_bound() == pytest.approx(least, abs=close)
        assert (columns >= scaled.lower).all() and (columns <= scaled.upper).all()
        sums = scaled.matrix @ columns
        np.testing.assert_allclose(sums, sums.clip(scaled.row_lower, scaled.row_upper), atol=1e-7)
    assert np.mean(failures) <= 0.05 * (kind == "badly scaled")


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_planes_touch_their_minima_and_lie_under_the_others(kind, seed, failures):
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    for _ in range(4):
        program = random_stage(rng, kind)
        solver = CutSolver(program, INCOMING, OUTGOING, DISCOUNT)
        for _ in range(2):  # the earlier cuts must be forgotten
            cuts, incoming = random_cuts(rng, kind), rng.normal(size=(5, len(INCOMING)))
            minima = solver.minima(incoming, cuts)
            right = np.array([least_with_all_cuts(program, own, cuts) for own in incoming])
            close = 1e-6 * solver.money + 1e-8 * np.abs(right).max()
            heights = with_ones(incoming) @ minima.planes.T
            np.testing.assert_allclose([minima.costs, heights.diagonal()], [right] * 2, 0, close)
            assert (heights <= right[:, None] + close).all()
    assert np.mean(failures) <= 0.05 * (kind == "badly scaled")


def test_a_plane_holds_however_inexact_its_duals_are(monkeypatch, failures):
    monkeypatch.setattr(dense_cuts, "DUAL_TOLERANCE", 0.3)
    rng, too_dear = np.random.default_rng(0), 0
    for _ in range(8):
        program, cuts = random_stage(rng, "plain"), random_cuts(rng, "plain")[:1]
        incoming = rng.normal(size=(5, len(INCOMING)))
        cuts[:] = 0.0
        minima = CutSolver(program, INCOMING, OUTGOING, 0.0).minima(incoming, cuts)
        right = np.array([least_with_all_cuts(program, own, cuts) for own in incoming])
        assert (with_ones(incoming) @ minima.planes.T <= right[:, None] + 1e-7).all()
        too_dear += (minima.costs > right + 1e-3).sum()
    assert too_dear > 10 and not any(failures)


@pytest.mark.parametrize("is_small", [True, False])
def test_the_weights_of_the_cuts_tell_how_a_minimum_rises_with_them(monkeypatch, is_small):
    monkeypatch.setattr(LinearProgram, "is_small", lambda *_: is_small)
    rng = np.random.default_rng(0)
    solver = CutSolver(random_stage(rng, "plain"), INCOMING, OUTGOING, DISCOUNT)
    cuts, incoming = random_cuts(rng, "plain"), rng.normal(size=(20, len(INCOMING)))
    minima = solver.minima(incoming, cuts)
    cuts[:, 0] += 1e-5 * (lifts := rng.normal(size=len(cuts)))
    solver.start_afresh()
    rises = (solver.minima(incoming, cuts).costs - minima.costs) / 1e-5
    np.testing.assert_allclose(np.vecdot(minima.weights, lifts[minima.binding]), rises, atol=1e-3)


def with_entries(program, rng, count):
    """Other values for a few entries, and the programs that have them."""
    rows, columns, values = map(np.array, zip(*program.entries[:6], strict=True))
    entries = Entries(rows, columns, values * rng.uniform(-1, 2, (count, 6)))
    changed = ([*zip(rows, columns, own, strict=True)] for own in entries.values)
    return entries, [replace(program, entries=own + program.entries[6:]) for own in changed]


@pytest.mark.parametrize("failing", [slice(0), slice(1, None, 2)])
def test_entries_may_change_and_highs_repeats_what_fails(failing, monkeypatch):
    def spoiling(*arguments, solve_each=dense.solve_each):
        solve_each(*arguments)
        arguments[-1].bounds[failing], arguments[-1].numbers[failing] = np.nan, 7.0

    monkeypatch.setattr(dense, "solve_each", spoiling)
    rng = np.random.default_rng(1)
    program, cuts = random_stage(rng, "plain"), random_cuts(rng, "plain")
    (entries, programs), rows = with_entries(program, rng, 6), np.arange(len(program.row_lower))
    incoming, solver = rng.normal(size=(6, 3)), CutSolver(program, INCOMING, OUTGOING, DISCOUNT)
    minima = solver.minima(incoming, cuts, entries=entries)
    right = [least_with_all_cuts(*own, cuts) for own in zip(programs, incoming, strict=True)]
    np.testing.assert_allclose(minima.costs, right)
    costs = solver.columns(minima) @ [*program.cost, DISCOUNT] + program.offset
    np.testing.assert_allclose(costs, right)
    monkeypatch.setattr(LinearProgram, "is_small", lambda *_: False)
    large = CutSolver(program, INCOMING, OUTGOING, DISCOUNT)
    others = large.minima(incoming, cuts, entries=entries)
    np.testing.assert_allclose(minima.planes, others.planes, atol=1e-6)
    duals = solver.row_duals(minima, rows), large.row_duals(others, rows)
    np.testing.assert_allclose(*duals, atol=1e-6)

    batch = DenseSolver(program)
    batch.set_columns(*(np.tile(k, (6, 1)) for k in (program.cost, program.lower, program.upper)))
    batch.set_entries(*entries)
    for columns, duals, own in zip(batch.solve(), batch.duals(rows), programs, strict=True):
        highs = Solver(own)
        assert columns @ own.cost + own.offset == pytest.approx(highs.lower_bound())
        np.testing.assert_allclose(duals, highs.duals(rows), atol=1e-6)


def test_no_solve_of_a_batch_depends_on_the_others():
    rng = np.random.default_rng(0)
    program = random_stage(rng, "degenerate")
    solver, costs = DenseSolver(program), program.cost * rng.integers(0, 2, (9, len(program.cost)))

    def solved(costs):
        solver.start_afresh()
        solver.set_columns(*np.broadcast_arrays(costs, program.lower, program.upper))
        return solver.solve()

    np.testing.assert_array_equal(solved(costs), [solved(cost) for cost in costs])


def test_a_fresh_start_forgets_every_earlier_solve():
    rng = np.random.default_rng(0)
    solver = CutSolver(random_stage(rng, "degenerate"), INCOMING, OUTGOING, DISCOUNT)
    cuts, incoming = random_cuts(rng, "degenerate"), rng.normal(size=(20, len(INCOMING)))
    first = solver.minima(incoming, cuts)
    solver.start_afresh()
    np.testing.assert_equal(solver.minima(incoming, cuts), first)


@pytest.mark.parametrize(
    ("cost", "upper", "cause"), [(1, 2, "Infeasible"), (-1, np.inf, "nbounded")]
)
def test_a_program_without_an_optimum_gives_no_answer(cost, upper, cause):
    solver = DenseSolver(LinearProgram([cost], [0.0], [upper], [1.0], [3.0], [np.inf], [(0, 0, 1)]))
    with pytest.raises(SolverError, match=cause):
        solver.solve()
    solver.set_columns(*np.array([[1.0], [0.0], [9.0]]))
    assert solver.solve() == pytest.approx([3])


def test_bounds_that_cross_give_no_answer():
    program = LinearProgram([1, 1], [0, 5], [9, 4], [1.0, 1.0], [3.0], [9.0], [(0, 0, 1.0)])
    with pytest.raises(SolverError):
        DenseSolver(program).solve()


def test_no_other_compiled_code_depends_on_it():
    for module in ("stage.kernel.solve", "methods.lookahead.pulses", "model.simulator.carry_out"):
        assert all(k.parent.name != "simplex" for k in source_files(f"reservoir_sdp.{module}"))


@pytest.mark.slow
def test_the_papers_problem_does_not_import_it(request):
    program = """
import sys, reservoir_sdp as rs
problem = rs.load_study(".").problem()
rs.baseline(problem, "lookahead").decide(1, problem.initial_state[None])
rs.sddp, rs.compare
assert not [name for name in sys.modules if "simplex" in name and "reservoir_sdp" in name]
"""
    subprocess.run([sys.executable, "-c", program], cwd=request.path.parents[2], check=True)
