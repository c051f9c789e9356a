"""Bidding strategies: from the state of the market to offers."""
