"""The files between jobs, and the steps that the workflow's rules call."""
