"""Fitting a market to prices that its user believes."""
