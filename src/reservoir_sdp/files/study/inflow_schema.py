"""The keys of what is uncertain: the inflows and the prices."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, get_args

from pydantic import BeforeValidator

from reservoir_sdp.errors import InputError
from reservoir_sdp.inflows.fitting.options import Distribution, SlowEntries
from reservoir_sdp.inflows.slow_state import ALL_SITES
from reservoir_sdp.quantities import amounts, limits
from reservoir_sdp.quantities.keys import REQUIRED, Reads, Section, key
from reservoir_sdp.quantities.reading import ReadOptions
from reservoir_sdp.quantities.values import (
    Flag,
    Fraction,
    Item,
    Many,
    Name,
    Number,
    Quantities,
    Quantity,
    SignedQuantities,
    SignedQuantity,
    Text,
    at_most,
    integer,
    one_of,
)


def _matrices(value: Any) -> Any:
    """One number is held as a 1 × 1 matrix, and one matrix as a list of them."""
    if isinstance(value, str):
        amounts.parse_number(value)
        return [[[value]]]
    is_deep = isinstance(value, list) and value and isinstance(value[0], list) and value[0]
    return value if is_deep and isinstance(value[0][0], list) else [value]


def _by_season(value: Any) -> Any:
    """A list of numbers has one for each season."""
    is_flat = isinstance(value, list) and value and all(isinstance(one, str) for one in value)
    return [[[one]] for one in value] if is_flat else value


def _span(value: Any) -> Any:
    years = re.split(r" ?(?:[-–]|to) ?", value) if isinstance(value, str) else value
    if not isinstance(years, list) or len(years) != 2:
        raise InputError("give the first and the last year, as [1991, 2020] or 1991-2020")
    return years


def one_block(value: Any) -> Any:
    return [value] if isinstance(value, dict) else value


def _for_all_sites(value: Any) -> Any:
    return value if isinstance(value, dict) else {ALL_SITES: value}


def _headings(value: Any) -> Any:
    headings = value.values() if isinstance(value, dict) else [value]
    if not (value and all(own and isinstance(own, str) for own in headings)):
        raise InputError("give a heading, or one for each block, as in {peak: Peak, night: Night}")
    return value


def _rows(value: Any) -> Any:
    return [value] if isinstance(value, list) and value and isinstance(value[0], str) else value


Matrices = Annotated[tuple[tuple[tuple[Item, ...], ...], ...], BeforeValidator(_matrices)]
Year = Annotated[int, integer(1, 9999)]
YearSpan = Annotated[tuple[Year, Year], BeforeValidator(_span)]
Files = Annotated[Many[Text], at_most(limits.RECORD_FILES)]
Season = dict[Name, Annotated[Many[SignedQuantity], at_most(limits.OUTCOMES)]]
Seasons = Annotated[tuple[Season, ...], BeforeValidator(one_block), at_most(limits.STAGES)]
Positions = Annotated[Many[SignedQuantity], at_most(limits.PRICE_STATES)]


class SiteGroup(Section):
    """Every site of a group follows q(t) = Σ a_l q(t − l) + constant + noise × ξ, with a standard
    normal ξ of its own. Give `constant` and `noise`, or the `mean` and `std` that the inflow should
    have."""

    sites: Many[Name] = key("The names of its sites.", REQUIRED)
    coefficients: Annotated[Many[SignedQuantities], at_most(limits.LAGS)] = key(
        "One seasonal value for each lag, such as `[0.6]` or `[[1.28, 0.11], [0, 0.47]]`. They "
        "relate rates if `constant` or `mean` is a rate, and volumes otherwise.",
        (),
    )
    constant: SignedQuantities | None = key("A flow.")
    noise: Quantities | None = key("A flow: the standard deviation of what the lags leave open.")
    mean: SignedQuantities | None = key("A flow: the mean, before any cut at 0.")
    std: Quantities | None = key("A flow: the standard deviation, before any cut at 0.")
    initial: Many[SignedQuantity] | None = key(
        "The inflows before stage 1, newest first. One value serves for all lags.",
        shown="the `mean`",
    )
    nonnegative: Flag | None = key("Cuts this group off at 0.", shown="as for `inflows`")


class Inflows(ReadOptions):
    """Give one of the first five keys. Each site feeds one reservoir or junction."""

    autoregression: tuple[SiteGroup, ...] | None = key("Groups of sites, with their coefficients.")
    series: dict[Name, SignedQuantities] | None = key(
        "Known inflows: a flow for each site by name."
    )
    outcomes: Seasons | None = key(
        "Discrete inflows: one entry, or a list with one a season or a stage. Each stage draws "
        "from its entry, whatever came before. An entry has a list of flows for every site, and "
        "the sites take the same place in their lists together. A single flow serves for all "
        "outcomes. `probability` lists their chances, which are otherwise equal, and are scaled if "
        "they add up to within 1% of 1."
    )
    model: Text | None = key(
        "A file written by `reservoir-sdp inflows fit`. It needs `units.volume`, and `start_month` "
        "or `start_week`."
    )
    record: Files | None = key(
        "A CSV, Excel or USGS record, or a list of them, to which a model is fitted. It needs the "
        "same keys as `model`.",
        called="file",
    )

    initial: dict[Name, Many[SignedQuantity]] | None = key(
        "With `model` or `record`: the inflows before stage 1 for each site by name, newest first.",
        shown="the record's medians",
    )
    wetness: Annotated[dict[Name, Quantity], BeforeValidator(_for_all_sites)] | None = key(
        "With `model` or `record`: the slow state before stage 1, as a share of the usual one. "
        "Give one for all sites, or one for each by name.",
        shown="100%",
    )
    nonnegative: Flag | None = key(
        "With `autoregression`, `model` or `record`: cuts the inflows off at 0. A record is then "
        "fitted as if it could not be negative, which a multiplicative model does without a cut."
    )

    correlation: Annotated[Matrices[Number], BeforeValidator(_by_season)] | None = key(
        "With `autoregression`: the correlation of the sites' noise, as one number for every pair "
        "or as a matrix in the order in which the groups list the sites. A list of either has one "
        "a season or a stage.",
        shown="0",
    )
    lognormal: Flag | None = key(
        "With `autoregression`: makes every site skewed and positive. The groups give the `mean` "
        "and `std` of the inflow, while `coefficients` and `correlation` apply to its logarithm."
    )
    multiplicative: Flag | None = key(
        "With `autoregression`: makes the noise a factor, so that the inflow is skewed and yet "
        "affine in its lags."
    )

    units: Name | None = key("With `record`, which needs it: the unit of the file, such as `cfs`.")
    sites: dict[Name, Many[Text]] | None = key(
        "With `record`: for each site by name, a column, a list to add up, or a sum or difference "
        "such as `Gauge B - Gauge A`.",
        shown="the column of each place's name",
    )
    resample: Flag | None = key(
        "With `record`: fits no model. The outcomes of a season are then its inflows in those "
        "`fit_years` that have every site, all equally likely. The sites keep their joint pattern, "
        "but stages are drawn independently, so long droughts are understated."
    )
    known_from: Annotated[int, integer(1000, 2999)] | None = key(
        "With `record`: fits no model. The inflows are known, and are the recorded ones with stage "
        "1 in this calendar year, which need not be the `start_year`."
    )
    fit_years: YearSpan | None = key(
        "With `record`: the first and the last year to fit, as `[1906, 1990]` or `1906-1990`. A "
        "year begins in `start_month` or `start_week`, and is named by the year in which it ends.",
        shown="all that are not replayed",
    )
    replay_years: YearSpan | None = key(
        "With `record`: years through which every policy is run. They are kept from the fit, "
        "unless `fit_years` includes them."
    )
    days: Flag | None = key(
        "With `record` or `model`: whether the record's days count, if it has any. Replays then "
        "run day by day, and plans allow for the spread of a junction's inflow within a stage.",
        shown="`true`",
    )
    order: Annotated[int, integer(0, limits.LAGS)] | None = key(
        "With `record`: the number of lags.", shown="chosen from the data"
    )
    distribution: Annotated[Distribution, one_of(*get_args(Distribution))] | None = key(
        "With `record`: `multiplicative`, `skewed`, `lognormal` or `normal`.",
        shown="the first, unless the record rejects it",
    )
    slow_state: Annotated[SlowEntries, one_of(*get_args(SlowEntries))] | None = key(
        "With `record`: a memory of past years. There may be `none`, one `shared` by the sites, or "
        "one for `each`.",
        shown="the smallest that gives the record's droughts",
    )

    @property
    def is_fitted(self) -> bool:
        return bool(self.record) and not (self.resample or self.known_from)


class Price(ReadOptions):
    """An uncertain price of energy, which a `hydropower` or a `pump` takes by its name. It is a
    Markov chain, independent of the inflows and of the other prices, and a stage's price is seen
    before its decision. Give `values`, `mean` or `record`. A replay has only inflows, so its prices
    are drawn, the same for every policy. With `blocks`, each block's price is a seasonal multiple
    of the stage's, which `shape`, `column` or `duration_curve` gives. From a record it is the
    block's mean price over the season's. It is never negative, and it fades to 1 where prices of
    both signs leave a mean near zero."""

    values: Annotated[Many[Positions], BeforeValidator(_rows)] | None = key(
        "The prices that it can take: one list, or one a season or a stage. The lists may differ "
        "in length."
    )
    transitions: Matrices[Fraction] | None = key(
        "With `values`: one matrix, or one from each season or stage to the next. A row has the "
        "chances of the next values, given one of the present ones. The last stage of a finite "
        "horizon needs none."
    )
    mean: SignedQuantities | None = key(
        "The mean of an autoregression, from which Rouwenhorst's method makes a chain."
    )
    std: Quantities | None = key("With `mean`, which needs it: the standard deviation.")
    coefficient: Number | None = key(
        "With `mean`: the correlation of one stage with the next, between −1 and 1.", shown="0"
    )
    lognormal: Flag | None = key(
        "With `mean` or `record`: makes the price skewed and positive, with the same mean and "
        "spread. The correlation is then that of its logarithm. By default a record's price is "
        "skewed if it would otherwise fall below both 0 and the record's lowest month, and the "
        "lower of the two is then its floor."
    )
    record: Files | None = key(
        "A record with at least three years of every month, or a list of files that follow each "
        "other. A `*` in a name matches any text, as in `prices/spot-*.csv`. "
        "It needs `start_month` or `start_week`. The chain has the mean and the spread of "
        "each stage's averages, and their correlation from stage to stage.",
        called="file",
    )
    column: Annotated[str | Mapping[str, str], Reads(_headings, "text, or by block")] | None = key(
        "With `record`: the heading of the prices, if there are several. With one for each block, "
        "as in `{peak: Peak, night: Night}`, a stage's price is their mean by the blocks' lengths."
    )
    duration_curve: Many[Name] | None = key(
        "With a `record` of hours or of other parts of a day: all the blocks, from the dearest to "
        "the cheapest. The first gets its share of each stage's dearest hours, and so on."
    )
    shape: dict[Name, Quantities] | None = key(
        "Each block's price as a share of the stage's, such as `{peak: 130%, night: 90%}`. Their "
        "mean by the blocks' lengths must be within 1% of 100%, and is scaled to that. One block "
        "may be left out, and then gets the rest.",
        shown="100% in every block",
    )
    units: Name | None = key(
        "With `record`: the unit of the prices, such as `EUR/MWh` or `øre/kWh`. Another currency "
        "than the study's is refused.",
        shown="the file's, else the study's",
    )
    states: Annotated[int, integer(2, limits.PRICE_STATES)] | None = key(
        "With `mean` or `record`: the number of values in a stage.", shown="5"
    )
    initial: SignedQuantity | None = key(
        "The price in stage 1. With `values` it must be one of them. A repeating problem starts "
        "its simulations at the nearest of its values.",
        shown="the middle value, or the lower of two",
    )
