"""What the baselines have in common."""

from typing import Any

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.model.spread import in_blocks, inflow_to_plan_on, over_days


class Rule:
    """It decides without a value function."""

    name = "rule"
    problem: Problem
    details: dict[str, Any]

    def __repr__(self) -> str:
        return f"<Rule {self.name}: {self.problem.summary}>"

    def decide(self, stage: int, states: Floats, inflow: Floats | None = None) -> Floats:
        raise NotImplementedError

    def for_problem(self, problem: Problem) -> "Rule":
        """With the same tuning."""
        raise NotImplementedError


class OverBlocks(Rule):
    """A rule for a problem with a spread. It is carried out `in_blocks`, and tells their totals."""

    def __init__(self, problem: Problem, rule: Rule) -> None:
        self.problem, self.in_blocks, self.details = problem, rule, rule.details

    @property
    def chart(self) -> Any:
        return self.in_blocks.chart  # type: ignore[attr-defined]

    def decide(self, stage: int, states: Floats, inflow: Floats | None = None) -> Floats:
        seen = inflow_to_plan_on(self.problem, stage, states, inflow)
        return over_days(self.problem, self.in_blocks.decide(stage, states, seen))

    def for_problem(self, problem: Problem) -> Rule:
        rule = self.in_blocks.for_problem(in_blocks(problem))
        return OverBlocks(problem, rule) if problem.spread else rule
