"""What can be offered: the number of bands, and the FCAS services in the order that every array uses."""

BANDS = 10
SERVICES = (
    "raise_1s",
    "raise_6s",
    "raise_60s",
    "raise_5min",
    "raise_reg",
    "lower_1s",
    "lower_6s",
    "lower_60s",
    "lower_5min",
    "lower_reg",
)
RAISE_CONTINGENCY = ("raise_1s", "raise_6s", "raise_60s", "raise_5min")
"""The services whose cost is recovered from generators. Customers pay for the rest."""
