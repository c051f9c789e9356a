import json
import re
from base64 import b64decode

import numpy as np
import pytest

import simulator

FORMULA, SCRIPT = "=1+1", "<script>"
TAG, TEMPLATE = "<img src=x onerror=alert(1)>", "<b>%{y}</b>$x$"


@pytest.fixture(scope="session")
def awkward():
    """A market with a little of everything, under names that a spreadsheet, a browser or plotly might run."""
    return {
        "name": "</title><script>alert(1)</script>",
        "time": {"start": "2026-01-05 00:00", "end": "2026-01-05 03:00", "step": "5min"},
        "rules": {"administered": {"threshold": 20000}, "compensation": {"basis": "offer_price"}},
        "regions": {
            "North": {"demand": 100},
            "S&lt;A": {"demand": {"steps": {"2026-01-05 00:00": 100, "2026-01-05 01:00": 350}}},
        },
        "interconnectors": {
            TAG: {"from": "North", "to": "S&lt;A", "min": -150, "max": 150, "losses": {"flow": 0.0004}}
        },
        "storages": {"<a href=x>lake": {"capacity_mwh": 9000, "initial_mwh": 5000}},
        "units": {
            FORMULA: {"region": "North", "fuel": TEMPLATE, "srmc": 10, "offers": [{"price": 900, "mw": 400}]},
            SCRIPT: {"region": "S&lt;A", "fuel": SCRIPT, "srmc": 50, "offers": [{"price": 9000, "mw": 400}]},
            "dam": {"region": "North", "capacity": 20, "srmc": 0, "storage": "<a href=x>lake"},
        },
        "contracts": {
            "@swap": {
                "type": "swap",
                "region": "North",
                "mw": 50,
                "strike": 80,
                "seller": FORMULA,
                "buyer": SCRIPT,
            }
        },
        "variants": {SCRIPT: {"rules.administered.cap": 1000, "regions.North.demand": 330}},
    }


@pytest.fixture(scope="session")
def awkward_run(awkward, tmp_path_factory):
    return simulator.run(awkward, tmp_path_factory.mktemp("awkward") / "run").folder


class Page:
    """A report's text, and the figures that it holds."""

    def __init__(self, folder):
        self.html = (folder / "report.html").read_text(encoding="utf-8")
        self.body = self.html[: self.html.index("<footer>")]
        self.headings = re.findall(r"<h2>(.*?)</h2>", self.body)
        self.findings = re.findall(
            r"<li>(.*?)</li>", self.body.partition('class="findings"')[2].partition("</aside>")[0]
        )

    def figures(self, caption):
        (block,) = (
            own
            for own in self.body.split('<figure class="drawn">')[1:]
            if f"<figcaption>{caption}" in own.split("</figure>")[0]
        )
        return [json.loads(own) for own in re.findall(r'application/json">(.*?)</script>', block)]

    @staticmethod
    def points(trace):
        return tuple(np.frombuffer(b64decode(trace[key]["bdata"]), trace[key]["dtype"]) for key in "xy")


@pytest.fixture(scope="session")
def read_page():
    return Page
