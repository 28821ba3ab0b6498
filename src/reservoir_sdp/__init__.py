"""Stochastic dynamic programming for networks of water reservoirs."""
