"""The standard FCAS requirements, read from their names where the files do not define them.

DispatchIS reports give each constraint's name and right-hand side, but not its terms. AEMO's habits of naming
make the terms of these plain: F_MAIN++NIL_MG_R6 is the mainland's raise 6 s, with help from Basslink.
"""

from __future__ import annotations

import re

from simulator.importing.definitions import Definition, Term
from simulator.importing.losses import BASSLINK

MAINLAND = ("NSW1", "QLD1", "SA1", "VIC1")
AREAS = {"I": (*MAINLAND, "TAS1"), "MAIN": MAINLAND, "TASCAP": MAINLAND, "T": ("TAS1",)}
SPEEDS = {
    "1": ("1SEC", 9.0),
    "6": ("6SEC", 8.0),
    "60": ("60SEC", 6.0),
    "5": ("5MIN", 4.0),
    "REG": ("REG", 10.0),
}
"""Each service's ending in a bid type, and its penalty in market price caps."""
_NAME = re.compile(
    r"F_(?P<area>I(?=\+[^+])|MAIN(?=\+)|T(?=\+)|TASCAP)(?P<joint>\+\+|\+|_)(?P<cause>[A-Z0-9_-]*?)"
    r"(?P<side>[RL])(?P<speed>1|60|6|5|REG)(_\d{4}|_APD|_DS)?"
)
_UNTOLD_FACTORS = re.compile(r"BLSPS|(?<!^NIL)(?<!^NIL_BB)(?<!^NIL_WF)_TG_")
"""Basslink's protection scheme, and trips of named plant, have factors that a name does not tell.

Of the trips, only Bell Bay's and that of the wind farms together are known to have none.
"""


def from_name(name: str) -> Definition | None:
    """A requirement's definition, if its name is one of the standard ones."""
    parts = _NAME.fullmatch(name)
    if not parts or _UNTOLD_FACTORS.search(parts["cause"]):
        return None
    side, (speed, penalty) = {"R": "RAISE", "L": "LOWER"}[parts["side"]], SPEEDS[parts["speed"]]
    services = [side + speed]
    if speed == "5MIN":  # Regulation counts as delayed too.
        services.append(f"{side}REG")
    terms = [
        Term("REGIONID", region, service, 1.0) for region in AREAS[parts["area"]] for service in services
    ]
    if parts["joint"] == "++":  # Flow out of an area can be cut to raise its frequency.
        factor = 1.0 if (parts["area"] == "T") == (side == "RAISE") else -1.0
        terms.append(Term("INTERCONNECTORID", BASSLINK, "ENERGY", factor))
    return Definition("min", penalty, terms, from_name=True)
