"""One stage's problem, and its solvers: the tree kernel, SciPy and linear programs."""
