"""Bundled scenarios. This package holds data only."""
