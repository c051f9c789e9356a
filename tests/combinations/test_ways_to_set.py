"""A value gives the same result in the file, in a variant, by `--set` and by an event from the start."""

import json
import re
from fnmatch import fnmatchcase
from functools import reduce

import numpy as np
import pytest
import yaml
from combinations.differences import between_runs, hold
from combinations.generator import SEEDS, combined_market, during, hour, load, run, without_python

import simulator
from simulator.bidding.registry import BUILT_IN


def under(path, **values):
    return {f"{path}.{key}": value for key, value in values.items()}


def bands(*pairs):
    return [{"price": price, "mw": mw} for price, mw in pairs]


REBIDS = {"withheld": 0.1, "starts_in": "30min", "disorderly": True, "wander": 0.03, "steepness": 1.2}
TRAPEZIUM = {"enablement_min": 20, "low_breakpoint": 40, "high_breakpoint": 250, "enablement_max": 300}
CHANGES = [
    *({key: value} for key, value in {
        **under("rules", as_at="2023-01-01", price_cap=14_000, price_floor=-600, trading_interval="30min"),
        **under("rules", market_cap_scaling=False, scaling_factor_limit=1.05, directions=False, directed_price=700),
        **under("rules.administered", threshold=90_000, cap=450, off_peak_cap=200, scaling="naive"),
        **under("rules.administered", count_scaled_price=False, fcas_threshold_multiple=0.01),
        **under("rules.clamping", mode="nrm", threshold=100, horizon="1h", step_mw=20, fcas_step_mw=10),
        **under("rules.clamping", nrm_steps_by_direction={"VIC1>NSW1": [-70, -30, 0, 20]}),
        **under("rules.clamping", nrm_bands=[-400, -100, 100], nrm_steps_mw=[-80, -40, 0, 25]),
        **under("rules.residues", negative_funding="weekly_netting", loop_netting=True, max_units={"VIC1>SA1": 900}),
        **under("rules.residues", loop=["VIC1", "SA1", "NSW1"]),
        **under("rules.auctions", tranches=2, fee_per_unit=3, minimum_per_unit=4000),
        **under("rules.compensation", basis="direct_cost", make_whole="importing_region"),
        **under("rules.reliability", standard_percent=0.1, value_of_lost_load={"NSW1": 20_000}, value_elsewhere=9000),
        **under("regions.TAS1", demand=650),
        **under("regions.SA1", loss_demand=900, value_of_lost_load=31_000),
        **under("regions.VIC1.bidding", cost_scale=1.2, markup=1.4, withheld=0.05),
        **under("interconnectors.L1", min=-120, max=340),
        **under("interconnectors.L3", merchant=True),
        **under("interconnectors.L4", forward_price=6, reverse_price=9, from_loss_factor=0.98, to_loss_factor=1.01),
        **under("interconnectors.L0.losses", constant=1.01, flow=0.0002, demand={"SA1": 1e-5}, share=0.3),
        **under("interconnectors.L0.losses", fixed_mw=2, segment_mw=50),
        **under("interconnectors.L1.losses", breakpoints=[-400, -100, 0, 100, 400]),
        **under("interconnectors.L2", follows={"L1": -0.5}),
        **under("units.coal", capacity=340, availability=320, loss_factor=0.95, srmc=33, fixed_cost=200_000),
        **under("units.coal", ramp_mw_per_min=2, ramp_down_mw_per_min=1, initial_mw=100),
        **under("units.coal.fcas.raise_6s", offers=bands((9, 50)), availability=35, cost=400),
        **under("units.coal.bidding", min_load_mw=90, min_load_price=-30, markup=0.4),
        **under("units.peaker", heat_rate=12, burns="unburnt", variable_cost=20),
        **under("units.new.bidding", **REBIDS),
        **under("units.old.bidding", strategy="best_response"),
        **under("units.solar", availability=70, semi_scheduled=False),
        **under("units.wind.bidding", certificate_price=45),
        **under("units.dam.bidding", bands=[{"share": 1, "times": 0.7}], pump_margin=9),
        **under("units.dam.bidding", market_weight=0.6, market_region="VIC1"),
        **under("units.battery", load_capacity=30, load_loss_factor=1.04, efficiency=0.7),
        **under("units.battery", load_fcas={"raise_6s": {"offers": bands((3, 10))}}),
        **under("units.battery.bidding", cycles=2, look_ahead=True),
        **under("units.planner.bidding", forecast_error=0.1),
        **under("units.planner.storage", capacity_mwh=400),
        **under("units.brown", capacity=330),
        **under("units.steam.bidding", contracted=0.2, premium=[[0.1, 600], [1, 5]], steps=3),
        **under("units.rival.bidding", contracted=0.3, power=0.4),
        **under("units.pump", bids=bands((60, 40))),
        **under("units.u8", offers=bands((15, 100), (210, 150))),
        **under("units.u10", fixed_mw=45),
        **under("units.diesel", emergency_reserve=True),
        **under("units.reserve", emergency_reserve=False, withdraws=True),
        **under("storages.lake", capacity_mwh=2400, min_mwh=700, inflow_mw=70, inflow_scale=0.6),
        **under("storages.lake", inflow_variability=0.3, downstream_ratio=0.5),
        **under("storages.pond", release_mw=25),
        **under("storages.lake.water_value", intercept=120, slope=-20_000, min=95, max=110),
        **under("storages.lake.water_value.seasonal", offset_mwh=100, amplitude_mwh=300, phase=1),
        **under("storages.pond.water_value", points=[[0, 90], [0.001, 10]]),
        **under("constraints.behind", units={"u0": 1, "peaker": 0.2}, flows={"L0": 0.8}, max=90, penalty=0.01),
        **under("constraints.behind", opens=hour(-21), closes=hour(5)),
        **under("constraints.behind.outages", planned=[during(-13, -10)], maintenance="2d", maintenance_months=[3]),
        **under("constraints.raise", min=70, unit_fcas={"u3": {"raise_6s": -0.5}}),
        **under("constraints.raise.fcas.VIC1", raise_6s=0.5),
        **under("fuels", gas=19, certificates=10),
    }.items()),
    # These make sense only together.
    under("rules.suspension", regions=["TAS1"], schedule={"TAS1": 80, "VIC1": 150}),
    under("units.coal.fcas.raise_6s", **TRAPEZIUM),
    under("units.pump.storage", water_value={"curve": "power", "scale": 2, "exponent": -0.3}),
    under("constraints.behind.outages", forced_rate=0.2, repair="1h", partial_rate=0.2, partial_repair="1h",
          partial_loss=0.5),
    under("constraints.slack", max=None, equals=150),
]  # fmt: skip

