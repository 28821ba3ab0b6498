"""The tables that only the page shows."""

from functools import partial

import numpy as np
import pandas as pd

from reservoir_sdp.evaluate.trajectories.performance import FIRM_SHARE
from reservoir_sdp.report.answer import Answer
from reservoir_sdp.report.quantities import MISSING, NO_ENERGY, number, percent, quantity, scale_for
from reservoir_sdp.report.replay import daily_rates, total_columns
from reservoir_sdp.report.results import OBSERVED, Results, is_rule, negligible_volume
from reservoir_sdp.report.spans import cycles
from reservoir_sdp.report.table import Table, TableColumn, fixed_column, number_column, text_column

_MOST_SEQUENCES = 12
_IN_FILE = "%s.csv has them all"


def policy_costs(results: Results, answer: Answer) -> Table:
    money, is_random = results.problem.labels.money, results.problem.is_random
    rows = results.table("gaps").sort_values("mean_cost", kind="stable", ignore_index=True)
    costs = rows["mean_cost"]
    columns = [_policies(results, rows), number_column("Net cost", costs, money, digits=5)]
    notes = []
    if is_random:
        columns.append(
            number_column("Standard error", rows["std_error"], money, digits=5, like=costs)
        )
        tail = percent(100 * results.problem.risk.tail)
        columns.append(number_column("Tail cost", rows["tail_cost"], money, digits=5, like=costs))
        notes.append(f"The tail cost is the mean of the worst {tail} of the sequences.")
    if len(rows) > 1:
        columns += _extra_costs(results, answer.policy, rows)
    if is_random and len(rows) > 2 and rows.at[0, "policy"] != answer.policy:
        notes.append(
            "Each interval holds for its own row. The lowest of many means is lower by luck too, "
            "so it is no unbiased estimate of that policy's cost."
        )
    if rows["gap_pct"].notna().any():
        columns.append(fixed_column("Gap to bound (%)", rows["gap_pct"], 2))
    if rows["bound"].notna().any():
        gain = rows["gain_at_most"]
        columns.append(number_column("Left to gain, at most", gain, money, digits=5, like=costs))
        notes += ["What is left to gain holds with 95% confidence."] * is_random
        kind, note = rows.at[0, "bound_kind"], rows.at[0, "bound_note"]
        notes.append(f"The bound is by {kind}. {note}".strip())
    if rows["outside_pct"].any():
        outside = rows["outside_pct"].mask(rows["policy"].map(is_rule))
        columns.append(fixed_column("Outside training (%)", outside, 1))
    marked = list(rows["policy"]).index(answer.policy)
    return Table(f"Cost of every policy over {results.span}", columns, " ".join(notes), marked)


def _extra_costs(results: Results, policy: str, gaps: pd.DataFrame) -> list[TableColumn]:
    pairs = results.table("differences")
    extra = pairs[pairs["other"] == policy].set_index("policy").reindex(gaps["policy"])
    title, money = f"Extra cost over “{policy}”", results.problem.labels.money
    column = partial(number_column, unit=money, digits=5, like=gaps["mean_cost"])
    if not results.problem.is_random:
        return [column(title, extra["difference"])]
    # The two ends take their unit from the mean beside them.
    return [
        column("Mean", extra["difference"], group=title),
        column("", extra["low"], group=title)._replace(heading="95%: from"),
        column("", extra["high"], group=title)._replace(heading="to"),
    ]


def supply(results: Results, answer: Answer) -> Table:
    rows = _by_place(results, "reliability", "demand", answer)
    measures = {
        "reliability": "Reliability",
        "volume_reliability": "Volume delivered",
        "resilience": "Resilience",
        "vulnerability": "Vulnerability",
    }
    columns = [_places("Demand", rows["demand"]), _policies(results, rows)]
    columns += [fixed_column(f"{name} (%)", 100 * rows[key], 1) for key, name in measures.items()]
    noun = results.problem.calendar.noun
    note = (
        f"Reliability is the share of {noun}s in which the demand is met. Resilience is the chance "
        f"that a shortage is over by the next {noun}. Vulnerability is the share of the demand "
        "that is missing in an average shortage. Rationing early tends to give more shortages, "
        "but smaller ones."
    )
    sizes = [np.mean(demand.amount) for demand in results.problem.demands]
    table = Table("Supply to each demand", columns, note)
    return table.largest(sizes, _IN_FILE % "reliability", len(answer.shown))


