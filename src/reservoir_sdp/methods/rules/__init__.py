"""Operating rules."""
