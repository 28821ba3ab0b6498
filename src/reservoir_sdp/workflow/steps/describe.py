"""What the policies themselves say: their fits, their water values, how they were found."""

from pathlib import Path

from reservoir_sdp.evaluate.water_values import water_value_table
from reservoir_sdp.methods.policy_file import load_policy
from reservoir_sdp.workflow.artifacts import read_cost_term, read_json, write_json
from reservoir_sdp.workflow.tables import by_policy, publish

_FIT_COLUMNS = ("stage", "hidden_nodes", "train_rmse", "holdout_rmse")


def describe(
    files: list[Path],
    details: Path,
    policies: list[str],
    cost_term: dict[str, str] | None,
    fits: list[Path] | None = None,
    water_values: list[Path] | None = None,
) -> None:
    term = read_cost_term(cost_term)
    named = dict(zip(policies, files, strict=True))
    solved = {
        name: load_policy(file, term) for name, file in named.items() if file.suffix == ".npz"
    }
    found = {
        name: solved[name].details if name in solved else read_json(file)["tuned"]
        for name, file in named.items()
    }
    write_json(details, found)
    if fits and water_values:
        errors = {
            name: {key: [fit[key] for fit in policy.details["fits"]] for key in _FIT_COLUMNS}
            for name, policy in solved.items()
        }
        publish(fits, by_policy(errors))
        values = {name: water_value_table(policy) for name, policy in solved.items()}
        publish(water_values, by_policy(values))
