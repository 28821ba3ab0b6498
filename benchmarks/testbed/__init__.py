"""Seeded problems that nobody tuned for, and their optima by methods other than the product's."""
