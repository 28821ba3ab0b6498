"""Tables with one row a month and one column for each of its days."""

import re
from collections import defaultdict
from dataclasses import replace

from reservoir_sdp.records.headings import Heading
from reservoir_sdp.records.sheets import Row
from reservoir_sdp.records.timeline import Timeline

_SHORT_MONTHS = (2, 4, 6, 9, 11)


def with_day_columns(timeline: Timeline, rows: list[Row], headings: list[Heading]) -> Timeline:
    """The timeline by days, if columns are headed 1 to 31, or such as Flow01 to Flow31."""
    numbered: dict[str, dict[int, int]] = defaultdict(dict)
    for column, heading in enumerate(headings):
        if parts := re.fullmatch(r"(\D*)([0-9]{1,2})", heading.name):
            numbered[parts[1]][int(parts[2])] = column
    days = next((run for run in numbered.values() if sorted(run) == list(range(1, 32))), None)
    if days is None or timeline.grid_columns:
        return timeline
    # They might be 31 sites, but a site has values in the months that have no 31st day.
    months = (stamps[0].month for stamps in timeline.stamps.values())
    short = (row for row, month in zip(rows, months, strict=True) if month in _SHORT_MONTHS)
    if len({row.cells[days[31]] for row in short} - {""}) > 1:
        return timeline
    stamps = {
        position: [stamp._replace(day=day) for day in days]
        for position, (stamp,) in timeline.stamps.items()
    }
    return replace(timeline, stamps=stamps, grid_columns=tuple(days.values()))
