"""The declared stages as a linear program."""
