"""Reading a study. Nothing that the study names is run, and no inflow record is opened."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from reservoir_sdp.errors import InputError
from reservoir_sdp.files.study import present_rule
from reservoir_sdp.files.study.document import Document, read_document
from reservoir_sdp.files.study.observed import check_observed
from reservoir_sdp.files.study.problem import build_outline
from reservoir_sdp.files.study.schema import PresentRule, PublishedSequence, Settings, validate
from reservoir_sdp.files.study.study import Study
from reservoir_sdp.files.study.tables import Shelf, with_tables
from reservoir_sdp.files.study.variants import changes
from reservoir_sdp.methods.obstacles import obstacle, require
from reservoir_sdp.methods.paper.designs.catalog import DESIGNS, check_size
from reservoir_sdp.methods.paper.designs.dnet import parse_dnet
from reservoir_sdp.methods.paper.designs.outside import points_from_file
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.quantities import limits
from reservoir_sdp.quantities.faults import SettingError, within


def load_study(
    path: str | os.PathLike[str] | Mapping[str, Any], overrides: Mapping[str, Any] | None = None
) -> Study:
    """Read and check a study.

    Parameters
    ----------
    path
        The study's file or folder, or its settings as a dict.
    overrides
        Settings to lay over it, as `--config` does. A key may have dots, and reaches an entry of a
        list by its name.

    Returns
    -------
    Study
        Its `problem()` is ready to solve, and its `system()` can be changed.

    Examples
    --------
    >>> study = rs.load_study(system.to_yaml("valley"), {"problem.reservoirs.Lake.capacity": 60})
    >>> study.system()["Lake"].capacity
    60.0
    """
    return study_of(read_document(path, overrides or {}))


def study_of(document: Document) -> Study:
    """The study, with all its variants."""
    shelf: Shelf = {}
    study = single_study(document, shelf)
    with document.explaining():
        wanted = list(changes(document))
    variants = []
    for index, change in enumerate(wanted):
        try:
            variant = single_study(change.document, shelf)
            variants.append(replace(variant, label=change.label, index=index))
        except InputError as error:
            raise InputError(f"{error} (in the variant {change.name})") from None
    return replace(study, variants=tuple(variants))


def single_study(document: Document, shelf: Shelf | None = None) -> Study:
    document = with_tables(document, Settings, shelf)
    with document.explaining():
        settings = validate(document)
        with within("problem"):
            outline = build_outline(settings.problem, document.existing)
        problem = outline.problem
        outline.measures.notes += document.notes
        rule = settings.present_rule or PresentRule.of()
        with within("present_rule", "rule_curves"):
            curves = present_rule.rule_curves(rule, outline)
        with within("present_rule", "triggers"):
            triggers = present_rule.triggers(rule, outline)
        if settings.sequences:
            with within("sequences"):
                if not [*map(document.existing, settings.sequences.files)]:
                    raise InputError("no file is listed")
        settings = _with_matching_sequences(settings, problem)
        settings = _with_defaults(settings, problem)
        study = Study(document, settings, outline, curves, triggers)
        if observed := settings.observed:
            with within("observed"):
                check_observed(observed, settings.problem, problem)
            if observed.record:
                with within("observed", "record"):
                    document.existing(observed.record)
        _check_methods(study)
        # A record only adds to the state, so what fails without its lags fails with them.
        order_is_open = settings.problem.inflows.record and settings.problem.inflows.order is None
        check_designs(study, problem.state_size if order_is_open else study.state_size)
        _check_outside(study, None if order_is_open else study.state_size)
    return study


def _with_defaults(settings: Settings, problem: Problem) -> Settings:
    """What the study leaves out is set to what suits the problem, and can take it."""
    update: dict[str, Any] = {"evaluation": settings.evaluation.for_problem(problem)}
    for method in {"refined", "sddp"} - settings.model_fields_set:
        if obstacle(method, problem):
            update[method] = None
    return settings.model_copy(update=update)


def check_designs(study: Study, dimensions: int) -> None:
    """Raises a `SettingError` for a number of points that a design cannot make."""
    settings, matrices = study.settings, None
    if settings.nx_matrices:
        with within("nx_matrices"):
            file = study.document.existing(settings.nx_matrices)
            if file.stat().st_size > limits.FILE_BYTES:
                raise InputError(f"the file size passes the limit of {limits.FILE_BYTES:,} bytes")
            matrices = parse_dnet(file.read_bytes(), file.name)
    for design in filter(DESIGNS.__contains__, map(str, settings.designs)):
        for index, points in enumerate(settings.points):
            with within("points", index):
                check_size(design, points, dimensions, matrices)


def _check_outside(study: Study, dimensions: int | None) -> None:
    """That each file is there, and that a file of points has them. No code is looked at."""
    for (key, _), entry in study.outside.items():
        with within(key, getattr(study.settings, key).index(entry), "from"):
            (home, name), file = entry.origin, study.file_of(entry)
            if name is None and (key != "designs" or home.endswith(".py")):
                raise InputError("expected module:name or file.py:name, with the colon")
            path = study.document.existing(file) if file else None
            if path and name is None and dimensions and study.settings.points:
                points_from_file(path, max(study.settings.points), dimensions)


def _check_methods(study: Study) -> None:
    settings = study.settings
    for key in ("points", "hidden_nodes", "approximators"):
        if settings.designs and not getattr(settings, key):
            raise SettingError("the designs need at least one value", key)
    for key, method in (("designs", "the paper's method"), ("refined",) * 2, ("sddp",) * 2):
        with within(key):
            if getattr(settings, key):
                require(method, study.outline)
    if settings.designs and study.repeating:
        raise SettingError("the paper's method needs a finite horizon; use `refined`", "designs")
    if not study.policies:
        raise SettingError("with no designs and no baselines either, nothing would run", "refined")
    for name in ("rule-curves", "tuned-curves"):
        if name in study.baselines and study.present_rule != "rule-curves":
            cause = f"{name} needs `present_rule: {{rule_curves: ...}}`, or its `triggers`"
            raise SettingError(cause, "baselines")
    with within("results"):
        results = Path(os.path.normpath(study.path(settings.results)))
        if results == study.folder or results in study.folder.parents or results.is_file():
            raise InputError("the results need a folder of their own")
    rows = settings.paths * study.stages * study.years * len(study.outline.nodes)
    if rows > limits.TRAJECTORY_ROWS:
        cause = f"paths × stages × nodes is {rows:,}, past the limit of {limits.TRAJECTORY_ROWS:,}"
        raise SettingError(cause, "paths")


def _with_matching_sequences(settings: Settings, problem: Problem) -> Settings:
    """Published sequences cannot be replayed once the network or the horizon has been edited."""
    if settings.published is None:
        return settings

    def covers(table: dict[str, tuple[float, ...]], names: set[str]) -> bool:
        return set(table) == names and all(len(row) == problem.stages for row in table.values())

    def matches(sequence: PublishedSequence) -> bool:
        reservoirs = {node.name for node in problem.reservoirs}
        return covers(sequence.inflows, set(problem.inflows.sites)) and all(
            covers(table, reservoirs) for table in sequence.storages.values()
        )

    sequences = tuple(filter(matches, settings.published.sequences))
    published = settings.published.model_copy(update={"sequences": sequences})
    return settings.model_copy(update={"published": published})
