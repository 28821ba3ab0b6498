"""The stage problem, the backward recursion and the policy."""
