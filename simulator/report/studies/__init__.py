"""The reports of many runs: comparisons, stress studies and hedges."""
