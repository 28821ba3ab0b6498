"""Today's advice, from its JSON data, as text."""

from typing import Any

from reservoir_sdp.report.dispatch import block_tables, total_tables
from reservoir_sdp.report.outlook import forecast_lines, log_tables
from reservoir_sdp.report.quantities import NO_ENERGY, number
from reservoir_sdp.report.table import IN_FULL, Table, TableColumn, as_text, text_column

END_RANGE = (5, 95)  # the percentiles of the end storage


def _when(entry: dict[str, Any]) -> str:
    return entry["month"] or f"stage {entry['stage']}"


def advice_text(advice: dict[str, Any], in_full: bool = False) -> str:
    elsewhere = None if in_full else IN_FULL
    units, reservoirs, demands = advice["units"], advice["reservoirs"], advice["demands"]

    def column(rows: dict[str, Any], key: str, heading: str = "", group: str = "") -> TableColumn:
        cells = ["" if row[key] is None else number(row[key], 4) for row in rows.values()]
        return TableColumn(heading or key.replace("_", " "), cells, group=group)

    def flow(rows: dict[str, Any], key: str, part: str = "") -> list[TableColumn]:
        usual = part and advice["without_forecast"]
        before = [column(usual[part], key, "without forecast")] if usual else []
        rate = [column(rows, f"{key}_rate", f"as {units['flow']}")] if units["flow"] else []
        return [*before, column(rows, key), *rate]

    def occurs(key: str) -> bool:
        rows = [
            *reservoirs.values(),
            *(advice["without_forecast"] or advice)["reservoirs"].values(),
        ]
        return any(row[key] > 0 for row in rows)

    has_values = all(row["water_value"] is not None for row in reservoirs.values())
    worth = [column(reservoirs, "water_value")]
    if without := advice["without_forecast"]:
        worth = [
            column(rows, "water_value", f"{word} forecast", "water value")
            for word, rows in (("without", without["reservoirs"]), ("with", reservoirs))
        ]
    columns = [
        text_column("reservoir", reservoirs),
        column(reservoirs, "storage"),
        *flow(reservoirs, "release", "reservoirs"),
        *(flow(reservoirs, "bypass", "reservoirs") if occurs("bypass") else []),
        *([column(reservoirs, "spill", "expected spill")] if occurs("spill") else []),
        column(reservoirs, "storage_end", "expected", "end storage"),
        column(reservoirs, "storage_end_low", f"{END_RANGE[0]}%", "end storage"),
        column(reservoirs, "storage_end_high", f"{END_RANGE[1]}%", "end storage"),
        *(worth if has_values else []),
    ]
    title, totals = f"Policy {advice['policy']}, {_when(advice)}", [*total_tables(advice)]
    sizes = [row["storage"] + row["release"] for row in reservoirs.values()]
    tables = [*totals, Table("" if totals else title, columns).largest(sizes, elsewhere)]
    if demands:
        columns = [text_column("demand", demands), column(demands, "amount")]
        columns += [*flow(demands, "delivery", "demands")]
        table = Table("", [*columns, column(demands, "shortage")])
        tables.append(table.largest([row["amount"] for row in demands.values()], elsewhere))
    if supplies := advice["flows"]:
        columns = [text_column("link or source", supplies), *flow(supplies, "flow", "flows")]
        sizes = [row["flow"] for row in supplies.values()]
        tables.append(Table("", columns).largest(sizes, elsewhere))
    tables += block_tables(advice, elsewhere)
    read = [(site, entry) for site, entries in advice["inflows"].items() for entry in entries]
    if read:
        rows = {str(row): entry for row, (_, entry) in enumerate(read)}
        columns = [
            text_column("site", [site for site, _ in read]),
            text_column("as read for", [_when(entry) for _, entry in read]),
        ]
        table = Table("", [*columns, *flow(rows, "inflow")])
        tables.append(table.largest([entry["inflow"] for _, entry in read], elsewhere))
    tables += log_tables(advice, elsewhere)
    value = "The water value is the future cost that one more unit in store saves"
    value += f", in {units['money']}" * bool(units["money"])
    curtailed = advice["curtailed"]
    notes = [
        *forecast_lines(advice),
        units["volume"] and f"Volumes are in {units['volume']}.",
        "Amounts at a bus are in MWh, where no other unit is stated." if advice["at_buses"] else "",
        f"No load takes {number(curtailed, 4)} MWh, which is curtailed." * (curtailed > NO_ENERGY),
        *(
            f"The flow of {name} is a mean: draw less on low days and more on high ones."
            for name in advice["intakes"]
        ),
        f"{value}." if has_values else "",
        "The bypass goes round the turbines, on top of the release." if occurs("bypass") else "",
    ]
    texts = ["\n" * bool(own.title and own.title != title) + as_text(own) for own in tables]
    return "\n".join([*[title] * bool(totals), *texts, "", *filter(None, notes)])
