"""A study that has been read and checked."""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reservoir_sdp.errors import listed
from reservoir_sdp.files.study.document import Document
from reservoir_sdp.files.study.outside import Outside
from reservoir_sdp.files.study.problem import Outline
from reservoir_sdp.files.study.schema import MOST_TUNED, TANH, Settings
from reservoir_sdp.files.study.variants import Label
from reservoir_sdp.inflows.autoregression import InflowProcess
from reservoir_sdp.methods.catalog import TUNED_RULES
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.quantities.faults import within
from reservoir_sdp.quantities.measures import Measures
from reservoir_sdp.quantities.seasonal import Seasonal
from reservoir_sdp.system import System

if TYPE_CHECKING:
    from reservoir_sdp.files.record_source import RecordSource

_OPEN_KEYS = ("designs", "approximators", "methods")
_LIKELY_ORDER = 2  # of a model that is yet to be fitted


@dataclass(frozen=True, eq=False)
class Study:
    document: Document
    settings: Settings
    read: Outline
    rule_curves: dict[str, Seasonal]
    triggers: list[dict[str, Any]]  # as `baseline` takes them
    variants: tuple["Study", ...] = ()  # from `sweep` and `scenarios`
    label: Label = field(default_factory=dict)  # of a variant, and its place among them
    index: int | None = None

    @property
    def outline(self) -> Problem:
        """The problem itself, except that a record's inflows are all zero."""
        return self.read.problem

    @property
    def measures(self) -> Measures:
        return self.read.measures

    @property
    def record(self) -> "RecordSource | None":
        return self.read.record

    @property
    def problem_files(self) -> tuple[str, ...]:
        """As the study names them."""
        return tuple(sorted(self.read.files))

    @property
    def file(self) -> Path:
        return self.document.file.absolute()

    @property
    def folder(self) -> Path:
        return self.file.parent

    def path(self, name: str) -> Path:
        return self.document.path(name)

    @property
    def results(self) -> str:
        """The folder's name, from where the study is run."""
        return os.path.expanduser(self.settings.results.replace("\\", "/"))

    @property
    def file_names(self) -> tuple[str, ...]:
        """Every file that the study names, as it names them."""
        matrices = self.settings.nx_matrices
        outside = [self.file_of(entry) for entry in self.outside.values()]
        outside += self.document.tables
        outside += self.settings.sequences.files if self.settings.sequences else ()
        outside += [self.settings.observed.record] if self.settings.observed else []
        theirs = (name for variant in self.variants for name in variant.file_names)
        return tuple(
            dict.fromkeys(filter(None, [*self.problem_files, matrices, *outside, *theirs]))
        )

    @property
    def outside(self) -> dict[tuple[str, str], Outside]:
        """The designs, approximators and methods that are not ours, by their key and their name."""
        entries = ((key, entry) for key in _OPEN_KEYS for entry in getattr(self.settings, key))
        return {(key, entry.name): entry for key, entry in entries if not isinstance(entry, str)}

    def file_of(self, entry: Outside) -> str | None:
        """None for an installed module. A module beside the study is a file like any other."""
        home, name = entry.origin
        if name is None or home.endswith(".py"):
            return home
        beside = home.replace(".", "/") + ".py"
        return beside if os.path.isfile(self.path(beside)) else None

    @property
    def files(self) -> tuple[Path, ...]:
        return tuple(map(self.path, self.file_names))

    @property
    def stages(self) -> int:
        return self.outline.stages

    @property
    def repeating(self) -> bool:
        return self.outline.repeating

    @property
    def reservoir_count(self) -> int:
        return len(self.outline.reservoirs)

    @property
    def state_size(self) -> int:
        """An estimate, where a record is still to choose the order of the inflows."""
        given = self.settings.problem.inflows
        if not given.record:
            return self.outline.state_size
        order = _LIKELY_ORDER if given.order is None and given.is_fitted else given.order or 0
        return self.outline.state_size + order * len(self.outline.inflows.sites)

    @property
    def present_rule(self) -> str | None:
        if self.settings.present_rule is None:
            return None
        return "rule-curves" if self.rule_curves or self.triggers else "standard"

    @property
    def charted_rules(self) -> tuple[str, ...]:
        """Those with a control chart in the report: a present rule with triggers, and all that
        are tuned, whether they are `baselines` or not."""
        rule, problem, own = self.settings.present_rule, self.outline, self.present_rule
        tunes = rule and rule.tune
        if rule and tunes is None:
            is_random = problem.is_random or self.settings.problem.inflows.is_fitted
            is_small = len(problem.nodes) <= MOST_TUNED and not problem.model.buses
            tunes = bool(problem.repeating and is_random and problem.demands and is_small)
        wanted = TUNED_RULES if own == "rule-curves" else TUNED_RULES[1:]
        tuned = [name for name in wanted if tunes or name in self.baselines]
        return (*["rule-curves"] * bool(own == "rule-curves" and (tuned or self.triggers)), *tuned)

    @property
    def baselines(self) -> tuple[str, ...]:
        """The rules to compare with, the present one among them."""
        rules = self.settings.baselines
        if rules is None:
            problem = self.outline
            rules = (
                *(["hold-target"] if any(node.target for node in problem.reservoirs) else []),
                "lookahead",
                *(["standard", "hedging"] if problem.demands else []),
            )
        return tuple(dict.fromkeys([*rules, *filter(None, [self.present_rule])]))

    @property
    def grid(self) -> list[tuple[str, int, int | str]]:
        """The policies of the paper's method: design, points and hidden nodes or approximator."""
        chosen, fits = self.settings, list[int | str]()
        for approximator in chosen.approximators:
            fits += chosen.hidden_nodes if approximator == TANH else [approximator.name]
        return list(product(map(str, chosen.designs), chosen.points, fits))

    @property
    def methods(self) -> list[str]:
        """The names of the researcher's own."""
        return [*map(str, self.settings.methods)]

    @property
    def solved(self) -> list[str]:
        """The names of the policies that are not baselines."""
        ours = [name for name in ("refined", "sddp") if getattr(self.settings, name)]
        return [*("-".join(map(str, key)) for key in self.grid), *self.methods, *ours]

    @property
    def policies(self) -> list[str]:
        return [*self.solved, *self.baselines]

    @property
    def years(self) -> int:
        """Of a kept path."""
        return self.settings.evaluation.years if self.repeating else 1

    @property
    def fresh_years(self) -> int:
        return self.settings.evaluation.fresh_years if self.repeating else 1

    def problem(self, inflows: InflowProcess | None = None) -> Problem:
        """The problem to solve. A record is fitted here, unless its process is passed."""
        with self.blaming("problem"):
            return self.read.calibrated(self.read.completed(inflows))

    def system(self) -> System:
        """Its `problem`, in the form that can be changed."""
        return System(**self.read.written(str, is_short=False))

    def __repr__(self) -> str:
        return f"<Study {self.document.file}: {listed(self.policies, 4)}>"

    @contextmanager
    def blaming(self, *key: str | int) -> Iterator[None]:
        """Give any bad input the file, the line and the key of a setting."""
        with self.document.explaining(), within(*key):
            yield

    def to_dict(self) -> dict[str, Any]:
        """The settings, defaults included, as JSON data that is itself a study."""
        data = self.settings.model_dump(mode="json", exclude_none=True)
        data["problem"]["title"] = data["problem"]["title"] or None
        return data | {method: data.get(method, False) for method in ("refined", "sddp")}

    @cached_property
    def problem_digest(self) -> str:
        """Changes with the problem and its files, but not with comments or the order of keys."""
        problem = self.to_dict()["problem"]
        settings = problem, [*(problem.get("blocks") or ())]  # whose order counts
        digest = hashlib.sha256(json.dumps(settings, sort_keys=True).encode())
        for name in self.problem_files:
            with self.path(name).open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        return digest.hexdigest()
