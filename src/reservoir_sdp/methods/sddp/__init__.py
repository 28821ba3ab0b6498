"""`sddp`: stochastic dual dynamic programming. `solve.sddp` is the method."""
