"""The methods by name. A method is a function from a problem and a seed to a `Decider`."""

BASELINES = ("hold-target", "lookahead", "standard", "hedging", "rule-curves")
