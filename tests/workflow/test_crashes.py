"""Killed runs, failed jobs, full disks and two runs at once."""

import os
import random
import re
import resource
import signal
import time
from functools import partial
from pathlib import Path

import psutil
import pytest
from marks import slow
from runs import (
    POND,
    ROOT,
    assert_same_tables,
    edit,
    forked,
    plainly,
    run,
    started,
    tiny_paper_study,
    wait_until,
    write_study,
)

TABLES = ("costs", "trajectories", "table3", "gaps", "fits", "water_values")
# A job that lasts until the test removes the file `hold`.
HOLDING = """\
import os, pathlib, time

pathlib.Path("pid.tmp").write_text(str(os.getpid()))
os.rename("pid.tmp", "pid")
while os.path.exists("hold"):
    time.sleep(0.05)

def term(stage, storage, *others):
    return 0 * storage[:, 0]
"""
POLICY = "results/policies/MC-16-1.npz"
PLAIN = ("snakemake", "--cores", "2", "--snakefile", ROOT / "Snakefile", "--keep-going")


def pond_with(folder, source):
    write_study(folder, POND + "  cost_term: {file: term.py, function: term}\n")
    (folder / "term.py").write_text(source)
    return folder


def test_a_killed_run_on_one_core_ends_as_an_unbroken_one_on_two(finished, tmp_path):
    folder = tiny_paper_study(tmp_path / "study")
    options = (*(f"results/{name}.parquet" for name in TABLES), "--cores", "1")
    options += ("--persistence-backend", "db")
    jobs, delay = random.randint(3, 8), random.uniform(0, 0.3)
    print(f"killed {delay:.3f} s after job {jobs}")
    with started(folder, *options) as process:
        wait_until(lambda: f"\n{jobs} of " in (folder / "output.txt").read_text(), process)
        time.sleep(delay)
    logs = sorted((log.stat().st_mtime_ns, log) for log in folder.glob("results/logs/**/*.log"))

    run(folder, *options)

    assert_same_tables(folder, finished, TABLES)
    assert all(log.stat().st_mtime_ns == written for written, log in logs[:-2])
    assert not list(folder.rglob(".partial-*"))


@pytest.mark.parametrize("cold", [False, *slow(True)])
def test_a_second_run_is_refused_and_a_dead_runs_jobs_end(tmp_path, cold):
    folder = pond_with(tmp_path / "pond", HOLDING)
    (folder / "hold").touch()
    with started(folder, POLICY, cold=cold) as first:
        wait_until((folder / "pid").exists, first)
        job = psutil.Process(int((folder / "pid").read_text()))

        status, refusal = forked(folder, "reservoir-sdp", "run", ".")
        assert status and "another run is working" in refusal and str(first.pid) in refusal
        assert POLICY in plainly(folder, "--summary") and "digraph" in plainly(folder, "--dag")
        assert first.poll() is None and job.is_running()

        first.kill()  # Snakemake alone, which would leave its job behind
        wait_until(lambda: has_ended(job))
    (folder / "hold").unlink()
    run(folder, POLICY)
    assert (folder / POLICY).exists()


@pytest.mark.slow
def test_ctrl_c_is_not_taken_for_a_failed_job(tmp_path):
    folder = pond_with(tmp_path / "pond", HOLDING)
    (folder / "hold").touch()
    # Tests that run in the background ignore SIGINT, and so would the run.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with started(folder, POLICY, "--cores", "1", cold=True) as process:
        signal.signal(signal.SIGINT, before)
        wait_until((folder / "pid").exists, process)
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(600) == 130
    said = (folder / "output.txt").read_text()
    assert "Interrupted" in said and "Error" not in said and "Traceback" not in said


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("words", [("reservoir-sdp", "run", "."), PLAIN], ids=["run", "plain"])
def test_failed_jobs_end_the_run_with_their_one_cause_and_a_log(tmp_path, words):
    folder = pond_with(tmp_path / "pond", "def term(*arguments):\n    return 1 / 0\n")
    status, output = forked(folder, *words, "results/costs.parquet", "--config", "points=[8,16]")
    assert status and not (folder / POLICY).exists()
    assert output.count("ZeroDivisionError") == 1
    cause, log = re.search(r"error: (.*)\nThe log is (.*)\n", output).groups()
    assert "term.py, line 2: ZeroDivisionError" in cause
    assert "ZeroDivisionError" in Path(log).read_text()
    assert not re.search("Traceback|Exception|WorkflowError|The results are in", output)
    assert words == PLAIN or output.endswith(f"{log}\n")


def test_a_job_whose_process_dies_says_so(tmp_path):
    folder = pond_with(tmp_path / "pond", "import os\nos.kill(os.getpid(), 9)\nterm = None\n")
    status, output = forked(folder, "reservoir-sdp", "run", ".", POLICY)
    assert status and "solve_stage MC-16-all-1 was ended by SIGKILL" in output


def test_a_file_that_is_edited_during_the_run_leaves_no_result(tmp_path):
    """An earlier job edits it, which does not itself depend on it."""
    folder = pond_with(tmp_path / "pond", "term = lambda stage, storage, *more: 0 * storage[:, 0]")
    edit(folder / "config.yaml", "designs: [MC]", "designs: {name: U, from: 'mine.py:points'}")
    (folder / "mine.py").write_text(
        "def points(count, size, rng):\n"
        "    print(' + 1', file=open('term.py', 'a'), flush=True)\n"
        "    return rng.random((count, size))\n"
    )
    status, output = forked(folder, "reservoir-sdp", "run", ".", "results/policies/U-16-1.npz")
    assert status and "changed during the run" in output
    assert not list(folder.glob("results/work/solve_stage/*/*"))


@pytest.mark.parametrize(
    ("addition", "cause"),
    [
        ("  cost_term: {file: flows.csv, function: term}\n", "flows.csv does not define term"),
        ("sequences: flows.csv\n", "sequences"),
    ],
)
def test_what_check_refuses_is_refused_before_any_job(tmp_path, addition, cause):
    folder = write_study(tmp_path / "pond", POND + addition)
    (folder / "flows.csv").write_text("nothing\n")
    status, refusal = forked(folder, "reservoir-sdp", "check", folder)
    assert status and cause in refusal
    status, output = forked(folder, "reservoir-sdp", "run", folder)
    assert status and output.endswith(refusal.partition("config.yaml")[2])
    assert not (folder / "results").exists()


def test_a_write_that_runs_out_of_room_leaves_no_half_file(tmp_path):
    """A limit on the size of files stands in for a full disk, which only root could mount."""
    folder = write_study(tmp_path / "pond", POND)
    edit(folder / "config.yaml", "points: [16]", "points: [50000]")

    leave_little_room = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (100_000, 100_000))
    # Snakemake would delete the outputs of a failed job, and so hide a half-written one.
    words = ("run", folder, "results/designs/MC-50000.parquet", "--keep-incomplete")
    status, output = forked(folder, "reservoir-sdp", *words, prepare=leave_little_room)
    assert status and "File too large" in output
    assert str(folder / "results/logs/design/MC-50000.") in output
    assert not [file for file in folder.glob("results/**/designs/*") if file.is_file()]
