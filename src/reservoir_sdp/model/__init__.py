"""The network, its inflows, its costs and one step of the water balance."""
