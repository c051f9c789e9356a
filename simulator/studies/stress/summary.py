"""A study's tables, from its samples' totals."""

from __future__ import annotations

import shlex
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from simulator import statistics
from simulator.arrays import Floats
from simulator.hedging.books.book import cash_by_party
from simulator.results.output import Output
from simulator.scenario.scenario import BASE
from simulator.studies.stress.sample import Facts

TABLES = ("samples", "risk", "worst", "outlook", "fair_values", "sample_markets", "sample_contracts", "draws")
WORST_NAMED = 5
MOST_PARTS = 20
"""In a longer book, no one deal explains a bad sample."""
FEW_IN_TAIL = 10
Rows = Iterator[dict[str, Any]]


@dataclass(frozen=True)
class Samples:
    """The finished samples of one case, by number."""

    case: str
    facts: Mapping[int, Facts]

    @cached_property
    def cash(self) -> list[dict[str, float]]:
        return [cash_by_party(own.contracts) for own in self.facts.values()]

    @cached_property
    def participants(self) -> list[str]:
        accounts = (*self.cash, *(own.unhedged_profit for own in self.facts.values()))
        return sorted({name for own in accounts for name in own})

    def unhedged(self, participant: str) -> Floats:
        return np.array([own.unhedged_profit.get(participant, 0.0) for own in self.facts.values()])

    def contract_cash(self, participant: str) -> Floats:
        return np.array([own.get(participant, 0.0) for own in self.cash])

    def profit(self, participant: str) -> Floats:
        return (self.unhedged(participant) + self.contract_cash(participant)).round(2)

    @cached_property
    def contracts(self) -> dict[tuple[str, str, str], dict[str, Floats]]:
        """Each contract's amounts in every sample, by its name, buyer and seller."""
        found: dict[Any, Any] = defaultdict(lambda: defaultdict(lambda: np.zeros(len(self.facts))))
        for at, own in enumerate(self.facts.values()):
            for row in own.contracts:
                for key in ("payoff", "premium", "net", "volume"):
                    found[row["contract"], row["buyer"], row["seller"]][key][at] = row[key]
        return found

    def market(self, subject: str, measure: str) -> Floats:
        return np.array([own.market.get(subject, {}).get(measure, np.nan) for own in self.facts.values()])


def write(output: Output, cases: Sequence[Samples], info: Mapping[str, Any]) -> None:
    """Every table but `failures`."""
    base = next((own for own in cases if own.case == BASE), Samples(BASE, {}))
    makers = {
        "samples": _samples,
        "risk": lambda own: _risk(own, base, info["level"]),
        "worst": lambda own: _worst(own, info),
        "outlook": _outlook,
        "fair_values": _fair_values,
        "sample_markets": _sample_markets,
        "sample_contracts": lambda own: (
            {"sample": n, **r} for n, f in own.facts.items() for r in f.contracts
        ),
        "draws": _draws,
    }
    for name, rows_of in makers.items():
        output.add(name, [])
        for own in (own for own in cases if own.facts):
            output.add(name, ({"case": own.case, **row} for row in rows_of(own)))


def notes(cases: Sequence[Samples], level: float) -> Iterator[str]:
    """What a reader of the figures should know."""
    fewest = min(len(own.facts) for own in cases)
    if (1 - level) * fewest < FEW_IN_TAIL - 1e-9:
        yield (
            f"The worst {100 * (1 - level):g}% of {fewest} samples is only {(1 - level) * fewest:.3g} of them, so "
            f"value at risk and expected shortfall are rough. Use {round(FEW_IN_TAIL / (1 - level)):,} or more."
        )
    profits = [own.unhedged_profit for own in cases[0].facts.values()]
    if len(profits) > 1 and all(own == profits[0] for own in profits):
        yield "Every sample is the same. Give the scenario weather, outages or `stress.parameters`."


def _samples(own: Samples) -> Rows:
    for (number, facts), cash in zip(own.facts.items(), own.cash, strict=True):
        for name in own.participants:
            unhedged, contracts = facts.unhedged_profit.get(name, 0.0), cash.get(name, 0.0)
            yield {
                "sample": number, "participant": name, "profit": round(unhedged + contracts, 2),
                "unhedged_profit": unhedged, "contract_cash": contracts,
                "generated_mwh": facts.generated_mwh.get(name, 0.0),
            }  # fmt: skip


