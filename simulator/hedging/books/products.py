"""The terms in a product's name, such as "NSW Peak Swap" or "$300 Cap", or in an ASX code."""

from __future__ import annotations

import re

from simulator.errors import listed
from simulator.hedging.contracts.schema import TERMS, period_bounds

ASX = re.compile(r"(?P<product>[BHGRPDE])(?P<region>[NQSV])(?P<month>[FGHJKMNQUVXZ])(?P<year>\d|\d\d|20\d\d)")
ASX_MONTHS = "FGHJKMNQUVXZ"
ASX_REGIONS = {"N": "NSW", "Q": "QLD", "S": "SA", "V": "VIC"}
ASX_PRODUCTS = {
    "B": ("swap", "base", 3), "H": ("swap", "base", 12), "E": ("swap", "base", 1), "G": ("cap", "base", 3),
    "R": ("cap", "base", 12), "P": ("swap", "peak", 3), "D": ("swap", "peak", 12),
}  # fmt: skip
"""The type, the profile and the months that each covers."""
PHRASES = (
    ("type", "average_call", r"(average( rate)?|asian) call"),
    ("type", "average_put", r"(average( rate)?|asian) put"),
    ("type", "revenue_collar", r"revenue collar|cisa?"),
    ("type", "basis_cap", r"(firm )?basis cap"),
    ("type", "inter_regional_swap", r"inter ?regional( swap)?"),
    ("type", "load_following", r"load following( swap)?"),
    ("type", "toll", r"(battery )?toll(ing)?"),
    ("type", "ppa", r"((wind|solar) )?ppa"),
    ("type", "sra", r"sra( units?)?"),
    ("type", "collar", r"collar"),
    ("type", "cap", r"caps?"),
    ("type", "floor", r"floors?"),
    ("profile", "off_peak", r"off ?peak"),
    ("profile", "morning_peak", r"morning peak"),
    ("profile", "evening_peak", r"evening peak"),
    ("profile", "peak", r"peak( ?load)?"),
    ("profile", "base", r"flat|base( ?load)?"),
)
SWAPS = r"\b(swaps?|futures?|forwards?|cfd|strip)\b"
FILLERS = r"\b(asx|otc|electricity|energy|power|quarter(ly)?|month(ly)?|option|contract|fixed price)\b"
STRIKE = r"\$ ?(\d[\d,]*(?:\.\d+)?)|\b(\d{3,4})(?= caps?\b)(?<!\b20\d\d)|(?<=\bcap )(\d{3})\b"


def agree(terms: dict[str, str], key: str, value: str) -> None:
    """Add a term, unless the deal already says otherwise."""
    if terms.setdefault(key, value) != value:
        raise ValueError(f"the row gives two values of {key}: {terms[key]} and {value}. Keep one.")


def terms_in(cells: list[str], first_year: int | None) -> dict[str, str]:
    """What some cells say together. A code's one-digit year is the first that fits from `first_year` on."""
    terms, linear = dict[str, str](), False
    for cell in filter(None, cells):
        words = []
        for word in re.split(r"[\s_(),/-]+(?<!\d,)", cell):
            if code := ASX.fullmatch(word.upper()):
                for key, value in _of_code(code, first_year).items():
                    agree(terms, key, value)
            else:
                words.append(word.lower())
        linear |= _of_words(" ".join(words), cell, terms)
    if "type" not in terms and not (linear or "profile" in terms):
        raise ValueError("the row names no product. Give one, such as Flat Swap, $300 Cap or an ASX code.")
    return {"type": "swap", **terms}


def _of_words(text: str, cell: str, terms: dict[str, str]) -> bool:
    """Returns whether they speak of a swap, or of a future, which is one unless it is a cap."""
    if strike := re.search(STRIKE, text):
        agree(terms, "strike", repr(float(next(filter(None, strike.groups())).replace(",", ""))))
        text = text.replace(strike[0], " ", 1)
    for key, value, phrase in PHRASES:
        text, found = re.subn(rf"\b({phrase})\b", " ", text)
        if found:
            agree(terms, key, value)
    if re.search(r"\bswaps?\b", text) and terms.get("type") in ("cap", "floor", "collar"):
        agree(terms, "type", "swap")
    text, linear = re.subn(SWAPS, " ", text)
    for region in re.findall(pattern := r"\b(nsw|qld|sa|tas|vic)1?\b", text):
        agree(terms, "region", region.upper())
    if rest := " ".join(re.sub(f"{pattern}|{FILLERS}", " ", text).split()):
        try:
            period_bounds(rest)
        except ValueError:
            raise ValueError(
                f'"{cell}" is not a product that nemsim knows, because of "{rest}". Name a profile and one of '
                f"{listed(TERMS, 20, 'or')}, or give an ASX futures code such as BNH27."
            ) from None
        terms.setdefault("period", rest.upper())
    return bool(linear)


def _of_code(code: re.Match[str], first_year: int | None) -> dict[str, str]:
    (kind, profile, months), month = ASX_PRODUCTS[code["product"]], ASX_MONTHS.index(code["month"]) + 1
    if month % min(months, 6):
        raise ValueError(f"{code[0]} is no ASX code: a quarter ends in H, M, U or Z, and a strip in M or Z.")
    year = 2000 + int(code["year"]) % 100
    if len(code["year"]) == 1:
        if first_year is None:
            raise ValueError(
                f"{code[0]} does not say its decade. Write the year in full, or give time.start."
            )
        year = first_year + (year - first_year) % 10
    strip = f"CAL{year}" if month == 12 else f"FY{year}"
    period = {1: f"{year}-{month:02}", 3: f"{year}Q{month // 3}", 12: strip}[months]
    terms = {"type": kind, "profile": profile, "region": ASX_REGIONS[code["region"]], "period": period}
    return terms | ({"strike": "300.0"} if kind == "cap" else {})
