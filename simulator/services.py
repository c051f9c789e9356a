"""The frequency control ancillary services (FCAS), in the order that every array uses."""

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
