"""Scenario files, series and the dated rule book, read into one checked Scenario."""
