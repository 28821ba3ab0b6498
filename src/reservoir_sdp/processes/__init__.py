"""What is uncertain: the inflows."""
