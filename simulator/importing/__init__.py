"""AEMO's bids and standing data, turned into an ordinary scenario."""
