"""The top-level keys of a study file, and their validation."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, ValidationError

from reservoir_sdp.errors import InputError
from reservoir_sdp.evaluate import sizes
from reservoir_sdp.files.study.document import Document
from reservoir_sdp.files.study.inflow_schema import Files, one_block
from reservoir_sdp.files.study.outside import Outside
from reservoir_sdp.files.study.problem_schema import ProblemSettings
from reservoir_sdp.methods.catalog import BASELINES
from reservoir_sdp.methods.paper.designs.catalog import DESIGNS
from reservoir_sdp.methods.sddp.options import Options
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.paths import YEARS
from reservoir_sdp.quantities import amounts, limits
from reservoir_sdp.quantities.faults import SettingError, quoted, within
from reservoir_sdp.quantities.keys import REQUIRED, Faults, Reads, Section, faults_in, key
from reservoir_sdp.quantities.reading import ReadOptions
from reservoir_sdp.quantities.values import (
    Choices,
    Commas,
    Flag,
    Fraction,
    Name,
    Number,
    Positive,
    Quantities,
    Share,
    Text,
    at_most,
    integer,
    one_of,
    parse_flag,
)

FORMAT_VERSION = 1
TANH = "tanh"
MOST_TUNED = 8  # reservoirs and junctions
_REPEATING_PATHS = 200  # fewer than for a finite horizon, as each is many years long
_POLICIES = ("refined", "sddp", "observed", *BASELINES, *DESIGNS)
_OF_INFLOWS = (
    "correlation",
    "lognormal",
    "multiplicative",
    "resample",
    "known_from",
    "fit_years",
    "replay_years",
    "distribution",
    "slow_state",
)

Design = Annotated[str, one_of(*DESIGNS)]
Points = Annotated[int, integer(4, limits.POINTS)]
HiddenNodes = Annotated[int, integer(1, limits.HIDDEN_NODES)]
Paths = Annotated[int, integer(1, limits.PATHS)]
BoundPaths = Annotated[int, integer(2, limits.PATHS)]
Years = Annotated[int, integer(1, limits.YEARS)]


class Refined(Section):
    """The settings of the refined method."""

    tolerance: Share = key(
        "It has converged when passes no longer gain, and the last one changed the decisions by "
        "less than this share of the cost.",
        0.01,
    )
    max_years: Years = key("The most passes, each over a repeating year or a finite horizon.", 60)
    effort: Annotated[Positive, BeforeValidator(lambda text: _at_most(text, limits.EFFORT))] = key(
        "Scales the sample sizes. Give 2 or more for a last run. A low one, such as 0.1, ends "
        "early only if larger samples no longer gain.",
        1.0,
    )


class Sddp(Section):
    """The settings of stochastic dual dynamic programming."""

    iterations: Annotated[int, integer(1, limits.ITERATIONS)] = key(
        "The most forward and backward passes.", Options.iterations
    )
    tolerance: Fraction = key(
        "The training stops once its gap is below this share of the bound. The policy has "
        "converged if its gap in the simulator is too.",
        Options.tolerance,
    )
    draws: Annotated[int, integer(1, limits.OUTCOMES)] = key(
        "The cells into which a stage's continuous noise is cut. Discrete outcomes are taken as "
        "they are.",
        Options.draws,
    )
    lanes: Annotated[int, integer(1, limits.LANES)] = key(
        "The passes that are made side by side, and so the most workers that it uses. The numbers "
        "depend on the lanes, and not on the workers.",
        Options.lanes,
    )


class Evaluation(Section):
    """The sizes of the comparison between the policies."""

    paths: Annotated[int, integer(4, limits.PATHS)] = key(
        "Fresh sequences for the mean costs and their intervals.",
        1000,
        shown=f"1,000, or {_REPEATING_PATHS} if repeating",
    )
    years: Years = key(
        "The cycles of a repeating problem that the kept sequences last, and those that tune a "
        "baseline.",
        YEARS,
    )
    fresh_years: Years = key(
        "The cycles of the fresh sequences.",
        YEARS,
        shown="`years` if stated, else by the discount rate",
    )
    bound_paths: BoundPaths = key("The sequences that the lower bound starts with.", 20)
    max_bound_paths: BoundPaths = key(
        "The most that it takes, where its precision needs more.",
        20,
        shown="`bound_paths` if stated, else by the size",
    )

    def for_problem(self, problem: Problem) -> "Evaluation":
        """With every key that the study leaves out set to what suits the problem."""
        stated = self.model_fields_set
        paths = _REPEATING_PATHS if problem.repeating and "paths" not in stated else self.paths
        years = self.fresh_years
        if "fresh_years" not in stated:
            is_open = problem.repeating and "years" not in stated
            years = sizes.fresh_years(problem) if is_open else self.years
        first, most = self.bound_paths, self.bound_paths
        if "max_bound_paths" in stated:
            most = self.max_bound_paths
            if first > most and "bound_paths" in stated:
                raise SettingError("must be at least bound_paths", "evaluation", "max_bound_paths")
        elif "bound_paths" not in stated:
            most = max(first, min(paths, sizes.affordable_bound_paths(problem, years)))
        bound = {"bound_paths": min(first, most), "max_bound_paths": most}
        return self.model_copy(update={"paths": paths, "fresh_years": years} | bound)


class Trigger(Section):
    """A level of restriction. It holds while the storage is below its curve at the start of a
    stage, or of a replayed day. What it withholds counts as a shortage."""

    below: Quantities = key("The curve: a storage, a level or a share of the capacity.", REQUIRED)
    reservoir: Choices[Name] = key("The reservoir that it watches, or a list to add up.", ())
    group: Name | None = key("The group whose sum it watches, in place of `reservoir`.")
    supply: dict[Name, Quantities] | None = key(
        "For each demand by name, the share that is still supplied. The lowest in force holds.",
        called="demand demands restrict",
    )
    open: Choices[Name] = key(
        "Sources and links that it starts, which then go before stored water whatever they cost. "
        "They are shut while no trigger opens them, but for the `min` of a source.",
        (),
        called="start sources links",
    )
    name: Name | None = key("What the report calls it.", shown="Level 1, and so on")


class PresentRule(Section):
    """The rule in use today. Without rule curves and triggers it is the standard operating
    policy."""

    rule_curves: dict[Name, Quantities] | None = key(
        "For each reservoir by name, the storage to aim for at the end of a stage."
    )
    triggers: Annotated[tuple[Trigger, ...], at_most(limits.PARTS)] = key(
        "Levels of restriction, mildest first.", ()
    )
    tune: Flag | None = key(
        "Whether to tune its curves, and those of a new rule with triggers, for a control chart.",
        shown=f"`true` if repeating and random, with demands, no buses and at most {MOST_TUNED} "
        "places",
    )


class Observed(ReadOptions):
    """The log of what really happened. `decide` and `outlook` read today's storages from it. With
    `releases`, the `replay_years` are also scored by the study's costs, which a study with buses
    cannot have. A column may be a sum or a difference. Without options of its own, the file of the
    inflows is read with theirs."""

    storages: dict[Name, Text] = key(
        "The column of each reservoir. A stage has the reading of its last day, interpolated "
        "across at most 8 days. A monthly row is the month's end.",
        REQUIRED,
    )
    releases: dict[Name, Text] | None = key(
        "The column of each reservoir, with all that it lets down the river, spill included."
    )
    flows: dict[Name, Text] | None = key(
        "The column of each link and source, and of any demand. A demand without one takes all "
        "that it can."
    )
    record: Text | None = key("The file.", shown="that of the inflows", called="file")
    storage_units: Name | None = key(
        "A unit of volume, or of length for levels. It must agree with the heading.",
        shown="the heading's, else the study's",
    )
    flow_units: Name | None = key("Of the releases and the flows.", shown="that of the inflows")


class Sequences(ReadOptions):
    """Files of your own inflows, through which every policy is run. A change solves nothing."""

    short_for = "files"
    files: Files = key("A file, or a list of them.", REQUIRED)
    units: Name | None = key("Of their numbers.", shown="the headings', else as for an inflow")


class PublishedRow(Section):
    """A row of a published Table 3."""

    design: Design = key("The design.", REQUIRED)
    points: Points = key("Its N.", REQUIRED)
    hidden_nodes: HiddenNodes = key("Its Q.", REQUIRED)
    mean_cost: Number = key("The mean cost.", REQUIRED)
    error_pct: Number = key("The error in percent.", REQUIRED)


class PublishedSequence(Section):
    """A published inflow sequence. It is dropped if its names or length do not fit the problem."""

    inflows: dict[Name, tuple[Number, ...]] = key("A list by stage for every site.", REQUIRED)
    storages: dict[Name, dict[Name, tuple[Number, ...]]] = key(
        "The storages at the end of each stage, by policy and reservoir.", REQUIRED
    )


class Published(Section):
    """Published results, to show beside ours."""

    table3: tuple[PublishedRow, ...] = key("The rows of Table 3.", ())
    sequences: tuple[PublishedSequence, ...] = key("The sequences of Figure 3.", ())


def _at_most(text: Any, limit: float) -> Any:
    if amounts.parse_number(text) > limit:
        raise InputError(f"{text} passes the limit of {limit:,}")
    return text


def _switch(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    return {} if parse_flag(value) else None


def _named_rule(value: Any) -> Any:
    if isinstance(value, dict):
        return value
    if not isinstance(value, str) or value.lower() != "standard":
        raise InputError(
            f"expected standard, or a block with rule_curves or triggers, not {quoted(value)}"
        )
    return {}


def _known_or_outside(*known: str, taken: tuple[str, ...] = ()) -> Any:
    """A list of our own names, and of blocks that say where something else comes from."""

    def entry(value: Any) -> Any:
        if not (isinstance(value, dict) or known):
            raise InputError(
                f'expected {{name: NAME, from: "FILE.py:FUNCTION"}}, not {quoted(value)}'
            )
        if not isinstance(value, dict):
            return one_of(*known).parse(value)
        try:
            return Outside.model_validate(value)
        except ValidationError as error:
            raise Faults("", faults_in(error)) from None

    def distinct(entries: tuple[Any, ...]) -> tuple[Any, ...]:
        names = [str(entry).casefold() for entry in entries]
        for index, entry in enumerate(entries):
            if names[index] in names[:index]:
                raise SettingError(f"{entry} is listed twice", index)
            if not isinstance(entry, str) and names[index] in map(str.casefold, known + taken):
                raise SettingError(f"{entry} is built in; choose another name", index, "name")
        return entries

    item = Annotated[Any, Reads(entry, "name or block" if known else "block")]
    return Annotated[Commas[item], BeforeValidator(one_block), AfterValidator(distinct)]  # type: ignore[valid-type]


class Settings(Section):
    """The keys at the top of a study file."""

    format_version: Annotated[int, integer(1, FORMAT_VERSION)] = key(
        "Later releases go on reading version 1.", FORMAT_VERSION
    )
    problem: ProblemSettings = key("The system, its inflows and its costs.", REQUIRED)
    seed: Annotated[int, integer(0, 2**63 - 1)] = key("Every random stream derives from it.", 1)
    results: Text = key(
        "The output folder. A run replaces only files that a run wrote there, and never one that "
        "the study names.",
        "results",
    )
    paths: Paths = key("Inflow sequences whose trajectories are kept, for every policy alike.", 100)
    refined: Annotated[Refined | None, BeforeValidator(_switch)] = key(
        "Solve by the refined method: `true`, `false` or a block.",
        Refined.of(),
        shown="`true` on a plain river without `risk`",
    )
    sddp: Annotated[Sddp | None, BeforeValidator(_switch)] = key(
        "Solve by stochastic dual dynamic programming: `true`, `false` or a block.",
        Sddp.of(),
        shown="`true` without a `benefit` or a `cost_term`",
    )
    present_rule: Annotated[PresentRule, BeforeValidator(_named_rule)] | None = key(
        "Today's rule: `standard` for the standard operating policy, or a block."
    )
    baselines: Choices[Annotated[str, one_of(*BASELINES)]] | None = key(
        "Rules to compare with, among `hold-target`, `lookahead`, `standard`, `hedging`, "
        "`rule-curves`, `tuned-curves` and `tuned-triggers`. The present rule is always added.",
        shown="`lookahead`, with `hold-target` where there are targets, and `standard` and "
        "`hedging` where there are demands",
    )
    evaluation: Evaluation = key("The sizes of the comparison.", Evaluation.of())
    designs: _known_or_outside(*DESIGNS) = key(  # type: ignore[valid-type]
        "Solve by the paper's method with these designs: `OA`, `LH`, `SB`, `NX`, `MC`, or a block "
        "for one of your own. It needs a finite horizon, and makes a policy for each design, N "
        "and Q.",
        (),
    )
    points: Choices[Points] = key(
        "The values of N. `OA` and `LH` need the square of a prime that is no smaller than the "
        "state's size less 1.",
        (961,),
    )
    hidden_nodes: Choices[HiddenNodes] = key("The values of Q.", (10,))
    approximators: _known_or_outside(TANH) = key(  # type: ignore[valid-type]
        "What the paper's method fits: `tanh`, its own network, or a block.", (TANH,)
    )
    realizations: Annotated[int, integer(1, limits.REALIZATIONS)] = key(
        "The draws of the noise that the paper's method averages over.", 10
    )
    storage_box: Positive = key(
        "The half-width of the box that it samples round each target, in `units.volume`. Without a "
        "target it samples the whole capacity.",
        100.0,
    )
    nx_matrices: Text | None = key(
        "A `dnet` file of generating matrices for `NX`, in place of those that are built."
    )
    replicates: Annotated[int, integer(1, limits.REPLICATES)] = key(
        "Repeats of the paper's method, for the target `ranking`.", 10
    )
    methods: _known_or_outside(taken=_POLICIES) = key(  # type: ignore[valid-type]
        "Methods of your own, each a block.", ()
    )
    observed: Observed | None = key("Recorded storages and releases, for today and for the replay.")
    sequences: Sequences | None = key("Inflows of your own to replay.")
    # `variants.py` reads these two, and each variant is then checked as a study.
    sweep: dict[Text, Any] | None = key(
        "Lists of values by key, with dots for nested keys. Every combination is a variant."
    )
    scenarios: dict[Name, dict[Text, Any] | None] | None = key(
        "Named variants, each a block of settings."
    )
    published: Published | None = key("Results to show beside ours.")


def validate(document: Document) -> Settings:
    """Raises the `SettingError` that comes first in the file."""
    data = document.tree.plain()
    with within("format_version"):
        version = amounts.parse_integer(data.get("format_version") or "1")
        if version > FORMAT_VERSION:
            raise InputError(
                f"the study has format {version}, newer than the {FORMAT_VERSION} that this "
                "release reads; upgrade reservoir-sdp"
            )
    try:
        return Settings.model_validate(data)
    except ValidationError as error:
        first = min(faults_in(error), key=lambda fault: document.locate(fault.key)[0].line)
        if str(first).startswith("unknown key; choose") and (home := _home(first.key[-1])):
            cause = f"this key belongs {home}; check the indentation"
            raise SettingError(cause, *first.key) from None
        raise first from None


def _home(name: str | int) -> str | None:
    """Where a key goes that is easily indented too much or too little."""
    if name in _OF_INFLOWS:
        return "directly under `inflows`"
    if name in ProblemSettings.model_fields:
        return "directly under `problem`"
    return "at the top level" if name in Settings.model_fields else None
