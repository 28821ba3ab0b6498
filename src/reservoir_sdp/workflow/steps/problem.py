"""From the study's file to the problem that every later step reads."""

from pathlib import Path

from reservoir_sdp.errors import InputError
from reservoir_sdp.files.inflow_model import load_model, save_model
from reservoir_sdp.files.study.document import Document
from reservoir_sdp.files.study.reader import single_study
from reservoir_sdp.files.study.study import Study
from reservoir_sdp.workflow.artifacts import read_problem, write_arrays, write_json


def problem(
    problem: Path, study: Document, digest: str, calibration: str, model: Path | None = None
) -> None:
    system = unchanged_study(study, digest).problem(load_model(model).process if model else None)
    write_json(problem, system.to_dict())


def held_out(problem: Path, held_out: Path, study: Document, digest: str) -> None:
    read = unchanged_study(study, digest)
    assert read.record
    with read.blaming("problem", "inflows", "record"):
        replay = read.record.replay(read_problem(problem))
    write_arrays(held_out, replay._asdict())


def fit_inflows(model: Path, verdict: Path, study: Document, digest: str) -> None:
    read = unchanged_study(study, digest)
    assert read.record
    with read.blaming("problem", "inflows", "record"):
        save_model(read.record.fit(), model)
        write_json(verdict, {"contradiction": read.record.contradiction()})


def rivers(rivers: Path, study: Document, digest: str, model: Path | None = None) -> None:
    read = unchanged_study(study, digest).read
    own = load_model(model) if model else read.stored
    assert own
    write_arrays(rivers, read.rivers(own)._asdict())


def unchanged_study(document: Document, digest: str) -> Study:
    study = single_study(document)
    if digest != study.problem_digest:
        raise InputError(f"{study.file} or a file that it names changed during the run; run again")
    return study
