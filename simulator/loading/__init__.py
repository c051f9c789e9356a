"""Reads a scenario and checks it against all that will use it: strategies, books and result tables."""
