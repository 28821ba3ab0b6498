"""Judging policies, in this order: `trajectories`, `expected_cost`, `bounds`, `statistics`."""
