"""What really happened, beside the policy, in words."""

from collections.abc import Iterator

from reservoir_sdp.report.changes import signed
from reservoir_sdp.report.ledgers import Ledgers
from reservoir_sdp.report.quantities import listed, percent, quantity
from reservoir_sdp.report.results import OBSERVED, Results

_OPEN_SHARE = 0.05  # of the water that arrives
_WITHOUT_BLOCKS = (
    " The record has no blocks, so its flows count as even within each stage, and what the "
    "operators gained by following the peaks is left out."
)


def against_the_record(results: Results, policy: str, name: str) -> str:
    problem = results.problem
    if results.log_lacks_days:
        return (
            f"What really happened is known only by {problem.calendar.noun}s, which hides its dry "
            "days and its floods. So it cannot be compared with a policy that is run by days."
        )
    own, real = (Ledgers.read(results, "history_trajectories", p) for p in (policy, OBSERVED))
    costs = own.costs()
    gains = {kind: float(cost[0] - costs[kind][0]) for kind, cost in real.costs().items()}
    money, unit, per = gains.pop("money_cost"), problem.labels.money, " a year" * problem.repeating
    parts = [f"earned {signed(money, unit, 'more', 'less')} real money"] * bool(money)
    parts += [f"had {signed(sum(gains.values()), unit, 'less', 'more')} in penalties"]
    left = (own.fields["storage_end"] - real.fields["storage_end"])[0, -1].sum()
    return (
        f"Against what really happened in the replay, {name} would have {listed(parts)}{per}, and "
        f"ended with {signed(left, problem.labels.volume, 'more', 'less')} in store. The operators "
        "may have had duties that the study does not count."
    ) + _WITHOUT_BLOCKS * bool(problem.blocks)


def balances(results: Results, only_open: bool = False) -> Iterator[str]:
    """How far the record's own water balance is from closing at each reservoir."""
    if not results.size("balance"):
        return
    problem, unit = results.problem, results.problem.labels.volume
    for name, rows in results.table("balance").groupby("reservoir", sort=False):
        residuals, arriving = rows["residual"], rows["arriving"].abs().sum() or 1.0
        if only_open and residuals.abs().sum() <= _OPEN_SHARE * arriving:
            continue
        yearly = residuals.mean() * problem.stages_a_year
        worst = rows.loc[residuals.abs().idxmax()]
        share = percent(100 * abs(residuals.sum()) / arriving)
        yield (
            f"The record of {name} has {signed(yearly, unit, 'more', 'less')} water a year than "
            f"its flows and the study's evaporation explain, or {share} of what arrives. A "
            f"{problem.calendar.noun}'s balance misses by {quantity(residuals.abs().mean(), unit)} "
            f"on average, and by {quantity(abs(worst['residual']), unit)} in {worst['month']}. The "
            "policies' replays lack that difference."
        )
