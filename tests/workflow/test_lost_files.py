"""`run` replaces only the files that it made."""

import shutil
from functools import partial

import pytest
import stand_ins
from runs import POND, ROOT, snakemake, write_study

PROBLEM = "results/problem.json"


def publish(folder, version, target=PROBLEM):
    """The exit status and the output of a run in which the problem's step has this version."""
    prepare = partial(stand_ins.install, {"problem": version}, {})
    return snakemake(folder, target, "--cores", "1", prepare=prepare)


@pytest.fixture
def pond(tmp_path):
    return write_study(tmp_path / "pond", POND)


def test_a_record_and_a_file_of_the_users_in_the_results_folder_stop_the_run(tmp_path):
    case = ROOT / "tests" / "cases" / "results-over-record"
    status, output = publish(folder := shutil.copytree(case, tmp_path / "lake"), 0, "all")
    assert status and "config.yaml, line 1: results: the run would replace " in output
    assert "data/csv/flows.csv, which the study reads, and data/summary.txt, which no run" in output
    for name in ("data/csv/flows.csv", "data/summary.txt"):
        assert (folder / name).read_bytes() == (case / name).read_bytes()


@pytest.mark.slow
def test_a_result_is_replaced_until_the_user_has_edited_it(pond):
    publish(pond, 0)
    shutil.rmtree(pond / "results/work")
    assert publish(pond, 1)[0] == 0 and (pond / PROBLEM).read_text() == "problem=1"
    (pond / PROBLEM).write_text("my notes")
    assert publish(pond, 2)[0] and (pond / PROBLEM).read_text() == "my notes"


def test_the_results_of_an_earlier_release_are_replaced(pond):
    (pond / "results/work/receipts").mkdir(parents=True)
    (pond / PROBLEM).write_text("of the release")
    assert publish(pond, 1)[0] == 0 and (pond / PROBLEM).read_text() == "problem=1"
