"""What all components, and the parts that attach to them, have in common.

A part exists in two forms. As it is given, its fields hold what the user wrote, such as "50%".
`checked` returns the form that a problem holds, with numbers in the units of the model. The types
of the fields are those of that second form.
"""

import inspect
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any, ClassVar, NamedTuple, Self

from pydantic import ValidationError

from reservoir_sdp.errors import InputError
from reservoir_sdp.model.blocks import Unfolding
from reservoir_sdp.model.components.measured import Measured
from reservoir_sdp.model.components.scope import Scope
from reservoir_sdp.model.stage_model import StageModel
from reservoir_sdp.model.terms import Terms
from reservoir_sdp.quantities.faults import SettingError, within
from reservoir_sdp.quantities.keys import (
    REQUIRED,
    Faults,
    Section,
    faults_in,
    key,
    readers,
    within_type,
    written,
)
from reservoir_sdp.quantities.python_values import as_text
from reservoir_sdp.quantities.seasonal import ByBlock, Seasonal, times
from reservoir_sdp.quantities.values import Name

Show = Callable[[Seasonal], str]


class Host(NamedTuple):
    """The variables of the component that a part is attached to."""

    kind: str  # "flow" for a place on the river, else "link", "source" or "group"
    name: str
    place: str  # where its costs are shown
    flow: Terms  # what it sends on, with the flow that is decided first
    stored: Terms = []  # at the end of the stage  # noqa: RUF012
    storage_before: int = -1  # of the lake that it is or draws on
    fullest: float = 0.0


class Part(Section):
    columns: ClassVar[tuple[str, ...]] = ()  # that it adds to the results; a cost ends in _cost

    def checked(self, scope: Scope) -> Self:
        """With its amounts in the units of the model. Override it to derive other fields."""
        fields: dict[str, Any] = {}
        for name, reads in readers(type(self)).items():
            if isinstance(reads, Measured):
                with within(name):
                    fields[name] = reads.converted(getattr(self, name), scope)
        for place, part in self.attached():
            with within(*place):
                own = part.checked(scope)
            fields[place[0]] = (*fields.get(place[0], ()), own) if place[1:] else own
        done = self.replace(**fields)
        done.check_parts(scope)
        return done

    def check_parts(self, scope: Scope) -> None:
        for place, part in self.attached():
            with within(*place):
                part.check_on(self, scope)

    def check_on(self, owner: Any, scope: Scope) -> None:
        """Refuse what contradicts the rest of its `owner`. Both are in the units of the model."""

    def attach(self, model: StageModel, host: Host) -> None:
        """Declare its variables, limits and costs."""

    def describe(self, show: Show) -> str:
        """A few words for `check`."""
        return ""

    def attached(self) -> Iterator[tuple[tuple[Any, ...], "Part"]]:
        """The parts in its fields, each with its key and its position in a list."""
        for name in holding_parts(type(self)):
            if isinstance(value := getattr(self, name), tuple):
                yield from (((name, at), part) for at, part in enumerate(value))
            elif value is not None:
                yield (name,), value

    def values(self) -> Iterator[Any]:
        """Those of its fields, and of its parts."""
        yield from vars(self).values()
        for _, part in self.attached():
            yield from part.values()

    def mapped(self, change: Callable[[Any], Any]) -> Self:
        """With `change` applied to every value, down to those of its parts."""

        def changed(value: Any) -> Any:
            if isinstance(value, tuple) and value and isinstance(value[0], Part):
                return tuple(map(changed, value))
            return value.mapped(change) if isinstance(value, Part) else change(value)

        return self.replace(**{name: changed(value) for name, value in self})

    def in_block(self, block: Unfolding) -> Self:
        """With that block's values. Override it to name the cells of any places."""
        own = {name: block.own(value) for name, value in self if isinstance(value, ByBlock)}
        parts = self._changed_parts(lambda part: part.in_block(block))
        return self.replace(**own | self._changed_amounts(block.part) | parts)

    def shortened(self, share: float) -> Self:
        """For that share of each stage's length."""
        amounts = self._changed_amounts(lambda amount: times(amount, share))
        return self.replace(**amounts | self._changed_parts(lambda part: part.shortened(share)))

    def _changed_amounts(self, change: Callable[[Seasonal], Seasonal]) -> dict[str, Any]:
        """The fields that add up over time."""
        names = (n for n, reads in readers(type(self)).items() if getattr(reads, "adds_up", False))
        return {name: change(own) for name in names if (own := getattr(self, name)) is not None}

    def _changed_parts(self, change: Callable[["Part"], "Part"]) -> dict[str, Any]:
        held = ((name, getattr(self, name)) for name in holding_parts(type(self)))
        return {
            name: tuple(map(change, own)) if isinstance(own, tuple) else change(own)
            for name, own in held
            if own is not None
        }

    def merged(self, versions: Sequence[Self], scope: Scope) -> Self:
        """One part from its `versions`, which were checked in one block each. It is the first."""

        def merged(values: Sequence[Any]) -> Any:
            if all(value == values[0] for value in values):
                return values[0]
            if isinstance(values[0], Part):
                return values[0].merged(values, scope)
            if isinstance(values[0], tuple) and isinstance(values[0][0], Part):
                return tuple(map(merged, zip(*values, strict=True)))
            if not all(isinstance(value, float | tuple) for value in values):
                raise InputError("an uncertain price is one name for all blocks")
            return ByBlock.of(values, [block.share for block in scope.blocks])

        part = self.replace(**{n: merged([getattr(own, n) for own in versions]) for n, _ in self})
        part.check_parts(scope)
        return part


