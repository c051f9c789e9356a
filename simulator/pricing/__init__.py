"""Caps, floors, the cumulative price, administered periods and scaling."""