def _risk(own: Samples, base: Samples, level: float) -> Rows:
    in_base, in_own = np.isin(list(own.facts), list(base.facts)), np.isin(list(base.facts), list(own.facts))
    for name in own.participants:
        amounts = {"profit": own.profit(name), "unhedged_profit": own.unhedged(name)}
        if own is not base and in_base.any():
            amounts["change_from_base"] = amounts["profit"][in_base] - base.profit(name)[in_own]
        for amount, values in amounts.items():
            for measure, estimate in statistics.risk(values, level).items():
                yield {"participant": name, "amount": amount, "measure": measure, **estimate._asdict()}


def _worst(own: Samples, info: Mapping[str, Any]) -> Rows:
    numbers = list(own.facts)
    for name in own.participants:
        profit, parts = own.profit(name), {"the spot market": own.unhedged(name)}
        for (contract, buyer, seller), amounts in own.contracts.items():
            if name in (buyer, seller):
                parts[contract] = amounts["net"] * (1 if name == buyer else -1)
        if len(parts) > MOST_PARTS:
            parts = {"the spot market": own.unhedged(name), "its contracts": own.contract_cash(name)}
        mwh = np.array([facts.generated_mwh.get(name, 0.0) for facts in own.facts.values()])
        for rank, at in enumerate(np.argsort(profit, kind="stable")[:WORST_NAMED].tolist(), 1):
            why = _largest({part: values[at] - values.mean() for part, values in parts.items()})
            why += [f"output {mwh[at] / mwh.mean() - 1:+z.0%}"] if np.ptp(mwh) else []
            yield {
                "participant": name, "rank": rank, "sample": numbers[at], "profit": profit[at],
                "why": "; ".join(why), "command": rerun_command(info, own.case, numbers[at]),
            }  # fmt: skip


def _largest(departures: Mapping[str, float]) -> list[str]:
    largest = sorted(
        sorted(departures, key=lambda part: -abs(departures[part]))[:3], key=departures.__getitem__
    )
    return [f"{part} {departures[part]:+,.0f}" for part in largest if abs(departures[part]) >= 0.5]


def rerun_command(info: Mapping[str, Any], case: str, sample: int) -> str:
    """What to type to run one sample in full. A study that was set up in Python has no command."""
    if not info["command"]:
        return ""
    which = [] if case == BASE else ["--case", case]
    which += info.get("entry_options", {}).get(case, [])
    out = f"{info['folder']}-sample-{sample}" + ("" if case == BASE else f"-case-{info['cases'].index(case)}")
    return shlex.join([*info["command"], *which, "--rerun", str(sample), "--out", out])


def _outlook(own: Samples) -> Rows:
    keys = dict.fromkeys((s, m) for facts in own.facts.values() for s, by in facts.market.items() for m in by)
    known = {key: own.market(*key) for key in keys}
    for measure in ("administered_hours", "unserved_mwh"):
        by_region = [values for (_, m), values in known.items() if m == measure]
        known["all", measure] = np.nansum(by_region, axis=0)
    chances = {"administered_hours": "administered_chance", "unserved_mwh": "unserved_chance"}
    for (subject, measure), values in known.items():
        if (values := values[~np.isnan(values)]).size:
            mean = statistics.mean(values)
            mean = mean if measure.endswith("_price") else statistics.not_negative(mean)
            yield {"subject": subject, "measure": measure, **mean._asdict()}
            if measure in chances:
                yield {
                    "subject": subject,
                    "measure": chances[measure],
                    **statistics.probability(values > 1e-3)._asdict(),
                }


def _fair_values(own: Samples) -> Rows:
    for (contract, buyer, seller), amounts in own.contracts.items():
        fair = statistics.ratio(amounts["payoff"], amounts["volume"])
        yield {
            "contract": contract, "buyer": buyer, "seller": seller, "volume": amounts["volume"].mean(),
            "payoff": amounts["payoff"].mean(),
            "premium": statistics.ratio(amounts["premium"], amounts["volume"]).value,
            "fair_premium": fair.value, "low": fair.low, "high": fair.high,
        }  # fmt: skip


def _sample_markets(own: Samples) -> Rows:
    for number, facts in own.facts.items():
        for subject, values in facts.market.items():
            yield from (
                {"sample": number, "subject": subject, "measure": m, "value": v} for m, v in values.items()
            )


def _draws(own: Samples) -> Rows:
    for number, facts in own.facts.items():
        drawn = {"seed": str(facts.seed), **facts.draws}
        yield from ({"sample": number, "parameter": name, "value": value} for name, value in drawn.items())
