"""Simulation, baseline rules, lower bounds and the statistics that compare policies."""
