"""Reading inflow records, and fitting the inflow process to them."""