def supplies(results: Results, answer: Answer) -> Table:
    problem = results.problem
    arcs = problem.supplies
    water = problem.labels.volume
    columns = [
        text_column("Name", (arc.name for arc in arcs)),
        text_column("Unit", ("MWh" if problem.nodes[arc.node].is_bus else water for arc in arcs)),
    ]
    notes = []
    for policy in answer.shown:
        means = [number(mean, 4) for mean in results.mean_flows(policy)]
        columns.append(TableColumn(results.label(policy), means))
        if pumping := results.table("operation", policy)["pumping"].sum():
            notes.append(f"Under “{policy}” the pumps use {quantity(pumping, 'MWh')}.")
    note = " ".join([*notes, *_curtailment(results, answer)])
    table = Table(f"Mean flow {results.period}", [c for c in columns if any(c.cells)], note)
    return table.largest(results.mean_flows(answer.policy), _IN_FILE % "flows")


def _curtailment(results: Results, answer: Answer) -> list[str]:
    return [
        f"Under “{policy}” the buses curtail {quantity(energy, 'MWh')}, which no load takes."
        for policy in answer.shown
        if (energy := results.table("operation", policy)["curtailed"].sum()) > NO_ENERGY
    ]


def energy(results: Results, answer: Answer) -> Table:
    rows = _by_place(results, "operation", "reservoir", answer)
    plants = {product.place for product in results.problem.model.products}
    rows = rows[rows["reservoir"].isin(plants)]
    if len(plants) > 1:
        rows = pd.concat([*(_all_plants(results, policy) for policy in answer.shown), rows])
    factor, unit = scale_for(rows["energy"], "MWh")
    means = rows["energy"] / factor
    columns = [
        _places("Plant", rows["reservoir"]),
        _policies(results, rows),
        number_column("Mean energy", means, unit),
        number_column("Firm energy", rows["firm_energy"] / factor, unit, like=means),
    ]
    cases = cycles(results.problem) if results.problem.repeating else "inflow sequences"
    note = f"Firm energy is reached in {FIRM_SHARE:.0%} of the {cases}."
    note = " ".join([note, *_curtailment(results, answer)])
    if any(link.hydropower for link in results.problem.links):
        note += " A plant on a link counts at the place that it draws on."
    table, each = Table(f"Energy {results.period}", columns, note), len(answer.shown)
    return table.largest(means.iloc[::each], _IN_FILE % "operation", each)