FIXED = {
    **under("rules", custom={"capacity_payment": {"rate": 1}}),
    **under("rules.administered", window="1d", in_force=["SA1"], prior_price=50),
    **under("regions.SA1", retailers={"shop": 0.1}),
    **under("interconnectors.L4", to="SA1", owner="big", outages={"forced_rate": 0.1}, **{"from": "NSW1"}),
    **under("interconnectors.L4", opens=hour(-9), closes=hour(9), dated={hour(0): {"max": 1}}),
    **under("units.new", region="SA1", owner="big", fuel="wood", outages={"forced_rate": 0.1}),
    **under("units.new", opens=hour(-9), commissioning="60d", closes=hour(9)),
    **under("storages.pond", initial_mwh=1, catchment="west"),
    **under("storages.lake", downstream=None),
}
"""What an event may not change."""
EXCUSED = {"recorded": "A combined market is cleared, not recorded."}
SECTIONS = ["rules", "regions", "interconnectors", "units", "storages", "constraints", "fuels", "recorded"]


def merged(changes):
    return {key: value for change in changes for key, value in change.items()}


def in_the_file(market, values):
    for key, value in values.items():
        *path, last = key.split(".")
        section = reduce(lambda node, part: node.setdefault(part, {}), path, market)
        if value is None:
            del section[last]
        else:
            section[last] = value
    return market


