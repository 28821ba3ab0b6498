"""The ways to find a policy."""
