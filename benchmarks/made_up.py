"""A made-up market of five regions, 300 units with ten bands each, and six lossy links."""

from __future__ import annotations

from datetime import datetime, timedelta
from typing import Any

import numpy as np

REGIONS = {"NSW1": 7600, "QLD1": 6200, "VIC1": 4900, "SA1": 1400, "TAS1": 1100}
LINKS = {
    "NSW1-QLD1": ("NSW1", "QLD1", -1100, 700, 1.0, 1.8e-4),
    "N-Q-MNSP1": ("NSW1", "QLD1", -180, 100, 1.04, 5.5e-3),
    "VIC1-NSW1": ("VIC1", "NSW1", -900, 1200, 1.03, 1.6e-4),
    "V-SA": ("VIC1", "SA1", -550, 600, 0.99, 2.3e-4),
    "V-S-MNSP1": ("VIC1", "SA1", -200, 220, 0.93, 2.4e-3),
    "T-V-MNSP1": ("TAS1", "VIC1", -478, 594, 1.0, 2.1e-4),
}
START = datetime(2025, 1, 5)


def scenario(days: int, size: int = 300) -> dict[str, Any]:
    """Offers are fixed and ramp-limited. Demand follows the bundled weather, so some prices are negative."""
    rng, units = np.random.default_rng(1), {}
    for number in range(size):
        region = list(REGIONS)[number % 5]
        capacity = REGIONS[region] * 2.2 / (size / 5) * rng.uniform(0.5, 1.5)
        prices = np.sort([*rng.uniform(-200, 0, 3), *rng.uniform(10, 300, 5), *rng.uniform(300, 15_000, 2)])
        units[f"unit{number}"] = {
            "region": region,
            "loss_factor": round(rng.uniform(0.9, 1.0), 4),
            "ramp_mw_per_min": round(capacity / 40, 2),
            "offers": [{"price": round(price, 2), "mw": round(capacity / 10, 1)} for price in prices],
        }
    return {
        "name": "Made-up market",
        "time": {"start": START, "end": START + timedelta(days=days)},
        "weather": {"model": "nem-2024"},
        "regions": {region: {"demand": {"trace": f"{region}.demand"}} for region in REGIONS},
        "interconnectors": {
            name: {
                "from": a,
                "to": b,
                "min": low,
                "max": high,
                "losses": {"constant": constant, "flow": flow},
            }
            for name, (a, b, low, high, constant, flow) in LINKS.items()
        },
        "units": units,
    }


def with_constraints(days: int, count: int) -> dict[str, Any]:
    """Each limits eight units of a region and one link. The first ten are tight enough to bind."""
    rng, market = np.random.default_rng(2), scenario(days)
    market["constraints"] = {}
    for number in range(count):
        names = [f"unit{5 * place + number % 5}" for place in rng.choice(60, 8, replace=False)]
        units = {name: round(rng.uniform(0.1, 1), 3) for name in names}
        flat_out = sum(10 * market["units"][name]["offers"][0]["mw"] * units[name] for name in names)
        market["constraints"][f"limit{number}"] = {
            "units": units,
            "flows": {list(LINKS)[number % 6]: round(rng.uniform(-0.1, 0.1), 3)},
            "max": round(0.4 * flat_out if number < 10 else flat_out + 120),
        }
    return market


def with_events(days: int, size: int, count: int) -> dict[str, Any]:
    """Each event takes one unit's capacity to zero for an hour, and they are spread evenly."""
    apart = timedelta(minutes=days * 288 // (count + 1) * 5)
    events = [
        {
            "from": START + n * apart,
            "until": START + n * apart + timedelta(hours=1),
            "set": {f"units.unit{n}.capacity": 0},
        }
        for n in range(1, count + 1)
    ]
    return scenario(days, size) | {"events": events}


def with_variants(count: int) -> dict[str, Any]:
    """An hour of twenty units, and variants that each change one unit's capacity."""
    market = scenario(1, 20)
    market["time"]["end"] = START + timedelta(hours=1)
    market["regions"] = {region: {"demand": mw} for region, mw in REGIONS.items()}
    del market["weather"]
    return market | {"variants": {f"v{n}": {f"units.unit{n % 20}.capacity": n} for n in range(count)}}
