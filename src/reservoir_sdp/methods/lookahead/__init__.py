"""`lookahead`: plan for the expected inflows, take the first step, and plan again."""
