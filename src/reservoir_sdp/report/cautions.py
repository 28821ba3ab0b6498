"""What a reader should know before trusting a policy: the report's warnings."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from reservoir_sdp.evaluate.sizes import weight_beyond
from reservoir_sdp.methods.catalog import is_tanh_copy
from reservoir_sdp.quantities.seasonal import at_stage
from reservoir_sdp.report.observed import balances
from reservoir_sdp.report.quantities import counted, listed, percent, quantity
from reservoir_sdp.report.results import Results, negligible_volume

# A box that was drawn around a sample leaves 1 or 2% of fresh states outside, however good the fit.
_OUTSIDE_PERCENT = 2.0
_WEIGHT_BEYOND = 0.05
_DAYS_SHARE = 0.05  # of the largest cost


def find_cautions(results: Results, policy: str) -> list[str]:
    return [
        # Any other study has it on its first screen.
        *(contradicted(results) if results.size("table3") else ()),
        *_unconverged(results),
        *_copies(results),
        *_below_bound(results),
        *_short_span(results),
        *_days_differ(results, policy),
        *_outside(results, policy),
        *_shortages(results, policy),
        *_missed_limits(results, policy),
        *_ledger_faults(results, policy),
        *balances(results, only_open=True),
        *(f"Inflow record: {note}" for note in results.record_notes),
    ]


def contradicted(results: Results) -> list[str]:
    if not (text := results.contradiction):
        return []
    return [
        f"{text[0].upper()}{text[1:]}. The gains and the chances rest on that model. For a policy "
        "to follow, fit the model to these years too, with fit_years."
    ]


def convergence(results: Results, with_sddp: bool = True) -> list[str]:
    """A line for `sddp`, and for each policy of a repeating year, on how its iteration ended."""
    return [
        _iteration(results, policy)
        for policy, details in results.details.items()
        if details.get("converged")
        and (with_sddp if policy == "sddp" else results.problem.repeating)
    ]


def end_of_training(details: Mapping[str, Any]) -> str:
    """From the `details` of a policy of `sddp`."""
    text, gap = f"stopped after {counted(details['iterations'], 'iteration')}", details["gap"]
    if gap <= details["tolerance"] and not details["converged"]:
        return f"{text}, too few to trust the gap that it measured"
    size = f"of at most {percent(100 * gap)}" if gap < 1 else "that may pass 100%"
    tolerance = percent(100 * details["tolerance"])
    return f"{text}, with a gap {size} in the simulator, against a tolerance of {tolerance}"


def _iteration(results: Results, policy: str) -> str:
    details = results.details[policy]
    if policy == "sddp":
        return f"“{policy}” {end_of_training(details)}."
    text = f"“{policy}” {'converged' if details['converged'] else 'did not converge'} in "
    text += counted(details["cycles"], "pass", "passes")
    if details["change"] is None or not math.isfinite(details["change"]):
        return f"{text}."
    return (
        f"{text}: the last one changed its decisions by {percent(100 * details['change'])} of the "
        f"cost, against a tolerance of {percent(100 * details['tolerance'])}."
    )


def _unconverged(results: Results) -> Iterator[str]:
    for policy, details in results.details.items():
        if "method" in details and "converged" in details:
            yield f"“{policy}” says that it did not converge. Its costs here are measured."
        elif policy == "sddp" and details.get("out_of_reach"):
            yield (
                f"{_iteration(results, policy)} More iterations are unlikely to close it, since "
                "it lies in what the cuts approximate. Its costs here are measured."
            )
        elif not details.get("converged", True):
            yield (
                f"{_iteration(results, policy)} Its costs here are measured, but "
                f"{_longer_solve(policy, details)} may lower them."
            )


def _longer_solve(policy: str, details: Mapping[str, Any]) -> str:
    if policy != "sddp":
        return "a larger refined.max_years or refined.effort"
    return (
        "a smaller sddp.tolerance" if details.get("stopped_early") else "a larger sddp.iterations"
    )


def _copies(results: Results) -> Iterator[str]:
    for policy in (name for name, details in results.details.items() if is_tanh_copy(details)):
        errors = results.table("fits", policy)[["train_rmse", "regressor_train_rmse"]].mean()
        copy, own = (quantity(error, results.problem.labels.money) for error in errors)
        yield (
            f"“{policy}” decides by a tanh copy of its approximator. On the training states the "
            f"copy's error is {copy}, and the approximator's own is {own}."
        )


def _below_bound(results: Results) -> Iterator[str]:
    gaps = results.table("gaps")
    if below := list(gaps["policy"][gaps["beats_bound"]]):
        yield (
            f"The cost of {listed(below)} lies below the lower bound by more than chance or "
            "rounding explains. Do not rely on the bound."
        )


def _short_span(results: Results) -> Iterator[str]:
    beyond = weight_beyond(results.problem, results.fresh_stages)
    if beyond > _WEIGHT_BEYOND:
        yield (
            f"The costs cover {results.span}, and {percent(100 * beyond)} of the discounted future "
            "lies beyond them. A policy that uses up its storage may look better than it is; a "
            "larger evaluation.fresh_years would show that."
        )


def _days_differ(results: Results, policy: str) -> Iterator[str]:
    if not results.ran_by_days:
        return
    rows, money = results.table("history"), results.problem.labels.money
    rows = rows[rows["policy"].isin([policy, results.present_rule or "standard"])]
    far = (rows["cost"] - rows["cost_by_stages"]).abs() > _DAYS_SHARE * rows["cost"].abs().max()
    if costs := [
        f"“{row.policy}” costs {quantity(row.cost, money)} by days and "
        f"{quantity(row.cost_by_stages, money)} by {results.problem.calendar.noun}s"
        for row in rows[far].itertuples()
    ]:
        yield (
            f"In the replay, {listed(costs)}. The simulated sequences go by stages, so their "
            "costs may be as far off."
        )


def _outside(results: Results, policy: str) -> Iterator[str]:
    shares = {"simulated": results.table("gaps", policy)["outside_pct"].item()}
    if results.size("history_trajectories"):
        outside = results.table("history_trajectories", policy, ["outside"])["outside"]
        shares["historical"] = 100 * outside.mean()
    for kind, share in shares.items():
        if share > _OUTSIDE_PERCENT:
            yield (
                f"In {percent(share)} of its {kind} decisions, “{policy}” met a storage or inflow "
                "outside the region that it was trained on. It is less dependable there."
            )


def _shortages(results: Results, policy: str) -> Iterator[str]:
    if not results.problem.demands or not (short := _short_demands(results, policy)):
        return
    text = f"Shortage: “{policy}” does not fully supply {short}."
    if results.present_rule and results.present_rule != policy:
        today = _short_demands(results, results.present_rule)
        text += f" The present rule {f'is short at {today}' if today else 'is never short'}."
    yield text


def _short_demands(results: Results, policy: str) -> str:
    rows = results.table("reliability", policy).sort_values("reliability", kind="stable")
    noun = results.problem.calendar.noun
    buses = results.problem.model.buses
    stuff = {d.name: "energy" if d.at in buses else "water" for d in results.problem.demands}
    short = [
        f"{row.demand} in {percent(100 * (1 - row.reliability))} of the {noun}s "
        f"({percent(100 * (1 - row.volume_reliability))} of its {stuff[row.demand]})"
        for row in rows.itertuples()
        if row.reliability < 1
    ]
    return listed(short) if short else ""


def _missed_limits(results: Results, policy: str) -> Iterator[str]:
    rows = results.table("operation", policy).set_index("reservoir")
    for column, event in (
        ("flow_shortfall", "falls short of the minimum flow"),
        ("flood_excess", "exceeds the flood threshold"),
    ):
        if places := _volumes(results, rows[column].to_dict()):
            yield f"“{policy}” {event} at {places}, on average {results.period}."


def _ledger_faults(results: Results, policy: str) -> Iterator[str]:
    paths, stages = results.extent("trajectories")
    targets = {
        node.name: at_stage(target.storage, results.problem.stages)
        for node in results.problem.reservoirs
        if (target := node.final_target) and at_stage(target.below, results.problem.stages) > 0
    }
    missing: Counter[str] = Counter()
    lacking: Counter[str] = Counter()
    columns = ["stage", "reservoir", "missing", "storage_end"]
    for rows in results.pieces("trajectories", policy, columns):
        missing.update((rows.groupby("reservoir")["missing"].sum() / paths).to_dict())
        ends = rows[rows["stage"] == stages]
        below = (ends["reservoir"].map(targets).astype(float) - ends["storage_end"]).clip(lower=0)
        lacking.update((below.groupby(ends["reservoir"]).sum() / paths).to_dict())
    if places := _volumes(results, missing):
        yield f"Negative inflows found no water to take at {places}, on average over a simulation."
    if places := _volumes(results, lacking):
        yield f"“{policy}” ends below the final target at {places}, on average."


def _volumes(results: Results, volumes: Mapping[str, float]) -> str:
    """The places with a volume worth naming, largest first."""
    least, unit = negligible_volume(results.problem), results.problem.labels.volume
    buses = results.problem.model.buses
    places = [
        f"{name} ({quantity(volume, 'MWh' if name in buses else unit)})"
        for name, volume in sorted(volumes.items(), key=lambda item: -item[1])
        if volume > least
    ]
    return listed(places) if places else ""