@pytest.mark.parametrize("share", [1, 0.4])  # One change can hide another.
@pytest.mark.parametrize("seed", SEEDS)
def test_an_event_from_the_start_gives_what_the_file_gives(seed, share):
    def difference_under(changes):
        market, values = combined_market(seed), merged(changes)
        market["events"].insert(0, {"set": values})
        return between_runs(run(in_the_file(combined_market(seed), values)), run(market))

    rng = np.random.default_rng(seed)
    hold(seed, [change for change in CHANGES if rng.random() < share], difference_under)


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_a_variant_and_the_command_lines_set_give_what_the_file_gives(seed, nemsim, tmp_path):
    def results(market, *options):
        (tmp_path / "market.yaml").write_text(yaml.safe_dump(market, sort_keys=False))
        out = tmp_path / f"out{len(list(tmp_path.iterdir()))}"
        nemsim("run", "market.yaml", "--out", out, "--no-report", *options)
        return simulator.open_results(out)

    def difference_under(changes):
        market, values = without_python(combined_market(seed)), merged(changes)
        by_variant = results(market | {"variants": {"changed": values}}, "--variant", "changed")
        by_set = results(market, *(f"--set={key}={yaml_value(value)}" for key, value in values.items()))
        expected = results(in_the_file(market, values))
        return between_runs(expected, by_variant) or between_runs(expected, by_set)

    hold(seed, CHANGES, difference_under)


def yaml_value(value):
    return yaml.safe_dump([value], default_flow_style=True, width=1000).strip()[1:-1]


@pytest.mark.parametrize("key", FIXED)
def test_an_event_is_refused_what_is_fixed(key):
    market = combined_market(0)
    market["events"].append({"set": {key: FIXED[key]}})
    with pytest.raises(simulator.InputError, match="cannot change during a run"):
        load(market)


def keys_of(node, path, definitions):
    """The key paths under a node of the JSON Schema, with * for a name. A section is listed where it is first met."""
    choices = node.get("anyOf", [node])
    if any(fnmatchcase(key, path) for key in FIXED if key.count(".") == path.count(".")):
        return []
    if any(choice.get("type") == "number" for choice in choices) or path in EXCUSED:
        return [path]
    for choice in choices:
        if "$ref" in choice:
            section = definitions.pop(choice["$ref"].rpartition("/")[2], {"properties": {}})
            inner = section["properties"].items()
            return [
                key for name, child in inner for key in keys_of(child, f"{path}.{name}", definitions)
            ] or [path]
        if isinstance(choice.get("additionalProperties"), dict):
            return keys_of(choice["additionalProperties"], f"{path}.*", definitions)
    return [path]


def paths_in(path, value):
    inner = value.items() if isinstance(value, dict) else ()
    return [path, *(found for name, child in inner for found in paths_in(f"{path}.{name}", child))]


def test_every_key_that_an_event_may_change_is_tried(nemsim):
    schema = json.loads(nemsim("schema").out)
    order = sorted(SECTIONS, key="units".__eq__)  # A unit's own storage is then met after `storages`.
    keys = [key for name in order for key in keys_of(schema["properties"][name], name, schema["$defs"])]
    keys += [f"units.*.bidding.{name}" for kind in BUILT_IN.values() for name in kind.Options.model_fields]
    tried = [path for key, value in merged(CHANGES).items() for path in paths_in(key, value)]
    tried += [re.sub(r"units\.(\w+)\.storage", r"storages.\1", path) for path in tried]
    untried = {key for key in keys if not any(fnmatchcase(path, f"{key}*") for path in tried)}
    assert len(keys) > 100 and untried == set(EXCUSED), "Add each new key to CHANGES, FIXED or EXCUSED."
