"""`sddp`: stochastic dual dynamic programming. `training.sddp` is the method."""
