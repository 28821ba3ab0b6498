"""The Slurm profile, on a real Slurm. Nothing here starts Snakemake outside its namespace."""

import re
import tempfile
from pathlib import Path

import pytest
from runs import (
    BIN,
    POND,
    ROOT,
    assert_same_tables,
    command,
    succeed,
    tiny_paper_study,
    write_study,
)

pytestmark = pytest.mark.cluster

PROFILE = ["--profile", "profiles/slurm"]
# This Slurm keeps no accounts, and nobody else waits for it.
SITE = [
    "--slurm-no-account",
    "--slurm-status-command=squeue",
    "--slurm-init-seconds-before-status-checks=1",
    "--seconds-between-status-checks=1",
]


def beside_slurm(arguments, cwd):
    """What the command printed, and Slurm's record of each job."""
    with tempfile.TemporaryDirectory() as state:  # a socket's path must be short
        output = succeed(["bash", Path(__file__).with_name("slurm.sh"), state, *arguments], cwd=cwd)
        lines = Path(state, "jobs.txt").read_text().splitlines()
    jobs = [dict(re.findall(r"(\w+)=(\S*)", line)) for line in lines if line.startswith("JobId=")]
    return output, jobs


def test_a_study_on_slurm_equals_a_local_run(tmp_path):
    local = tiny_paper_study(tmp_path / "local")
    remote = tiny_paper_study(tmp_path / "my étude $HOME")
    _, jobs = beside_slurm(command(local), tmp_path)
    assert not jobs
    output, jobs = beside_slurm(command(remote, *PROFILE, *SITE), tmp_path)
    # The design with its policy, the baseline, the bound and the summary. Copies are not submitted.
    assert len(jobs) == 4 and all(job["JobState"] == "COMPLETED" for job in jobs)
    assert (remote / "results/summary.txt").read_text().rstrip() in output
    names = [file.stem for file in local.glob("results/*.parquet")]
    assert {"costs", "table3", "gaps"} <= set(names)
    assert_same_tables(local, remote, names)


def test_a_job_that_was_killed_is_tried_again_with_more_memory(tmp_path):
    folder = write_study(tmp_path / "pond", POND + "  cost_term: {file: term.py, function: term}\n")
    (folder / "term.py").write_text(
        "import os\n"
        "if not os.path.exists('died'):\n"
        "    open('died', 'w').close()\n"
        "    os.kill(os.getpid(), 9)\n"
        "term = lambda stage, storage, *others: 0 * storage[:, 0]\n"
    )
    target = "results/policies/MC-16-1.npz"
    _, (first, second) = beside_slurm(command(folder, target, *PROFILE, *SITE), tmp_path)
    assert (first["JobState"], second["JobState"]) == ("FAILED", "COMPLETED")
    asked = [int(job["MinMemoryNode"].removesuffix("M")) for job in (first, second)]
    assert asked[1] == 2 * asked[0]


def test_the_default_study_takes_twenty_submissions_at_most(tmp_path):
    dry_run = [BIN / "snakemake", "--dry-run", "--directory", tmp_path, *PROFILE]
    output, _ = beside_slurm(dry_run, ROOT)
    groups = re.findall(r"\] Group job ", output)
    alone = re.findall(r"^rule (?!publish)(\w+):", output, re.M)
    assert len(re.findall(r"^\s+rule fit_stage:", output, re.M)) == 48
    assert 8 <= len(groups) + len(alone) <= 20
