"""From the study's file to the problem that every later step reads."""

from pathlib import Path
from typing import Any

from reservoir_sdp.config.reader import load_study
from reservoir_sdp.config.study import Study
from reservoir_sdp.errors import InputError
from reservoir_sdp.records.model_file import load_model, save_model
from reservoir_sdp.workflow.artifacts import write_arrays, write_json


def problem(
    problem: Path,
    study: dict[str, Any],
    digest: str,
    model: Path | None = None,
    held_out: Path | None = None,
) -> None:
    read = unchanged_study(study, digest)
    system = read.problem(load_model(model).process if model else None)
    write_json(problem, system.to_dict())
    if held_out and read.record:
        with read.blaming("problem", "inflows", "record"):
            replay = read.record.replay(system.inflows.order)
        assert replay
        write_arrays(held_out, replay._asdict())


def fit_inflows(model: Path, study: dict[str, Any], digest: str) -> None:
    read = unchanged_study(study, digest)
    assert read.record
    with read.blaming("problem", "inflows", "record"):
        save_model(read.record.fit(), model)


def unchanged_study(source: dict[str, Any], digest: str) -> Study:
    study = load_study(**source)
    if study.problem_digest != digest:
        raise InputError(f"{study.file} or a file that it names changed during the run; run again")
    return study
