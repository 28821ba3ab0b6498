"""Writes record.csv: 25 years of an invented dam's daily log."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np

# From January, in m³/s.
INFLOW = (5, 6, 11, 24, 36, 27, 12, 6, 4, 4, 5, 5)
DEMAND = (4, 4, 5, 9, 15, 19, 21, 18, 11, 6, 4, 4)
FIRST, LAST = date(1999, 10, 1), date(2024, 9, 30)
DAY = 0.0864  # hm³ for 1 m³/s
CAPACITY, DEAD, SEEPAGE = 200.0, 15.0, 0.1


def record_text() -> str:
    rng, lines = np.random.default_rng(7), ["Date,Inflow (m3/s),Outflow (m3/s),Storage (hm3)"]
    storage, season, storm = 90.0, 0.0, 0.0
    for day in (FIRST + timedelta(n) for n in range((LAST - FIRST).days + 1)):
        season = 0.992 * season + 0.048 * rng.standard_normal()
        storm = 0.7 * storm + 0.2 * rng.standard_normal()
        inflow = round(0.9 * INFLOW[day.month - 1] * np.exp(season + storm), 1)
        # The operators cut the supply by a third once the lake is nearly empty.
        wanted = DEMAND[day.month - 1] * (1 if storage > 35 else 2 / 3)
        water = storage + DAY * (inflow - SEEPAGE)
        outflow = round(max(min(wanted, (water - DEAD) / DAY), (water - CAPACITY) / DAY, 0), 1)
        storage = water - DAY * outflow
        lines.append(f"{day},{inflow:g},{outflow:g},{storage:.1f}")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("record.csv").write_text(record_text())
