"""Which problems the solvers for a river's tree take: the kernel, and the search on SciPy."""

from reservoir_sdp.errors import InputError
from reservoir_sdp.model.problem import Problem


def require_plain_river(problem: Problem, method: str) -> None:
    if extras := sorted(problem.model.extras):
        raise InputError(
            f"{method} takes only a plain river, and this problem has {', '.join(extras)}; "
            "use lookahead or a rule"
        )
