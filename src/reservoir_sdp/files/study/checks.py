"""The checks of a study that open its records, and so are too slow for every start of Snakemake."""

import ast

from reservoir_sdp.errors import InputError
from reservoir_sdp.files.inflow_model import InflowModel
from reservoir_sdp.files.study.observed import read_observed
from reservoir_sdp.files.study.reader import check_designs
from reservoir_sdp.files.study.slips import Checked, with_notes
from reservoir_sdp.files.study.study import Study
from reservoir_sdp.model.problem import Problem


def check_fully(study: Study, fitted: InflowModel | None = None) -> Checked:
    """`fitted` spares fitting the record again."""
    if term := study.settings.problem.cost_term:
        with study.blaming("problem", "cost_term"):
            _require_function(study, term.file, term.function)
    with study.blaming("problem"):
        problem, origin, notes = with_notes(study.read, fitted)
    if study.record:
        with study.blaming():
            check_designs(study, problem.state_size)
    return Checked(problem, origin, notes + _replay_notes(study, problem))


def _replay_notes(study: Study, problem: Problem) -> tuple[str, ...]:
    notes: list[str] = []
    if study.record and study.record.replay_years:
        from reservoir_sdp.evaluate.trajectories.replay import fitted_spans  # which brings Numba

        with study.blaming("problem", "inflows", "record"):
            replay = study.record.replay(problem)
        if study.settings.observed and study.settings.observed.releases:
            read_observed(study, replay.months[0], len(replay.months))
        if study.settings.problem.inflows.is_fitted:
            notes += filter(None, [study.record.contradiction()])
        if spans := fitted_spans(replay.months, replay.fitted):
            notes.append(
                f"the replay of {spans} is no independent test, as the model is fitted on it"
            )
    if given := study.settings.sequences:
        from reservoir_sdp.files.records.sequences import read_sequences

        with study.blaming("sequences"):
            files = [*map(study.path, given.files)]
            notes += read_sequences(files, given.units, given.reading(), problem)[1]
    return tuple(notes)


def _require_function(study: Study, file: str, function: str) -> None:
    """The file is parsed, never run."""
    try:
        tree = ast.parse(study.path(file).read_bytes())
    except (SyntaxError, ValueError, RecursionError) as error:
        raise InputError(f"{file} is not valid Python: {error}") from None
    names = {
        getattr(node, key, None) for node in ast.walk(tree) for key in ("name", "id", "asname")
    }
    if not names & {function, "*"}:
        raise InputError(f"{file} does not define {function}")
