from pathlib import Path

import pytest

STUDY = """\
name: A small study
time: {start: 2027-01-30 00:00, end: 2027-02-02 00:00, step: 60min}
weather: {model: nsw-2007}
regions:
  QLD1: {demand: {file: demand.csv, column: QLD1}}
  NSW1: {demand: {trace: NSW1.demand, scale: 0.1}}
interconnectors:
  QNI: {from: QLD1, to: NSW1, min: -200, max: 300, losses: {flow: 0.0002}}
units:
  coal: {region: QLD1, owner: gen, capacity: 700, srmc: 30, outages: {forced_rate: 0.2, repair: 6h}}
  dam: {region: NSW1, capacity: 200, bidding: {strategy: water_value},
        storage: {capacity_mwh: 9000, inflow_mw: 50, inflow_variability: 0.5,
                  water_value: {curve: linear, intercept: 120, slope: -5000}}}
  north: {region: QLD1, capacity: 900, srmc: 200}
  south: {region: NSW1, offers: [{price: 60, mw: 500}, {price: 900, mw: 2000}]}
contracts:
  swap: {type: swap, region: NSW1, mw: 100, strike: 90, seller: gen}
  units: {type: sra, direction: QLD1>NSW1, units: 100, buyer: gen}
variants:
  dear_gas: {units.north.srmc: 400}
stress:
  parameters:
    units.north.srmc: {distribution: uniform, min: 150, max: 250}
"""


@pytest.fixture(scope="session")
def write_study():
    """Writes a small random scenario, which reads a file, into a folder."""

    def write(folder):
        Path(folder).mkdir(exist_ok=True)
        (Path(folder) / "demand.csv").write_text(
            "QLD1\n" + "".join(f"{400 + 5 * (n % 24)}\n" for n in range(72))
        )
        (Path(folder) / "study.yaml").write_text(STUDY)
        return Path(folder) / "study.yaml"

    return write


@pytest.fixture
def study(write_study, nemsim):
    return write_study("inputs")