class Component(Part):
    """A part with a name, which stands in one of the lists of a system."""

    section: ClassVar[str]  # the key of that list
    name: Name = key("Its name.", REQUIRED)
    _is_checked: bool = False

    def __init__(self, name: str | None = None, **keys: Any) -> None:
        title = f"{type(self).__name__} {name or ''}".strip()
        try:
            super().__init__(**as_text(keys | {"name": name}))
        except SettingError as fault:
            raise Faults(title, [fault]) from None
        except ValidationError as error:
            raise Faults(title, faults_in(error)) from None

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_"):
            raise InputError(f"to change it, use system.change({self.name!r}, {name}=...)")
        super().__setattr__(name, value)

    @classmethod
    def of(cls, **fields: Any) -> Self:
        component = super().of(**fields)
        component._is_checked = True
        return component

    def checked(self, scope: Scope) -> Self:
        component = super().checked(scope)
        component._is_checked = True
        return component

    def as_written(self) -> dict[str, Any]:
        if self._is_checked:
            raise InputError(
                f"{self.name} is from a problem, and its units would be converted again; take it "
                f"from its system, as in system[{self.name!r}]"
            )
        return super().as_written()

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        """`help` lists its keys."""
        summary, heading, examples = inspect.cleandoc(cls.__doc__ or "").partition("Examples\n")
        keys = "".join(f"{name}\n    {own.description}\n" for name, own in cls.declared().items())
        cls.__doc__ = f"{summary}Parameters\n----------\n{keys}\n{heading}{examples}"

    def __repr__(self) -> str:
        given = ((name, written(value)) for name, value in super().as_written().items())
        shown = (f"{k}{'_' * (k == 'from')}={_short(v)}" for k, v in given if k != "name")
        return f"{type(self).__name__}({', '.join([repr(self.name), *shown])})"

    __str__ = __repr__

    def declare(self, model: StageModel) -> None:
        """Declare its variables and its entries in the balances, and attach its parts."""
        raise NotImplementedError

    def unfolded(self, blocks: Sequence[Unfolding]) -> Iterator["Component"]:
        """What stands for it in a network without blocks: by default, a copy for each."""
        return (self.in_block(block).replace(name=block.copy(self.name)) for block in blocks)

    def attach_parts(self, model: StageModel, host: Host) -> None:
        for _, part in self.attached():
            part.attach(model, host)

    def describe(self, show: Show) -> str:
        return joined(*(part.describe(show) for _, part in self.attached()))


@cache
def holding_parts(kind: type[Part]) -> dict[str, type[Part]]:
    """The fields that hold a part or a list of them, each with the class of that part."""
    found = {name: next(within_type(own, Part), None) for name, own in kind.model_fields.items()}
    return {name: part for name, part in found.items() if part}


def joined(*phrases: str) -> str:
    return ", ".join(filter(None, phrases))


def _short(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}…{text[-1]}"
