"""Measurements of speed, memory and agreement with the real market. None of them is a test."""
