"""The public builder of a system."""

import copy
import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from pydantic import ValidationError

from reservoir_sdp.errors import InputError, listed
from reservoir_sdp.files.study.document import STUDY_FILE, Document
from reservoir_sdp.files.study.problem import Outline, build_outline
from reservoir_sdp.files.study.problem_schema import ProblemSettings
from reservoir_sdp.files.study.tables import with_tables
from reservoir_sdp.files.study.yaml_tree import Tree
from reservoir_sdp.model.components.catalog import KINDS
from reservoir_sdp.model.components.part import Component
from reservoir_sdp.model.problem import CostTerm, Problem
from reservoir_sdp.quantities.faults import suggestion
from reservoir_sdp.quantities.keys import faults_in, written
from reservoir_sdp.quantities.python_values import as_text

if TYPE_CHECKING:
    import pandas as pd


class _NotAProblem(InputError, AttributeError):
    pass


class System:
    """A network of reservoirs with its inflows and costs, which can be built and changed in Python.

    Parameters
    ----------
    **keys
        The keys that stand under `problem` in a study file, such as `stages`, `units` and
        `inflows`. A seasonal value may also be a NumPy array or a pandas Series, a record or a
        level table may be a DataFrame, and a `cost_term` may be a function. A `table` may be a
        file or a DataFrame, and is read at once. A DataFrame may also stand for a list.

    Examples
    --------
    >>> valley = rs.System(stages=3, inflows={"series": {"Lake": np.array([9, 2, 1])}})
    >>> valley.add(rs.Reservoir("Lake", capacity=30, initial_storage="50%"))
    <System: reservoirs Lake>
    >>> valley.add(rs.Demand("Town", at="Lake", amount=8, penalty=20))
    <System: reservoirs Lake; demands Town>
    >>> valley.problem().initial_state
    array([15.])
    """

    __slots__ = ("_components", "_cost_term", "_keys", "_read_from")

    def __init__(self, **keys: Any) -> None:
        self._keys: dict[str, Any] = {}
        self._components: list[Component] = []
        self._cost_term: CostTerm | None = None
        self._read_from = Tree({}, 0)  # the last settings that had tables, for the sake of errors
        self.change(**keys)

    def add(self, *components: Component) -> Self:
        """Add reservoirs, junctions, buses, demands, links and sources, and return the system.

        Each takes the place of any other of its kind and name, so that a cell can be run again.
        """
        for component in components:
            if not isinstance(component, Component):
                kinds = listed((kind.__name__ for kind in KINDS), len(KINDS))
                raise InputError(f"add takes a {kinds}, not {type(component).__name__}")
            component.as_written()  # which refuses one from a problem
        known = {(own.section, own.name): own for own in (*self._components, *components)}
        self._components = [*known.values()]
        return self

    def remove(self, *names: str) -> Self:
        """Remove the components of these names, and return the system."""
        gone = [self[name] for name in names]
        self._components = [own for own in self._components if own not in gone]
        return self

    def change(self, name: str | None = None, /, **keys: Any) -> Self:
        """Change keys of the component `name`, or else of the system, and return the system.

        As in a variant of a study, blocks merge, None restores a default, and a key may have dots.

        Examples
        --------
        >>> larger = system.copy().change("Lake", capacity=150).change(decide="after")
        >>> larger["Lake"].capacity, system["Lake"].capacity
        (150.0, 100.0)
        """
        function = keys.get("cost_term", self._cost_term)
        keys |= {"cost_term": None} if callable(function) else {}
        owner = [self[name].section, self[name].name] if name else []
        with (document := self._document()).explaining():
            tree = document.tree
            for key, value in as_text(keys).items():
                tree = tree.changed([*owner, *key.removesuffix("_").split(".")], Tree.of(value))
        # The inflows may come later, and all else is read at once.
        document = Document(document.file, tree.changed(["inflows"], Tree({}, 0)))
        given = _read(document := with_tables(document, ProblemSettings))
        for note in document.notes:
            warnings.warn(note, stacklevel=2)
        self._read_from = document.tree if document.tables else self._read_from
        lists = {kind.section for kind in KINDS}
        self._keys = {key: own for key, own in written(given, False).items() if key not in lists}
        self._components = [*given.components]
        self._cost_term = function if callable(function) else None
        return self

    def copy(self) -> Self:
        """Another system, which can be changed without changing this one."""
        return copy.copy(self)

    def problem(self) -> Problem:
        """Check the system as `reservoir-sdp check` does, fit any record, and return the problem.

        A fault raises `InputError`, and what is more often a slip than meant gives a warning.
        """
        from reservoir_sdp.files.study.slips import mean_inflows, slips, with_notes

        outline = _outline(document := self._document())
        with document.explaining():
            problem, _, notes = with_notes(outline)
            problem = outline.calibrated(problem)
        for note in (*notes, *slips(outline, problem, mean_inflows(problem))):
            warnings.warn(note, stacklevel=2)
        return problem.with_cost_term(self._cost_term)

    def to_yaml(self, path: str | os.PathLike[str], overwrite: bool = False, **study: Any) -> Path:
        """Write it as a study, with any DataFrames as CSV files beside it, and return the file.

        Parameters
        ----------
        path
            The file, or the folder that is to have it as `config.yaml`.
        overwrite
            Whether to replace a file that was written or edited by other means, or that has keys
            at its top which `study` lacks.
        **study
            Keys for the top of the study, such as `seed` or `baselines`.

        Examples
        --------
        >>> rs.load_study(system.to_yaml("valley", sddp=False)).system()["Town"]
        Demand('Town', at='Lake', amount=8.0, penalty=20.0, max_penalty=200.0)
        """
        from reservoir_sdp.files.study.writer import write_study

        self._require_no_function()
        return write_study(Path(path), _outline(self._document()), study, overwrite)

    def to_dict(self) -> dict[str, Any]:
        """Its keys, so that `load_study({"problem": system.to_dict()})` is a study of it."""
        self._require_no_function()
        return written(self._settings, is_short=False)

    def to_frame(self) -> "pd.DataFrame":
        """A row for each component, and a column for each key that any of them states."""
        import pandas as pd

        rows = ({"kind": type(own).__name__} | written(own.as_written()) for own in self)
        return pd.DataFrame(rows, columns=None if self._components else ["kind", "name"])

    def __iter__(self) -> Iterator[Component]:
        return (own for kind in KINDS for own in self._components if isinstance(own, kind))

    def __getitem__(self, name: str) -> Any:
        """A component by its name, or as in `system["demands.Town"]` where two kinds share it."""
        full = {f"{own.section}.{own.name}": own for own in self}
        found = [label for label, own in full.items() if name in (own.name, label)]
        if found[1:]:
            raise InputError(f"{name} may be {' or '.join(found)}; give one of those")
        if not found:
            hint = suggestion(str(name), (own.name for own in self))
            raise InputError(f"the system has no component {name}" + f"; {hint}" * bool(full))
        return full[found[0]]

    def __contains__(self, name: object) -> bool:
        return any(name in (own, own.name, f"{own.section}.{own.name}") for own in self)

    def __getattr__(self, name: str) -> Any:
        # Every function that takes a problem soon asks for what only a problem has.
        if name in {*dir(Problem), *Problem.__annotations__} and not name.startswith("_"):
            raise _NotAProblem(f"a System has no {name}, but its problem() does; give that")
        raise AttributeError(f"a System has no {name}")

    def __repr__(self) -> str:
        names = {kind.section: [own.name for own in self if type(own) is kind] for kind in KINDS}
        lists = [f"{section} {listed(own, 3)}" for section, own in names.items() if own]
        return f"<System: {'; '.join(lists) or 'empty'}>"

    @property
    def _settings(self) -> dict[str, Any]:
        return self._keys | {k.section: [own for own in self if type(own) is k] for k in KINDS}

    def _require_no_function(self) -> None:
        if self._cost_term:
            raise InputError("cost_term: a study can only name a function by its file and its name")

    def _document(self) -> Document:
        return Document(
            Path(STUDY_FILE), _placed(Tree.of(as_text(self._settings)), self._read_from)
        )


def _placed(tree: Tree, source: Tree | None) -> Tree:
    """With the places in tables that its settings had in `source`, unless they were changed."""
    if source is None:
        return tree
    if isinstance(tree.value, dict) and isinstance(source.value, dict):
        block = {key: _placed(own, source.value.get(key)) for key, own in tree.value.items()}
        return Tree(block, 0, source.place)
    if isinstance(tree.value, list) and isinstance(source.value, list):
        old = {own.name or at: own for at, own in enumerate(source.value)}
        items = [_placed(own, old.get(own.name or at)) for at, own in enumerate(tree.value)]
        return Tree(items, 0, source.place)
    texts = (str(own.value).removesuffix(".0") for own in (tree, source))
    return tree._replace(place=source.place) if len({*texts}) == 1 else tree


def _outline(document: Document) -> Outline:
    given = _read(document)
    with document.explaining():
        return build_outline(given, document.existing)


def _read(document: Document) -> ProblemSettings:
    with document.explaining():
        try:
            return ProblemSettings.model_validate(document.tree.plain())
        except ValidationError as error:
            raise faults_in(error)[0] from None
