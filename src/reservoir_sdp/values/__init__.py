"""Value functions and their training."""