def _all_plants(results: Results, policy: str) -> pd.DataFrame:
    """Plants have their bad years at different times, so their firm energies do not add up."""
    (paths, stages), cycle = results.extent("trajectories"), results.problem.stages
    yearly = np.zeros((paths, stages // cycle))
    for rows in results.pieces("trajectories", policy, ["path", "stage", "energy"]):
        np.add.at(yearly, (rows["path"], (rows["stage"] - 1) // cycle), rows["energy"].to_numpy())
    yearly /= results.problem.cycle_years
    mean = yearly.mean()
    firm = np.quantile(yearly.ravel(), 1 - FIRM_SHARE, overwrite_input=True)
    totals = {"energy": mean, "firm_energy": firm}
    return pd.DataFrame([{"reservoir": "All plants", "policy": policy} | totals])


def losses(results: Results, answer: Answer) -> Table | None:
    """Spill, missed minimum flows and floods, for the places that have any."""
    rows = _by_place(results, "operation", "reservoir", answer)
    measures = {
        "spill": "Spill",
        "flow_shortfall": "Below the minimum flow",
        "flood_excess": "Above the flood threshold",
    }
    occurs = rows[list(measures)] > negligible_volume(results.problem)
    rows = rows[rows["reservoir"].isin(rows["reservoir"][occurs.any(axis=1)])]
    if rows.empty:
        return None
    columns = [_places("Place", rows["reservoir"]), _policies(results, rows)]
    columns += [
        number_column(name, rows[key], results.problem.labels.volume, digits=3)
        for key, name in measures.items()
        if occurs[key].any()
    ]
    table = Table(f"Mean volume {results.period}", columns, "Places with none are left out.")
    sizes, each = rows[list(measures)].sum(axis=1), len(answer.shown)
    return table.largest(sizes.iloc[::each], _IN_FILE % "operation", each)


def history(results: Results, answer: Answer) -> Table:
    rows = results.table("history").sort_values("cost", kind="stable")
    columns = [_policies(results, rows), *total_columns(results.problem, rows)]
    marked = list(rows["policy"]).index(answer.policy)
    return Table("Totals over the replayed years", columns, marked=marked)


def highest_flows(results: Results, answer: Answer) -> Table:
    problem, peak = results.problem, "highest_daily_flow"
    places, policies = problem.river_places, [answer.policy, answer.reference, OBSERVED]
    rows = results.table("history_trajectories", columns=["policy", "reservoir", "month", peak])
    rows = rows.loc[rows.dropna().groupby(["policy", "reservoir"], observed=True)[peak].idxmax()]
    flowing = {*rows["reservoir"][rows[peak] > negligible_volume(problem)]}
    columns = [text_column("Below", names := [k.name for k in places if k.name in flowing])]
    every, unit = daily_rates(problem, rows[peak])
    rows = rows.assign(rate=every).set_index(["policy", "reservoir"])
    for policy in filter(lambda name: name in rows.index, policies):
        own, group = rows.loc[policy].loc[names], results.label(str(policy))
        columns += [
            number_column("Flow", own["rate"], unit, like=every, group=group),
            TableColumn("In", [*own["month"]], is_text=True, group=group),
        ]
    table = Table("The highest daily flow down the river", columns)
    return table.largest(
        rows.loc[answer.policy].loc[names, "rate"], _IN_FILE % "history_trajectories"
    )


def sequences(results: Results, answer: Answer) -> Table:
    """Of many, those that cost the recommended policy most."""
    rows = results.table("sequences").astype({"sequence": str})
    own = rows[rows["policy"] == answer.policy]
    shown = own.nlargest(_MOST_SEQUENCES, "cost").sort_index()["sequence"]
    rows = rows.sort_values("cost", kind="stable").set_index("sequence").loc[shown].reset_index()
    columns = [text_column("Sequence", rows["sequence"]), _policies(results, rows)]
    note = f"These {len(shown)} of {len(own):,} cost “{answer.policy}” most." * (
        len(own) > len(shown)
    )
    return Table(
        "Totals over each sequence", [*columns, *total_columns(results.problem, rows)], note
    )


def fits(results: Results) -> Table:
    money, rows = results.problem.labels.money, results.table("fits")
    by_policy = rows.groupby("policy", sort=False, observed=True)
    means, nodes = by_policy.mean(), by_policy["hidden_nodes"]
    sizes = [
        str(least or MISSING) if least == most else f"{least} to {most}"
        for least, most in zip(nodes.min(), nodes.max(), strict=True)
    ]
    errors = {
        ("RMS error", "Training"): means["train_rmse"],
        ("RMS error", "Held out"): means["holdout_rmse"],
        ("RMS error", "Held out, worst stage"): by_policy["holdout_rmse"].max(),
        ("On visited states", "RMS error"): means["visited_rmse"],
        ("On visited states", "Mean error"): means["visited_bias"],
    }
    if "copy_rmse" in means:
        errors["The approximator itself", "Training"] = means["regressor_train_rmse"]
        errors["The approximator itself", "Held out"] = means["regressor_holdout_rmse"]
    like = pd.concat(errors.values())
    columns = [_policies(results, means.reset_index()), TableColumn("Hidden nodes", sizes)]
    columns += [
        number_column(heading, values, money, digits=3, like=like, group=group)
        for (group, heading), values in errors.items()
    ]
    note = (
        "An error is the fitted value less the solved one, and each figure a mean over the stages. "
        "The visited states are those that the policy meets on paths of their own."
    )
    return Table("Fit of the value functions", columns, note)


def _by_place(results: Results, table: str, place: str, answer: Answer) -> pd.DataFrame:
    """The rows of the shown policies, with those of one place together."""
    rows = pd.concat([results.table(table, policy) for policy in answer.shown], ignore_index=True)
    return rows.iloc[np.argsort(pd.factorize(rows[place])[0], kind="stable")]


def _places(heading: str, names: pd.Series) -> TableColumn:
    return text_column(heading, names.where(names != names.shift(), ""))


def _policies(results: Results, rows: pd.DataFrame) -> TableColumn:
    return text_column("Policy", map(results.label, rows["policy"]))
