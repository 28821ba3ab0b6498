"""Reading inflow records."""
