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
        return [cash_by_party(facts.contracts) for facts in self.facts.values()]

    @cached_property
    def participants(self) -> list[str]:
        accounts = (*self.cash, *(facts.unhedged_profit for facts in self.facts.values()))
        return sorted({name for amounts in accounts for name in amounts})

    def unhedged(self, participant: str) -> Floats:
        return np.array([facts.unhedged_profit.get(participant, 0.0) for facts in self.facts.values()])

    def contract_cash(self, participant: str) -> Floats:
        return np.array([cash.get(participant, 0.0) for cash in self.cash])

    def profit(self, participant: str) -> Floats:
        return (self.unhedged(participant) + self.contract_cash(participant)).round(2)

    @cached_property
    def contracts(self) -> dict[tuple[str, str, str], dict[str, Floats]]:
        """Each contract's amounts in every sample, by its name, buyer and seller."""
        found: dict[Any, Any] = defaultdict(lambda: defaultdict(lambda: np.zeros(len(self.facts))))
        for at, facts in enumerate(self.facts.values()):
            for row in facts.contracts:
                for key in ("payoff", "premium", "net", "volume"):
                    found[row["contract"], row["buyer"], row["seller"]][key][at] = row[key]
        return found

    def market(self, subject: str, measure: str) -> Floats:
        return np.array([facts.market.get(subject, {}).get(measure, np.nan) for facts in self.facts.values()])


def write(output: Output, cases: Sequence[Samples], info: Mapping[str, Any]) -> None:
    """Every table but `failures`."""
    base = next((samples for samples in cases if samples.case == BASE), Samples(BASE, {}))
    makers = {
        "samples": _samples,
        "risk": lambda samples: _risk(samples, base, info["level"]),
        "worst": lambda samples: _worst(samples, info),
        "outlook": _outlook,
        "fair_values": _fair_values,
        "sample_markets": _sample_markets,
        "sample_contracts": _sample_contracts,
        "draws": _draws,
    }
    for name, rows_of in makers.items():
        output.add(name, [])
        for samples in cases:
            if samples.facts:
                output.add(name, ({"case": samples.case, **row} for row in rows_of(samples)))


def notes(cases: Sequence[Samples], level: float) -> Iterator[str]:
    """What a reader of the figures should know."""
    fewest = min(len(samples.facts) for samples in cases)
    if (1 - level) * fewest < FEW_IN_TAIL - 1e-9:
        yield (
            f"The worst {100 * (1 - level):g}% of {fewest} samples is only {(1 - level) * fewest:.3g} of them, so "
            f"value at risk and expected shortfall are rough. Use {round(FEW_IN_TAIL / (1 - level)):,} or more."
        )
    profits = [facts.unhedged_profit for facts in cases[0].facts.values()]
    if len(profits) > 1 and all(sample == profits[0] for sample in profits):
        yield "Every sample is the same. Give the scenario weather, outages or `stress.parameters`."


def _samples(samples: Samples) -> Rows:
    for (number, facts), cash in zip(samples.facts.items(), samples.cash, strict=True):
        for name in samples.participants:
            unhedged, contracts = facts.unhedged_profit.get(name, 0.0), cash.get(name, 0.0)
            row = {"sample": number, "participant": name, "generated_mwh": facts.generated_mwh.get(name, 0.0)}
            row |= {"unhedged_profit": unhedged, "contract_cash": contracts}
            yield row | {"profit": round(unhedged + contracts, 2)}


def _risk(samples: Samples, base: Samples, level: float) -> Rows:
    in_base = np.isin(list(samples.facts), list(base.facts))
    in_case = np.isin(list(base.facts), list(samples.facts))
    for name in samples.participants:
        amounts = {"profit": samples.profit(name), "unhedged_profit": samples.unhedged(name)}
        if samples is not base and in_base.any():
            amounts["change_from_base"] = amounts["profit"][in_base] - base.profit(name)[in_case]
        for amount, values in amounts.items():
            for measure, estimate in statistics.risk(values, level).items():
                yield {"participant": name, "amount": amount, "measure": measure, **estimate._asdict()}


