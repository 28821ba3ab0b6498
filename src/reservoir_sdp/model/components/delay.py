"""Water that takes whole stages to arrive."""

from dataclasses import dataclass

from reservoir_sdp.model.stage_model import StageModel, Terms, Variable, negated


@dataclass(frozen=True)
class Delay:
    in_transit: tuple[float, ...]  # at the start: what arrives in stage 1, in stage 2, …

    def roles(self, kind: str) -> list[str]:
        """Its entries of the state, the next to arrive first."""
        return [f"{kind} transit {1 + wait}" for wait in range(len(self.in_transit))]

    def declare(self, model: StageModel, kind: str, owner: str, entering: Terms) -> Terms:
        """What arrives in this stage."""
        model.extras.add("delays")
        for role, initial in reversed([*zip(self.roles(kind), self.in_transit, strict=True)]):
            before, after, _ = model.carry(role, owner, initial, Variable())
            model.limit([(after, 1.0), *negated(entering)], 0.0, 0.0)
            entering = [(before, 1.0)]
        return entering
