"""A policy or a rule, with all that an answer from it needs."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from reservoir_sdp.errors import InputError
from reservoir_sdp.files.study.study import Study
from reservoir_sdp.methods.catalog import BASELINES
from reservoir_sdp.methods.leap_policy import leap_policy
from reservoir_sdp.methods.policy import Policy
from reservoir_sdp.model.leap_year import in_leap_year
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.simulator.moves import Decider
from reservoir_sdp.model.situation import Situation, at_todays_prices


class NamedPolicy(NamedTuple):
    name: str
    problem: Problem
    policy: Decider  # a `Policy`, a baseline, or a user's rule
    study: Study | None = None  # that it was solved for
    warnings: Sequence[str] = ()  # about the policy itself, whatever it is asked
    compared_with: Sequence[str] = ()  # the baselines of its run
    tuned_rules: Mapping[str, Any] = {}  # the `details` of each rule of its run

    def for_problem(self, problem: Problem) -> "NamedPolicy":
        """It keeps its value functions or its tuning. A user's rule stays as it is."""
        policy: Any = self.policy
        if isinstance(policy, Policy) or self.name in BASELINES:
            policy = policy.for_problem(problem)
        return self._replace(problem=problem, policy=policy)

    def at_prices(self, now: Situation) -> "NamedPolicy":
        """Today's energy is traded at today's prices, whatever values their chains have."""
        return self.for_problem(at_todays_prices(self.problem, now)) if now.prices else self

    def in_leap_year(self) -> "NamedPolicy":
        policy = leap_policy(self.policy, self.problem)
        return self._replace(problem=in_leap_year(self.problem), policy=policy)


AnyPolicy = Decider | str | NamedPolicy


def named_policy(policy: AnyPolicy, problem: Problem | None, study: Study | None) -> NamedPolicy:
    """From the arguments of a function of the library. A command has made its own."""
    if isinstance(policy, NamedPolicy):
        return policy
    for keyword, given, kind in (("problem", problem, Problem), ("study", study, Study)):
        if not (given is None or isinstance(given, kind)):
            raise InputError(f"{keyword}: expected a {kind.__name__}, not a {type(given).__name__}")
    if isinstance(policy, Policy):
        if problem and problem.to_dict() != policy.problem.to_dict():
            raise InputError("problem: the policy was solved for another, and carries its own")
        return NamedPolicy(policy.name, policy.problem, policy, study, unfinished(policy))
    if not (policy in BASELINES if isinstance(policy, str) else hasattr(policy, "decide")):
        raise InputError(
            "policy: expected a policy, as from sddp or load_policy, a rule with a method decide, "
            f"or one of the baselines {', '.join(BASELINES)}"
        )
    if not (problem := problem or (study.problem() if study else None)):
        raise InputError("problem: a rule does not carry its problem, so give that too")
    if not isinstance(policy, str):
        return NamedPolicy(str(getattr(policy, "name", "rule")), problem, policy, study)
    from reservoir_sdp.methods.baselines import baseline

    curves, triggers = (study.rule_curves, study.triggers) if study else (None, None)
    rule = baseline(problem, policy, curves=curves, triggers=triggers)
    return NamedPolicy(policy, problem, rule, study)


def unfinished(policy: Policy) -> list[str]:
    """A warning, if its solve did not reach its goal."""
    if policy.details.get("out_of_reach"):
        return [
            "the policy is not proved to be the best, since its cuts only approximate this system"
        ]
    has_stopped_short = policy.details.get("converged") is False
    return ["the policy had not converged when its solve stopped"] * has_stopped_short
