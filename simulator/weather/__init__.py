"""Demand, wind and solar for any dates: drawn from a fitted model, or resampled from history."""

from simulator.weather.history import read_history
from simulator.weather.model_file import bundled_models, read_model
from simulator.weather.traces import Traces, WeatherSource

__all__ = ["Traces", "WeatherSource", "bundled_models", "read_history", "read_model"]
