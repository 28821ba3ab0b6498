"""Write flows.csv: forty invented years of a river that is fed by snow, by weeks, in m³/s."""

from pathlib import Path

import numpy as np

FIRST_YEAR, YEARS = 1985, 40


def record_text() -> str:
    rng, weeks = np.random.default_rng(1), np.arange(52)
    lines, weather, climate = ["Year,Week,Fjell (m3/s),Dal (m3/s)"], np.zeros(2), 0.0
    for year in range(FIRST_YEAR, FIRST_YEAR + YEARS):
        climate = 0.4 * climate + 0.14 * rng.standard_normal()
        melt = np.exp(-0.5 * ((weeks - rng.normal(23, 1.2)) / 3.5) ** 2)
        autumn = np.exp(-0.5 * ((weeks - 39) / 6) ** 2)
        usual = np.column_stack(
            [4 + 70 * melt + 20 * autumn, 5 + 14 * np.roll(melt, -3) + 9 * autumn]
        )
        for week in range(52):
            weather = 0.7 * weather + 0.2 * rng.standard_normal() + 0.12 * rng.standard_normal(2)
            fjell, dal = usual[week] * np.exp(climate + weather)
            lines.append(f"{year},{week + 1},{fjell:.1f},{dal:.1f}")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("flows.csv").write_text(record_text())
