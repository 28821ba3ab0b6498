"""What the rules of the workflow are written with. Nothing here writes a file.

The rules that variants of a study need have the wildcard `home` at the start of their files' names.
It is empty for the study itself. For a variant it is a folder named after the job's parameters and
inputs, so jobs that would do the same work are the same job.
"""

import os
from collections.abc import Callable, Iterable, Mapping
from operator import attrgetter
from pathlib import Path
from typing import Any

from snakemake.io import expand

from reservoir_sdp.config.study import Study
from reservoir_sdp.workflow.receipts import STUDY, Order, checksum, mark_of, results_of
from reservoir_sdp.workflow.resources import Size, Work

HOME = r"(work/shared/\w+-[0-9a-f]{16}/)?"
Function = Callable[..., Any]  # of a job's wildcards


class _Wildcards(dict[str, str]):
    """Those of a job that is only being thought about, for a study that is known."""

    def __init__(self, study: Study, values: Mapping[str, Any]) -> None:
        super().__init__({name: str(value) for name, value in values.items()})
        self.__dict__.update(self)
        self.study = study


class Plan:
    def __init__(self, study: Study, overrides: dict[str, Any], rules: Any, run: str) -> None:
        """`rules` is the Snakefile's, and `run` is a name that no other run has."""
        self.study, self._overrides, self._rules, self._run = study, overrides, rules, run
        self._folder = Path(os.path.normpath(study.results))
        self._homes: dict[str, Study] = {"": study}
        self._identities: dict[tuple[Any, ...], str] = {}
        self._marks: dict[tuple[Any, ...], str] = {}
        self._sizes: dict[Study, Size] = {}
        self.orders: list[Order] = []  # of every job that this run needs, done or not

    def result(self, name: str) -> str:
        return str(self._folder / name)

    def table_files(self, name: str, home: str = "") -> list[str]:
        return [self.result(f"{home}{name}.parquet"), self.result(f"{home}csv/{name}.csv")]

    def pictures(self, name: str) -> list[str]:
        return [self.result(f"{name}.png"), self.result(f"{name}.pdf")]

    @property
    def results(self) -> Path:
        """The folder, with the prefix of a module."""
        return results_of(self._rules.begin.output[0])

    @property
    def new_mark(self) -> str:
        return self.result(mark_of(self._run))

    def mark(self, rule: str) -> Function:
        """The input that ties a job of `rule` to its receipt: the mark of the run that did it.

        Where the receipt no longer holds, it is the mark of this run, which is newer than any
        result.
        """

        def find(wildcards: Any) -> str:
            if (job := (rule, *wildcards.items())) not in self._marks:
                self.orders.append(order := self._order(rule, wildcards))
                self._marks[job] = self.result(mark_of(order.made_in(self.results) or self._run))
            return self._marks[job]

        return find

    def _order(self, rule: str, wildcards: Any) -> Order:
        outputs = _files(getattr(self._rules, rule).output, wildcards)
        return Order.of(self.results, *self._reads(rule, wildcards), outputs)

    def _reads(self, rule: str, wildcards: Any) -> tuple[dict[str, Any], list[str]]:
        own = getattr(self._rules, rule)
        params = {
            name: value(wildcards) if callable(value) else value
            for name, value in own.params.items()
            if name != STUDY
        }
        return params, _files((v for name, v in own.input.items() if name != "mark"), wildcards)

    def study_of(self, wildcards: Any) -> Study:
        """The study or variant that a job is for. Of several that share it, any will do."""
        if isinstance(wildcards, _Wildcards):
            return wildcards.study
        home = wildcards.get("home", "")
        if home not in self._homes:  # the job was asked for by name, as on a cluster
            rule = Path(home).name.partition("-")[0]
            values = {name: value for name, value in wildcards.items() if name != "home"}
            if not any(self._home(rule, own, values) == home for own in self.study.variants):
                raise SystemExit(f"error: no variant of {self.study.file} needs {home}")
        return self._homes[home]

    def of(self, function: Callable[..., Any], *names: str) -> Function:
        """A parameter that is a function of the job's study, and of the wildcards named."""
        return lambda wildcards: function(
            self.study_of(wildcards), *(getattr(wildcards, name) for name in names)
        )

    def setting(self, key: str) -> Function:
        """A parameter that is one of the settings, such as "evaluation.paths"."""
        return self.of(attrgetter(f"settings.{key}"))

    def shared(self, rule: str, output: str) -> Function:
        """An input that `rule` makes, for the same study and wildcards."""
        return lambda wildcards: self.file(
            self.study_of(wildcards), rule, output, **dict(wildcards.items())
        )

    def file(self, study: Study, rule: str, output: str, /, **wildcards: Any) -> str:
        """The file that is `output` of `rule` for `study`; of a table, the Parquet file."""
        patterns = getattr(getattr(self._rules, rule).output, output)
        pattern = patterns if isinstance(patterns, str) else patterns[0]
        values = {k: v for k, v in wildcards.items() if f"{{{k}}}" in pattern and k != "home"}
        # `expand` keeps the note that a module's prefix is already in the name.
        return expand(pattern, home=self._home(rule, study, values), **values)[0]

    def _home(self, rule: str, study: Study, values: dict[str, Any]) -> str:
        if study is self.study:
            return ""
        identity = self._identity(rule, study, values)
        if identity == self._identity(rule, self.study, values):
            return ""
        self._homes.setdefault(home := f"work/shared/{rule}-{identity}/", study)
        return home

    def _identity(self, rule: str, study: Study, values: dict[str, Any]) -> str:
        """Without the source, so that a new version replaces a job's files as it does any other."""
        wildcards = _Wildcards(study, values)
        if (job := (rule, study, *sorted(wildcards.items()))) not in self._identities:
            params, inputs = self._reads(rule, wildcards)
            order = Order.of(self.results, params | {"code": None}, inputs, [])
            self._identities[job] = checksum([order.checksum, sorted(wildcards.items())])
        return self._identities[job]

    def source(self, wildcards: Any, input: Any) -> dict[str, Any]:
        """The parameter `study`, for the few steps that read the study itself.

        Snakemake does not compare a parameter that takes `input` with that of the last run, so a
        study may be moved.
        """
        path = str(self.study.file) if self.study.document.tree.line else None
        variant = self.study_of(wildcards).index
        return {"path": path, "overrides": self._overrides, "variant": variant}

    def needs(self, kind: str) -> dict[str, Function]:
        """A rule's resources. The kinds are those of `Size.work`."""
        return {
            "mem_mb": lambda wildcards, attempt: self._work(kind, wildcards).mem_mb(attempt),
            "runtime": lambda wildcards, attempt: self._work(kind, wildcards).minutes(attempt),
        }

    def quick_to_follow(self, policies: list[str]) -> list[str]:
        """Those of the study's policies that one job should follow, if there are several."""
        quick = [name for name in policies if Size.of(self.study).is_quick_to_follow(name)]
        return quick if len(quick) > 1 else []

    def threads_for(self, kind: str) -> Function:
        return lambda wildcards: self._work(kind, wildcards).threads

    def _work(self, kind: str, wildcards: Any) -> Work:
        if (study := self.study_of(wildcards)) not in self._sizes:
            self._sizes[study] = Size.of(study)
        policy = wildcards.get("policy") or wildcards.get("baseline", "")
        if fit := wildcards.get("fit"):
            policy = f"{wildcards.design}-{wildcards.points}-{fit}"
        points = int(wildcards.get("points", 0))
        return self._sizes[study].work(
            kind, points, int(fit) if fit and fit.isdigit() else 0, policy
        )


def _files(entries: Iterable[Any], wildcards: Any) -> list[str]:
    """The files of a rule's inputs or outputs: patterns, functions and lists of them."""
    files = []
    for entry in entries:
        if isinstance(entry, str):
            files.append(str.format(entry, **dict(wildcards.items())))
        elif callable(entry):
            files += [found] if isinstance(found := entry(wildcards), str) else found
        else:
            files += _files(entry, wildcards)
    return files
