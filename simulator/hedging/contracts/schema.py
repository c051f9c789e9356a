"""The `contracts:` section, which is also what a separate book holds."""

from __future__ import annotations

import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from simulator.calendar import minute
from simulator.files.values import (
    Amount,
    Direction,
    File,
    Moment,
    Name,
    Number,
    Quantity,
    Section,
    Share,
    Words,
    shown,
)

COUNTERPARTY = "counterparty"
MOST_YEARS = 40
"""How far a book's dates can be moved."""
FOR_EVER = (0, minute("2300-01-01"))
MONTHS = (
    "JANUARY", "FEBRUARY", "MARCH", "APRIL", "MAY", "JUNE",
    "JULY", "AUGUST", "SEPTEMBER", "OCTOBER", "NOVEMBER", "DECEMBER",
)  # fmt: skip
YEAR, LONG_YEAR = r"(?P<year>\d\d|(?:19|2[01])\d\d)", r"(?P<year>(?:19|2[01])\d\d)"
PERIODS = (
    rf"{YEAR} ?Q(?P<quarter>[1-4])",
    rf"Q(?P<quarter>[1-4]) ?{YEAR}",
    rf"(?:CAL|CY) ?{YEAR}",
    LONG_YEAR,
    rf"(?P<financial>FY|FIN) ?(?:(?P<before>\d\d|\d{{4}}) )?{YEAR}",
    rf"{LONG_YEAR}(?: | ?M)(?P<month>0?[1-9]|1[0-2])",
    rf"(?P<named>[A-Z]{{3,9}}) ?{YEAR}",
)
SPELLINGS = {
    "flat": "base",
    "offpeak": "off_peak",
    "interregional_swap": "inter_regional_swap",
    "firm_basis_cap": "basis_cap",
    "average_rate_call": "average_call",
    "average_rate_put": "average_put",
}


def period_bounds(text: str) -> tuple[int, int]:
    """The clock minutes at which a period starts and ends. A financial year is named for its June."""
    words = re.sub(r"[\s_/'\u2019\u2013-]+", " ", text.strip().upper())
    parts = next((m.groupdict() for form in PERIODS if (m := re.fullmatch(form, words))), {})
    named = [at for at, month in enumerate(MONTHS) if month.startswith(parts.get("named", "?"))]
    if not parts or ("named" in parts and not named) or not _years_follow(parts):
        raise ValueError(
            f"{shown(text)} is not a period. Write it like 2027Q1, Q127, CAL27, FY28 or Jan27, "
            "or give from and until."
        )
    first, months = (-6 if "financial" in parts else 0), 12
    if "quarter" in parts:
        first, months = 3 * int(parts["quarter"]) - 3, 3
    elif named or "month" in parts:
        first, months = (named[0] if named else int(parts["month"]) - 1), 1
    first += 12 * _year(parts["year"])
    start, end = (minute(f"{month // 12}-{month % 12 + 1:02}-01") for month in (first, first + months))
    return start, end


def _year(digits: str) -> int:
    """The market began in 1998."""
    return int(digits) if len(digits) == 4 else int(digits) + (1900 if int(digits) >= 98 else 2000)


def _years_follow(parts: dict[str, str]) -> bool:
    return not parts.get("before") or _year(parts["before"]) + 1 == _year(parts["year"])


def _period(value: Any) -> str:
    period_bounds(str(value))
    return str(value)


