from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from simulator.analysis import hydro
from simulator.errors import InputError


@pytest.mark.parametrize(
    "text",
    [
        "Asset,IC (MW),CF (%),VMO ($/MWh),OCE (%)\nSN,3746,14,91,65\nSH,520,20,66,75\n",
        "Asset,IC (MW),CF (%),VMO ($/MWh),OCE (%)\nSN,3746,14%,$91,65%\nSH,520,20%,$66,75%\n",
        "unit,capacity_mw,capacity_factor,market_opportunity,conversion_efficiency\n"
        "SN,3746,.14,91,.65\nSH,520,.2,66,.75\n",
    ],
)
def test_snowy_and_southern_hydro(analyse, text):
    Path("assets.csv").write_text(text)
    assert "SN earned 6.03 times as much as SH" in analyse("hydro", "assets.csv", "--out", "out")
    assert list((pd.read_csv("out/earnings.csv")["revenue"] / 1e6).round()) == [272, 45]
    ratios = pd.read_csv("out/ratios.csv").iloc[0]
    factors = ratios[["capacity_mw", "capacity_factor", "market_opportunity", "conversion_efficiency"]]
    assert list(factors) == pytest.approx([7.2, 0.7, 1.38, 0.87], abs=0.005)


def test_a_unit_worked_by_hand(timed):
    # 150 MWh from 100 MW could have had an hour at $300 and half an hour at $100.
    table = timed("2024-01-01", 60, price=[10, 300, 100, 20], dam=[-40, 50, 100, 0])
    row = hydro(table, units=["dam"], capacity={"dam": 100}).table.iloc[0]
    assert (row["capacity_factor"], row["capability_mwh"], row["revenue"]) == (0.375, 150, 25_000)
    assert row["market_opportunity"] == pytest.approx(35_000 / 150)
    assert (row["conversion_efficiency"], row["pumping_cost"]) == pytest.approx((25 / 35, 400))


@pytest.mark.parametrize("seed", range(5))
def test_the_factors_multiply_to_revenue_and_efficiency_is_at_most_one(timed, seed):
    chance = np.random.default_rng(seed)
    prices, mw = chance.lognormal(4, 1, 96) - 30, chance.uniform(0, 80, 576)
    sources = [timed("2023-12-31", price=prices), timed("2023-12-31", 5, unit="dam", mw=mw)]
    table = hydro(sources, capacity={"dam": 80}).table
    product = table["capability_mwh"] * table["market_opportunity"] * table["conversion_efficiency"]
    assert list(table["year"]) == [2023, 2024] and list(table["hours"]) == [24, 24]
    assert product.to_numpy() == pytest.approx((np.repeat(prices, 6) * mw / 12).reshape(2, -1).sum(axis=1))
    assert (table["conversion_efficiency"] <= 1).all()


def test_each_price_is_weighted_by_its_own_duration(timed):
    prices = pd.concat([timed("2021-09-30", price=[100] * 48), timed("2021-10-01", 5, price=[20] * 288)])
    row = hydro(prices, top=[50, 75], financial_years=True).table.iloc[0]
    assert (row["year"], row["mean"], row["top_50_percent"]) == pytest.approx((2022, 60, 100))
    assert row["top_75_percent"] == pytest.approx((2 * 100 + 20) / 3)


def test_the_top_prices_of_2004_agree_with_a_plain_sort(nsw_history):
    prices = nsw_history["price"]["2004-01-01 00:30":"2005-01-01 00:00"]
    row = hydro(nsw_history).table.set_index("year").loc[2004]
    assert row["top_10_percent"] == pytest.approx(prices.nlargest(round(len(prices) / 10)).mean(), rel=1e-3)
    assert row["top_20_percent"] == pytest.approx(prices.nlargest(round(len(prices) / 5)).mean(), rel=1e-3)


def test_a_unit_in_aemo_files(data):
    folder = data / "bids-2022-01-01"
    load, price = (pd.read_parquet(next(folder.glob(f"*_DISPATCH{name}_*"))) for name in ("LOAD", "PRICE"))
    both = load[load["DUID"] == "GORDON"].merge(price[price["REGIONID"] == "TAS1"], on="SETTLEMENTDATE")
    revenue = (both["TOTALCLEARED"].astype(float) * both["RRP"].astype(float)).sum() / 12
    assert hydro(folder, units=["GORDON"], region="TAS1").summary["revenue"] == pytest.approx(revenue)


def test_an_idle_unit_earns_nothing(timed):
    assert "generated nothing" in hydro(timed("2024-01-01", price=[10, 20], dam=0), units=["dam"]).findings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"units": ["damm"]}, 'Did you mean "dam"'),
        ({"units": ["dam"], "capacity": {"dam": 5}}, "above its capacity"),
        ({"top": [0]}, "percentage"),
    ],
)
def test_bad_requests(timed, options, message):
    with pytest.raises(InputError, match=message):
        hydro(timed("2024-01-01", price=[10, 20], dam=50), **options)


@pytest.mark.parametrize(("day", "revenue"), [("2021/09/30", 23_750), ("2021/10/02", 140_000)])
def test_aemo_reports_are_settled_by_the_rule_of_their_day(tmp_path, day, revenue):
    stamps = [f'"{day} 12:{minute:02}:00"' for minute in range(5, 35, 5)]
    prices, output = [50] * 5 + [14_000], [0] * 5 + [120]
    lines = [
        "C,NEMP.WORLD,DISPATCHIS,AEMO,PUBLIC",
        "I,DISPATCH,PRICE,4,SETTLEMENTDATE,REGIONID,INTERVENTION,RRP",
        *(f"D,DISPATCH,PRICE,4,{time},TAS1,0,{price}" for time, price in zip(stamps, prices, strict=True)),
        "I,DISPATCH,UNIT_SCADA,1,SETTLEMENTDATE,DUID,SCADAVALUE",
        *(f"D,DISPATCH,UNIT_SCADA,1,{time},GORDON,{mw}" for time, mw in zip(stamps, output, strict=True)),
        'C,"END OF REPORT",16',
    ]
    (tmp_path / "report.csv").write_text("\n".join(lines))
    assert hydro(tmp_path / "report.csv", units=["GORDON"]).summary["revenue"] == pytest.approx(revenue)
