"""From the study's file to the problem that every later step reads."""

from pathlib import Path
from typing import Any

from reservoir_sdp.config.reader import load_study
from reservoir_sdp.config.study import Study
from reservoir_sdp.errors import InputError
from reservoir_sdp.records.model_file import load_model, save_model
from reservoir_sdp.workflow.artifacts import write_arrays, write_json


def problem(problem: Path, study: dict[str, Any], digest: str, model: Path | None = None) -> None:
    inflows = load_model(model).process if model else None
    write_json(problem, unchanged_study(study, digest).problem(inflows).to_dict())


def fit_inflows(
    model: Path, study: dict[str, Any], digest: str, held_out: Path | None = None
) -> None:
    read = unchanged_study(study, digest)
    assert read.record
    with read.blaming("problem", "inflows", "record"):
        fitted = read.record.fit()
        replay = read.record.replay(fitted.process.order)
    save_model(fitted, model)
    if held_out and replay:
        write_arrays(held_out, replay._asdict())


def unchanged_study(source: dict[str, Any], digest: str) -> Study:
    study = load_study(**source)
    if study.problem_digest != digest:
        raise InputError(f"{study.file} or a file that it names changed during the run; run again")
    return study