def _choice(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    word = re.sub(r"[\s-]+", "_", value.strip().lower())
    return SPELLINGS.get(word, word)


Kind = Annotated[
    Literal[
        "swap", "cap", "floor", "collar", "load_following", "ppa", "inter_regional_swap", "basis_cap", "sra",
        "average_call", "average_put", "toll", "revenue_collar",
    ],
    BeforeValidator(_choice),
]  # fmt: skip
Profile = Annotated[
    Literal["base", "peak", "off_peak", "morning_peak", "evening_peak"], BeforeValidator(_choice)
]
TERMS = {
    "swap": (("region", "mw", "strike"), ("profile",)),
    "cap": (("region", "mw"), ("strike", "profile")),
    "floor": (("region", "mw", "strike"), ("profile",)),
    "collar": (("region", "mw", "cap_strike", "floor_strike"), ("profile",)),
    "load_following": (("region", "share", "strike"), ("profile",)),
    "ppa": (("unit", "strike"), ("region", "share", "price_floor", "no_settlement_below", "profile")),
    "inter_regional_swap": (("direction", "mw"), ("strike", "profile")),
    "basis_cap": (("direction", "mw"), ("strike", "nominal_loss", "profile")),
    "sra": (("direction", "units"), ()),
    "average_call": (("region", "mw", "strike"), ("profile",)),
    "average_put": (("region", "mw", "strike"), ("profile",)),
    "toll": (("unit",), ("share",)),
    "revenue_collar": (
        ("unit",),
        ("revenue_floor", "revenue_ceiling", "floor_share", "ceiling_share", "payment_cap", "share"),
    ),
}
"""The keys that each type needs, and those that it may have."""
ON_AVERAGE, ON_REVENUE = ("average_call", "average_put"), ("toll", "revenue_collar")
BY_SHARE = ("ppa", "load_following", *ON_REVENUE)
TYPE_KEYS = {key for needs, may in TERMS.values() for key in (*needs, *may)}


class BookFile(Section):
    """A book of contracts, and how to read it."""

    file: File
    """YAML, CSV or xlsx."""
    participant: Name | None = None
    """Whose side a trading system's export is written from."""
    columns: dict[Words, Words] = Field(default_factory=dict)
    """`{heading: key}` for columns that nemsim does not know. The key `ignore` passes one over."""
    shift_years: Annotated[int, Field(ge=-MOST_YEARS, le=MOST_YEARS)] = 0
    """Moves every deal's dates by whole years: -5 tries a book for 2027 on the prices of 2022."""


class Contract(Section):
    """A derivative, settled each billing week on the spot price after administered caps."""

    type: Kind
    """What it pays. Each type takes only some of the keys below."""
    buyer: Name | None = None
    """Who receives the payoff and pays the premium. The default is `counterparty`."""
    seller: Name | None = None
    """The other side. The default is `counterparty`, or for `sra` the direction's unit holders."""
    region: Name | None = None
    """The region whose price it settles on. For a `ppa`, the default is the unit's own."""
    direction: Direction | None = None
    """For `inter_regional_swap`, `basis_cap` and `sra`: such as `QLD1>NSW1`."""
    unit: Name | None = None
    """The unit whose output a `ppa` follows, or whose revenue a `toll` or a `revenue_collar` does."""
    mw: Quantity | None = None
    """The volume. A pattern or a file makes a shaped contract."""
    share: Share | None = None
    """The share of the `unit` (all by default), or of the region's demand (`load_following`)."""
    units: Amount | None = None
    """The number of `sra` units."""
    strike: Quantity | None = None
    """$/MWh. The default is 300 for a `cap`, and 0 for an `inter_regional_swap` or a `basis_cap`."""
    cap_strike: Number | None = None
    """The price above which a `collar` pays its buyer."""
    floor_strike: Number | None = None
    """The price below which a `collar` pays its seller."""
    price_floor: Number | None = None
    """The lowest spot price that a `ppa` counts: 0 leaves negative prices with the seller."""
    no_settlement_below: Number | None = None
    """A `ppa` pays nothing either way while the spot price is under this: 0 leaves out negative prices."""
    revenue_floor: Number | None = None
    """$ a year of the unit's net spot revenue, below which a `revenue_collar` pays its buyer, the project."""
    revenue_ceiling: Number | None = None
    """$ a year, above which the project pays back."""
    floor_share: Share = 0.9
    """The share of a shortfall that a `revenue_collar` makes up."""
    ceiling_share: Share = 0.5
    """The share of an excess that is paid back."""
    payment_cap: Amount | None = None
    """The most that a `revenue_collar` pays either way, $ a year."""
    nominal_loss: Share = 0.1
    """The share of the price difference that a `basis_cap` leaves out, to stand for losses."""
    premium: Number = 0.0
    """Paid by the buyer as the volume is delivered: $/MWh. For `sra` it is $ a unit for a whole quarter, and for a
    `toll` or a `revenue_collar` $ a year for the whole unit."""
    profile: Profile = "base"
    """The hours that it covers. `peak` is 07:00 to 22:00 on the region's working days."""
    period: Annotated[str, BeforeValidator(_period)] | None = None
    """Such as `2027Q1`, `Q127`, `CAL27`, `FY28` or `Jan27`. The default is the whole run."""
    start: Moment | None = Field(None, alias="from")
    """When it starts, in place of `period`."""
    until: Moment | None = None
    """When it ends. A bare date is the midnight that starts that day."""
    max_volume: Number | None = None
    """Offers it to the hedge frontier: the most `mw`, `units` or `share`, or the greatest multiple of a shape."""
    min_volume: Number = 0.0
    """The least that the frontier may take. Below zero, the two sides change places."""

    @property
    def span(self) -> tuple[int, int]:
        """Its start and end in clock minutes."""
        if self.period:
            return period_bounds(self.period)
        start = minute(self.start) if self.start else FOR_EVER[0]
        return start, minute(self.until) if self.until else FOR_EVER[1]

    @property
    def volume_key(self) -> str:
        """The key that says how much of it there is."""
        return "share" if self.type in BY_SHARE else "units" if self.type == "sra" else "mw"

    @property
    def volume(self) -> Quantity:
        """How much is held. What is only on offer is not held."""
        given: Quantity | None = getattr(self, self.volume_key)
        if given is None:
            return 1.0 if self.type in ("ppa", *ON_REVENUE) and self.max_volume is None else 0.0
        return given

    @property
    def parties(self) -> tuple[str, str]:
        """The buyer's account and the seller's."""
        usual = f"unit_holders:{self.direction}" if self.type == "sra" else COUNTERPARTY
        return self.buyer or COUNTERPARTY, self.seller or usual


KEYS = tuple(term.alias or name for name, term in Contract.model_fields.items())
