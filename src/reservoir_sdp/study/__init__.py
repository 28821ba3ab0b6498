"""Configuration, result files, and the steps that the workflow's rules call."""
