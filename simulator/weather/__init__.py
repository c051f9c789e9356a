"""Demand, wind and solar for any dates: drawn from a fitted model, or resampled from history."""
