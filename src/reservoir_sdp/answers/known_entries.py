"""Those entries of a state that the user gives, where any may be left open."""

from reservoir_sdp.answers import situation
from reservoir_sdp.answers.arguments import by_name
from reservoir_sdp.answers.situation import TodaysInputs, read_price
from reservoir_sdp.answers.spelling import argument, spelled
from reservoir_sdp.errors import InputError
from reservoir_sdp.inflows.slow_state import ALL_SITES
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.quantities.amounts import parse_amount


def known_entries(
    problem: Problem, today: TodaysInputs, stage: int | None, is_end: bool, warnings: list[str]
) -> dict[int, float]:
    """By their columns, at the start or the end of `stage`. The prices are that stage's own."""
    process, state, others = problem.inflows, problem.state, situation.other_entries(problem)
    given = {key: by_name(key, getattr(today, key), [*others[key]]) for key in others}
    flowed = by_name("inflow", today.inflow, process.sites if process.order else ())
    is_wet = bool(by_name("wetness", today.wetness, [*process.sites, ALL_SITES], ALL_SITES))
    if stage is None:
        if flowed or is_wet or any(given.values()):
            choices = f"{spelled('stage')}, {spelled('month')} or {spelled('date')}"
            raise InputError(f"known values belong to one stage; choose it with {choices}")
        return {}
    known, coming = {}, stage + is_end
    for site, value in flowed.items():
        with argument("inflow", site):
            amounts = situation.listed_amounts(value, process.order, "newest first")
            for age, amount in enumerate(amounts, 1):
                column = state.column(f"inflow {age} back", site)
                known[column] = situation.inflow_volume(problem, coming - age, amount)
    if is_wet:
        means = situation.wetness_means(problem, coming, today.wetness, warnings)
        known |= dict(enumerate(means.tolist(), state.lag_columns.stop - len(means)))
    for key, name, value in ((own, *pair) for own in given for pair in given[own].items()):
        with argument(key, name):
            columns = others[key][name]
            if key == "price":
                price = read_price(problem, parse_amount(value), "energy")
                known[columns[0]] = situation.price_position(problem, stage, name, price, warnings)
            else:
                values = situation.other_values(problem, coming, (key, name, columns), value)
                known |= dict(zip(columns, values, strict=True))
    return known
