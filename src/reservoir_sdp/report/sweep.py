"""What a sweep shows: each policy's gap in each variant, averaged over the seeds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from reservoir_sdp.evaluate.statistics.comparison import CONFIDENCE
from reservoir_sdp.methods.catalog import TANH_COPY
from reservoir_sdp.report.table import Table, fixed_column, number_column, text_column

_CONTROL = "MC"


@dataclass(frozen=True)
class Sweep:
    rows: pd.DataFrame  # sweep.parquet

    @cached_property
    def keys(self) -> list[str]:
        """The scenario and the swept keys, but for `seed`, which counts as replicates."""
        names = list(self.rows.columns)
        return [key for key in names[: names.index("policy")] if key != "seed"]

    @property
    def seeds(self) -> int:
        return self.rows["seed"].nunique() if "seed" in self.rows else 1

    @property
    def has_gaps(self) -> bool:
        """Not where a bound is missing, or too near zero for a percentage."""
        return bool(self.rows["gap_pct"].notna().all())

    @property
    def measure(self) -> str:
        return "Gap to the lower bound (%)" if self.has_gaps else "Mean cost"

    def intervals(self, by_seed: bool = False) -> str:
        is_over_seeds = self.seeds > 1 and not by_seed
        over = f"{self.seeds} seeds" if is_over_seeds else "the fresh paths, for one seed"
        return f"95% intervals over {over}"

    @cached_property
    def scores(self) -> pd.DataFrame:
        """The rows with their `score`, its `error`, and the `method`: a policy but for N and Q."""
        rows = self.rows
        scale = 100 / rows["bound"].abs() if self.has_gaps else 1.0
        suffix = np.where(rows.get("is_tanh_copy", False), TANH_COPY, "")
        return rows.assign(
            policy=rows["policy"] + suffix,
            score=rows["gap_pct" if self.has_gaps else "mean_cost"],
            error=scale * rows["std_error"],
            method=rows["policy"].str.replace(r"-\d+(-\d+$)?", "", regex=True) + suffix,
        )

    def means(self, by: list[str], scores: pd.DataFrame | None = None) -> pd.DataFrame:
        """The mean `score` and `seconds` of each group, and the `reach` of the score's interval."""
        rows, figures = self.scores if scores is None else scores, ["score", "error", "seconds"]
        each = [*by, "seed"] if self.seeds > 1 and "seed" not in by else by
        groups = rows.groupby(each, sort=False)[figures].mean().groupby(by, sort=False)
        means, count = groups.mean(), groups.size()
        if each is by:  # The errors of a group's policies may all point one way.
            return means.assign(reach=1.96 * means["error"]).reset_index()
        reach = stdtrit(count - 1, (1 + CONFIDENCE) / 2) * groups["score"].sem()
        return means.assign(reach=reach).reset_index()

    def less_random_points(self) -> pd.DataFrame:
        """The scores, less those of random points with the same N, fit, variant and seed."""
        rows = self.scores.assign(twin=self.scores["policy"].str.partition("-")[2])
        same = [*(key for key in self.keys if key != "designs"), "seed", "twin"]
        control = rows.loc[rows["design"] == _CONTROL, [*same, "score"]].drop_duplicates(same)
        designed = rows[rows["design"].notna() & (rows["design"] != _CONTROL)]
        pairs = designed.merge(control, on=same, suffixes=("", "_of_control"))
        return pairs.assign(score=pairs["score"] - pairs["score_of_control"])

    def table(self) -> Table:
        by = [*self.keys, "policy"]
        rows = self.means(by)
        columns = [text_column(key, rows[key]) for key in self.keys]
        columns += [text_column("Policy", rows["policy"])]

        def with_interval(heading: str, own: pd.DataFrame) -> None:
            for name, values in (("mean", own["score"]), ("±", own["reach"])):
                like = np.where(self.has_gaps, 1.0, rows["score"])
                columns.append(number_column(name, values, like=like, group=heading))

        with_interval("Gap (%)" if self.has_gaps else "Cost", rows)
        note = f"{self.measure}, with {self.intervals()}. CPU is the time to find the policy."
        if self.seeds > 1 and len(pairs := self.less_random_points()):
            with_interval(f"Less {_CONTROL}", rows[by].merge(self.means(by, pairs), "left", by))
            note += f" Designs are paired with random points ({_CONTROL}) by seed."
        columns.append(fixed_column("CPU (s)", rows["seconds"], 1))
        return Table("The variants of the study", columns, note)
