"""Which problems the solvers for a river's tree take: the kernel, and the search on SciPy."""

from reservoir_sdp.model.problem import Problem


def to_tree_solvers(problem: Problem, method: str) -> str | None:
    if not (extras := ", ".join(sorted(problem.model.extras))):
        return None
    return (
        f"{method} takes only a plain river, and this problem has {extras}; use sddp or a baseline"
    )
