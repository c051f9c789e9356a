"""Contract terms that differ from sample to sample, because a draw, a variant or a grid point sets them."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from typing import Any

from simulator.errors import listed
from simulator.hedging.contracts.schema import Contract
from simulator.scenario.schema import Spec

Terms = dict[str, dict[str, Any] | None]
"""By contract: the keys that differ from the base's, with their values; or None if it is removed."""


def changed(base: Spec, sample: Spec) -> Terms:
    """How a sample's contracts differ from the base's."""

    def terms(spec: Spec, name: str) -> dict[str, Any]:
        if (contract := spec.contracts.get(name)) is None:
            return {}
        return _dumped(contract) | (
            {"region": contract.region or spec.units[contract.unit].region} if contract.unit else {}
        )

    found: Terms = {name: None for name in base.contracts if name not in sample.contracts}
    for name in sample.contracts:
        was = terms(base, name)
        if keys := {key: value for key, value in terms(sample, name).items() if was.get(key) != value}:
            found[name] = keys
    return found


def _dumped(contract: Contract) -> dict[str, Any]:
    return contract.model_dump(mode="json", by_alias=True)


class Follower:
    """Lays a sample's terms over a book. A term that the book itself changes stays as the book has it."""

    def __init__(self, book: Mapping[str, Contract], scenario: Mapping[str, Any]) -> None:
        self.book, self.written = book, {name: _dumped(contract) for name, contract in book.items()}
        self.base = {n: _dumped(Contract.model_validate(c)) for n, c in scenario.get("contracts", {}).items()}
        stress = scenario.get("stress", {})
        self.may_vary = bool(stress.get("variants")) or "contract" in json.dumps(stress)
        self.followed: dict[str, None] = {}
        self.fixed: dict[str, None] = {}
        self.unknown = False

    def under(self, terms: Terms | None) -> Mapping[str, Contract]:
        """The book in one sample."""
        self.unknown |= terms is None and self.may_vary
        contracts = dict(self.book)
        for name, keys in (terms or {}).items():
            in_book, was = self.written.get(name), self.base.get(name)
            if keys is None or in_book is None or was is None:
                follows = in_book == was if was else self.written == self.base
                (self.followed if follows else self.fixed)[name] = None
                if follows and keys is None:
                    del contracts[name]
                elif follows:
                    contracts[name] = Contract.model_validate(keys)
                continue
            taken = {k: v for k, v in keys.items() if in_book[k] == was[k] and in_book["type"] == was["type"]}
            for key in keys:
                (self.followed if key in taken else self.fixed)[f"{name}.{key}"] = None
            contracts[name] = Contract.model_validate(in_book | taken)
        return contracts

    def notes(self) -> Iterator[str]:
        """Which terms were not simply the book's, and which were not the study's."""
        if self.followed:
            yield f"These follow the study's draws and cases, as they did when it ran: {listed(self.followed)}."
        if self.fixed:
            yield (
                f"The study's draws or cases set {listed(self.fixed)}, but this book differs from the study's "
                "there. The book is settled as it is written, in every sample."
            )
        if self.unknown:
            yield (
                "An earlier nemsim ran this study, and did not keep the contract terms that its draws or cases set. "
                "The book is settled as it is written, in every sample. Run a new study for its terms to follow them."
            )
