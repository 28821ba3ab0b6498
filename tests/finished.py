"""What a run leaves for the commands, made without the workflow."""

import shutil
from contextlib import chdir

from studies import ROOT

import reservoir_sdp
from reservoir_sdp.workflow.artifacts import write_json
from reservoir_sdp.workflow.as_run import write_note
from reservoir_sdp.workflow.params import checksums
from reservoir_sdp.workflow.standing import file_checksum


def copy_case(name, parent):
    return shutil.copytree(ROOT / "tests" / "cases" / name, parent / name)


def finish(folder, **overrides):
    study, results = reservoir_sdp.load_study(folder, overrides), folder / "results"
    problem, policy = study.problem(), results / "policies" / "sddp.npz"
    if not policy.exists():  # a run keeps it too, when only a repeating study's start has changed
        reservoir_sdp.save_policy(
            reservoir_sdp.sddp(problem, iterations=4, draws=2, lanes=1), policy
        )
    choice = {"policy": "sddp", "sha256": file_checksum(policy)}
    write_json(policy.with_name("recommended.json"), choice)
    write_json(results / "policies.json", {"sddp": {}, "lookahead": {}})
    write_json(results / "problem.json", problem.to_dict())
    run = {"configuration": study.to_dict(), "checksums": checksums(study)}
    write_json(results / "provenance.json", run)
    (results / "work").mkdir(exist_ok=True)
    original = shutil.copy(results / "problem.json", results / "work")
    with chdir(folder):
        write_note(study, results, {"problem.json": original})
    return folder
