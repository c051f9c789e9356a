"""The clock and what happens on it."""
