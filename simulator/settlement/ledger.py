"""The ledger: every dollar is one entry, in whole cents, with a payer and a payee."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping

from simulator.scenario.references import OPERATOR

AUCTION_COSTS = "auction_costs"
RULE = "rule:"
"""Starts the kind of each payment that a rule of the user's makes."""


def customers(region: str) -> str:
    """The demand in a region that no named retailer serves."""
    return f"customers:{region}"


def retail_customers(region: str) -> str:
    """Those who pay retailers' tariffs in a region."""
    return f"retail_customers:{region}"


def tnsp(region: str) -> str:
    """A region's transmission network business."""
    return f"tnsp:{region}"


def supply(region: str) -> str:
    """A region's participants together, where a record does not name them."""
    return f"supply:{region}"


def holders(direction: str) -> str:
    """Those who hold a direction's residue units, where no auction names them."""
    return f"unit_holders:{direction}"


def carry(direction: str) -> str:
    """Negative residue that waits to be recovered from auction proceeds."""
    return f"carry:{direction}"


def customer_shares(region: str, retailers: Mapping[str, float]) -> dict[str, float]:
    """Who pays for a region's demand."""
    return {**retailers, customers(region): 1 - sum(retailers.values())}


def to_operator(payer: str, payee: str, amount: float) -> float:
    """What a payment adds to the market operator's account."""
    return (amount if payee == OPERATOR else 0.0) - (amount if payer == OPERATOR else 0.0)


class Ledger:
    """One billing week's entries. Amounts add up exactly, and are rounded once, when the week closes."""

    def __init__(self) -> None:
        self._amounts: dict[tuple[str, str, str, str], float] = defaultdict(float)

    def pay(self, payer: str, payee: str, kind: str, subject: str, amount: float) -> None:
        """Add to an entry. A negative amount runs the other way."""
        self._amounts[payer, payee, kind, subject] += amount

    def collect(self, payer: str, kind: str, subject: str, amount: float) -> None:
        """The market operator receives an amount."""
        self.pay(payer, OPERATOR, kind, subject, amount)

    def pay_out(self, payee: str, kind: str, subject: str, amount: float) -> None:
        """The market operator pays an amount."""
        self.pay(OPERATOR, payee, kind, subject, amount)

    def share_out(self, shares: Mapping[str, float], kind: str, subject: str, amount: float) -> None:
        """The market operator collects an amount from several payers, by their shares."""
        for payer, share in shares.items():
            self.collect(payer, kind, subject, amount * share)

    def close(self, rounding_account: str) -> Iterator[tuple[str, str, str, str, int]]:
        """The entries in cents. The few cents that rounding leaves with the operator go to one account."""
        exact = [to_operator(*key[:2], amount) for key, amount in self._amounts.items()]
        held, turnover = sum(exact), sum(map(abs, exact))
        if not abs(held) <= 0.005 + 1e-11 * turnover:  # Half a cent, and the error of adding floats.
            raise ArithmeticError(
                f"The market operator's account is out by ${held:,.2f}. This is a fault in nemsim."
            )
        cents = {key: round(amount * 100) for key, amount in sorted(self._amounts.items())}
        cents[OPERATOR, rounding_account, "rounding", ""] = sum(round(amount * 100) for amount in exact)
        for (payer, payee, kind, subject), amount in cents.items():
            if amount and payer != payee:
                sides = (payer, payee) if amount > 0 else (payee, payer)
                yield *sides, kind, subject, abs(amount)
