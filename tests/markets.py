"""Small markets that several test files build on."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd

import simulator


def span(start, intervals, step=5):
    begins = datetime.fromisoformat(start)
    return {"start": begins, "end": begins + timedelta(minutes=step * intervals), "step": f"{step}min"}


def offering(region, *bands, **more):
    return {"region": region, "offers": [{"price": price, "mw": mw} for price, mw in bands], **more}


def one_region(demand, units, start="2025-01-06 12:00", step=5, **more):
    intervals = len(demand) if isinstance(demand, list) else more.pop("intervals", 1)
    return {
        "time": span(start, intervals, step),
        "regions": {"R": {"demand": demand}},
        "units": units,
        **more,
    }


def recorded(prices, flows=None, start="2025-01-06 12:00", step=5, **more):
    """Given prices by region, and flows by "A>B" as MW or as (MW, loss)."""
    pairs = {name: own if isinstance(own, tuple) else (own, 0) for name, own in (flows or {}).items()}
    series = [*prices.values(), *(flow for flow, _ in pairs.values())]
    intervals = max((len(values) for values in series if isinstance(values, list)), default=1)
    return {
        "time": span(start, intervals, step),
        "regions": {region: {} for region in prices},
        "interconnectors": {
            name: dict(zip(("from", "to"), name.rstrip("'").split(">"), strict=True)) for name in pairs
        },
        "recorded": {
            "prices": prices,
            "flows": {n: {"flow": f, "loss": loss} for n, (f, loss) in pairs.items()},
        },
        **more,
    }


def run(scenario, **changes):
    """Keyword changes use __ for the dots in a path."""
    return simulator.run(scenario, set={key.replace("__", "."): value for key, value in changes.items()})


def column(frame, name, **where):
    for key, value in where.items():
        frame = frame[frame[key] == value]
    return frame[name].tolist()


def paid(results, **where):
    return round(sum(column(results.ledger, "amount", **where)), 2)


def cash(results):
    return results.positions.set_index("participant").cash.to_dict()


def operator_cents(results):
    """The market operator's balance in each billing week, from the ledger alone."""
    ledger = results.ledger
    sign = (ledger.payee == "market_operator").astype(int) - (ledger.payer == "market_operator")
    return ((ledger.amount * 100).round().astype(int) * sign).groupby(ledger.billing_week).sum().tolist()


def at(text):
    return pd.Timestamp(text)


def random_market(seed):
    """Six hours across a quarter's end, with loops, losses, shortage, negative prices, storage and caps."""
    rng, steps = np.random.default_rng(seed), 72
    regions = ["NSW1", "VIC1", "SA1", "TAS1"]
    pairs = [("VIC1", "NSW1"), ("VIC1", "SA1"), ("SA1", "VIC1"), ("NSW1", "SA1"), ("TAS1", "VIC1")]
    units = {}
    for number in range(16):
        prices = np.sort(rng.choice([-1000, -40, 0, 35, 35, 90, 280, 700, 9000], 3)).tolist()
        units[f"u{number}"] = offering(
            regions[number % 4],
            *zip(prices, rng.integers(20, 160, 3).tolist(), strict=True),
            owner=f"firm{number % 3}",
            srmc=float(rng.integers(0, 400)),
            loss_factor=float(rng.choice([0.9, 1, 1.02])),
        )
    units["u0"]["bidding"] = {"strategy": "disorderly"}
    units["pump"] = offering("SA1", (250, 80), capacity=80, load_capacity=60, efficiency=0.8)
    units["pump"] |= {"bids": [{"price": 30, "mw": 60}], "storage": {"capacity_mwh": 60, "inflow_mw": 5}}
    return {
        "time": span("2025-03-31 23:00", steps),
        "rules": {"administered": {"threshold": 60_000, "cap": 300}, "clamping": {"threshold": 500}},
        "regions": {
            name: {"demand": rng.integers(-50, 1300, 12).repeat(6).tolist(), "retailers": {"firm0": 0.3}}
            for name in regions
        },
        "interconnectors": {
            f"L{number}": {
                "from": a,
                "to": b,
                "min": -float(rng.integers(50, 300)),
                "max": float(rng.integers(50, 300)),
                "merchant": a == "TAS1",
                "owner": "cable" if a == "TAS1" else None,
                "losses": {
                    "constant": float(rng.uniform(0.97, 1.03)),
                    "flow": 0.0003,
                    "share": rng.uniform(),
                },
            }
            for number, (a, b) in enumerate(pairs)
        },
        "units": units,
        "constraints": {"behind": {"units": {"u0": 1}, "flows": {"L0": 1}, "max": -20}},
        "auctions": {"2025Q2": {"bids": [{"bidder": "firm1", "units": {"VIC1>SA1": 2000}, "price": 12.34}]}},
    }
