"""The `entrants:` section: plant that is built if it pays."""

from __future__ import annotations

from pydantic import model_validator

from simulator.files.values import Amount, Positive
from simulator.scenario.schema.plant import Unit


class Entrant(Unit):
    """A unit with `max_mw` in place of `capacity`. Write its other sizes for `max_mw`: they shrink in proportion."""

    max_mw: Positive
    """The most that can be built."""
    fixed_cost: Positive
    """Capital and fixed operating costs, $ a year for each MW, prorated over the time for which it is open."""
    mw: Amount | None = None
    """What is built. Without it, `compare` and `stress` find how much pays, and a single run builds none."""

    @model_validator(mode="after")
    def _can_be_resized(self) -> Entrant:
        if self.capacity is not None:
            raise ValueError("give max_mw in place of capacity. To fix what is built, add mw.")
        if (self.mw or 0) > self.max_mw:
            raise ValueError("mw cannot be more than max_mw.")
        if getattr(self.storage, "water_value", None):
            raise ValueError("a water_value cannot shrink with the entrant. Name one of `storages` instead.")
        return self
