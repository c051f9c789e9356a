"""Seeded demand, wind and solar traces."""
