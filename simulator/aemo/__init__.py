"""AEMO's file formats, read into tidy tables."""
