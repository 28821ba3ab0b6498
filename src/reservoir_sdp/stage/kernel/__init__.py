"""The compiled solver of one stage problem.

The decisions are a flow on a tree. Its *elements* are the links between nodes and the *sinks*
where water ends the stage: a storage, a demand or the outlet. The stage's cost is a sum of one
function an element, and only the value function couples them. Every feasible move is a sum of
*transfers* from one sink to another along the river, so the kernel searches along those.
"""
