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


def scenario(days: int) -> dict[str, Any]:
    """Offers are fixed and ramp-limited. Demand follows the bundled weather, so some prices are negative."""
    luck, units = np.random.default_rng(1), {}
    for number in range(300):
        region = list(REGIONS)[number % 5]
        capacity = REGIONS[region] * 2.2 / 60 * luck.uniform(0.5, 1.5)
        prices = np.sort(
            [*luck.uniform(-200, 0, 3), *luck.uniform(10, 300, 5), *luck.uniform(300, 15_000, 2)]
        )
        units[f"unit{number}"] = {
            "region": region,
            "loss_factor": round(luck.uniform(0.9, 1.0), 4),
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