def _worst(samples: Samples, info: Mapping[str, Any]) -> Rows:
    numbers = list(samples.facts)
    for name in samples.participants:
        profit, parts = samples.profit(name), {"the spot market": samples.unhedged(name)}
        for (contract, buyer, seller), amounts in samples.contracts.items():
            if name in (buyer, seller):
                parts[contract] = amounts["net"] * (1 if name == buyer else -1)
        if len(parts) > MOST_PARTS:
            parts = {"the spot market": samples.unhedged(name), "its contracts": samples.contract_cash(name)}
        mwh = np.array([facts.generated_mwh.get(name, 0.0) for facts in samples.facts.values()])
        for rank, at in enumerate(np.argsort(profit, kind="stable")[:WORST_NAMED].tolist(), 1):
            why = _largest({part: values[at] - values.mean() for part, values in parts.items()})
            if np.ptp(mwh):
                why.append(f"output {mwh[at] / mwh.mean() - 1:+z.0%}")
            row = {"participant": name, "rank": rank, "sample": numbers[at], "profit": profit[at]}
            yield row | {"why": "; ".join(why), "command": rerun_command(info, samples.case, numbers[at])}


def _largest(departures: Mapping[str, float]) -> list[str]:
    largest = sorted(departures, key=lambda part: -abs(departures[part]))[:3]
    largest.sort(key=departures.__getitem__)
    return [f"{part} {departures[part]:+,.0f}" for part in largest if abs(departures[part]) >= 0.5]


def rerun_command(info: Mapping[str, Any], case: str, sample: int) -> str:
    """What to type to run one sample in full. A study that was set up in Python has no command."""
    if not info["command"]:
        return ""
    which = [] if case == BASE else ["--case", case]
    which += info.get("entry_options", {}).get(case, [])
    out = f"{info['folder']}-sample-{sample}" + ("" if case == BASE else f"-case-{info['cases'].index(case)}")
    return shlex.join([*info["command"], *which, "--rerun", str(sample), "--out", out])


def _outlook(samples: Samples) -> Rows:
    keys = dict.fromkeys(
        (s, m) for facts in samples.facts.values() for s, by in facts.market.items() for m in by
    )
    known = {key: samples.market(*key) for key in keys}
    for measure in ("administered_hours", "unserved_mwh"):
        by_region = [values for (_, m), values in known.items() if m == measure]
        known["all", measure] = np.nansum(by_region, axis=0)
    probabilities = {"administered_hours": "administered_chance", "unserved_mwh": "unserved_chance"}
    for (subject, measure), values in known.items():
        if (values := values[~np.isnan(values)]).size:
            mean = statistics.mean(values)
            mean = mean if measure.endswith("_price") else statistics.not_negative(mean)
            yield {"subject": subject, "measure": measure, **mean._asdict()}
            if measure in probabilities:
                probability = statistics.probability(values > 1e-3)  # Less is rounding.
                yield {"subject": subject, "measure": probabilities[measure], **probability._asdict()}


def _fair_values(samples: Samples) -> Rows:
    for (contract, buyer, seller), amounts in samples.contracts.items():
        fair = statistics.ratio(amounts["payoff"], amounts["volume"])
        premium = statistics.ratio(amounts["premium"], amounts["volume"]).value
        means = {key: amounts[key].mean() for key in ("volume", "payoff")}
        row = {"contract": contract, "buyer": buyer, "seller": seller, "premium": premium, **means}
        yield row | {"fair_premium": fair.value, "low": fair.low, "high": fair.high}


def _sample_markets(samples: Samples) -> Rows:
    for number, facts in samples.facts.items():
        for subject, values in facts.market.items():
            for measure, value in values.items():
                yield {"sample": number, "subject": subject, "measure": measure, "value": value}


def _sample_contracts(samples: Samples) -> Rows:
    return ({"sample": number, **row} for number, facts in samples.facts.items() for row in facts.contracts)


def _draws(samples: Samples) -> Rows:
    for number, facts in samples.facts.items():
        drawn = {"seed": str(facts.seed), **facts.draws}
        yield from ({"sample": number, "parameter": name, "value": value} for name, value in drawn.items())
