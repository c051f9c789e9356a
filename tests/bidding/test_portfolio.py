"""The portfolio against hand calculations. The cap is $17,500."""

import pytest
from markets import column, offering, one_region, run

PREMIUM = [[0.1, 1000], [0.5, 200], [1, 0]]


def plant(capacity, srmc, owner="firm", region="R", outages=None, **options):
    bidding = {"strategy": "portfolio", "contracted": 0.5, "premium": PREMIUM, **options}
    keys = {"region": region, "owner": owner, "capacity": capacity, "srmc": srmc, "bidding": bidding}
    return keys | ({"outages": outages} if outages else {})


def test_contracts_are_covered_from_the_cheapest_plant_and_the_rest_climbs_to_the_premium(lodged):
    units = {"coal": plant(900, 30, min_load_mw=200), "gas": plant(400, 100)}
    # 650 MW is contracted. Reserve is 300 / 1,000, half way from $1,000 to $200.
    assert lodged(one_region(1000, units)) == [
        {"coal": [(-1000, 200), (30, 450), (330, 125), (630, 125)], "gas": [(400, 200), (700, 200)]}
    ]


def test_the_price_rises_as_reserve_tightens():
    results = run(one_region([400, 600, 800, 950], {"only": plant(1000, 30, steps=1)}, step=30))
    # Inside the contracts; then reserves of 66.7%, 25% and 5.3%.
    assert column(results.prices, "rrp") == pytest.approx([30, 30 + 133.2, 30 + 700, 30 + 1000])


def test_when_a_unit_fails_its_owners_other_plant_covers_the_contracts(lodged):
    out = {"planned": [{"from": "2025-01-06 12:05", "until": "2025-01-06 13:00"}]}
    units = {"coal": plant(400, 30, outages=out), "gas": plant(400, 100), "rival": plant(400, 100, "other")}
    before, after = lodged(one_region([640, 640], units))
    assert before["gas"] == [(125, 200), (150, 200)]  # Reserve of 87.5% asks $50.
    assert after == {"coal": [], "gas": [(100, 400)], "rival": [(100, 200), (450, 100), (800, 100)]}


def test_units_of_equal_cost_share_the_contracts_by_size(lodged):
    seen = lodged(one_region(100, {"a": plant(100, 30, contracted=1), "b": plant(300, 30, contracted=0)}))[0]
    assert (seen["a"][0], seen["b"][0]) == ((30, 25), (30, 75))


def test_a_premium_stops_at_the_cap(lodged):
    only = plant(100, 30, premium=[[0, 30_000]], contracted=0)
    assert lodged(one_region(50, {"only": only}))[0]["only"] == [(15_030, 50), (17_500, 50)]


@pytest.mark.parametrize(("abroad_mw", "premium"), [(0, 1000), (200, 600), (5000, 400)])
def test_reserve_counts_what_a_neighbour_can_spare_and_the_links_can_carry(lodged, abroad_mw, premium):
    units = {"home": plant(1100, 0, contracted=0, steps=1), "abroad": offering("N", (10, 50 + abroad_mw))}
    scenario = one_region(1000, units)
    scenario["regions"]["N"] = {"demand": 50}
    scenario["interconnectors"] = {
        "inward": {"from": "N", "to": "R", "min": -900, "max": 100},
        "outward": {"from": "R", "to": "N", "min": -200, "max": 900},
    }
    assert lodged(scenario)[0]["home"] == [(premium, 1100)]


def test_an_empty_storage_is_no_reserve(lodged):
    flat = offering("R", (10, 900), capacity=900, storage={"capacity_mwh": 900, "initial_mwh": 0})
    units = {"home": plant(1100, 0, contracted=0, steps=1), "flat": flat}
    assert lodged(one_region(1000, units))[0]["home"] == [(1000, 1100)]


@pytest.mark.parametrize("demand", [0, -20])
def test_no_demand_is_ample_reserve(lodged, demand):
    assert lodged(one_region(demand, {"only": plant(100, 30, steps=1)}))[0]["only"] == [(30, 50), (30, 50)]
