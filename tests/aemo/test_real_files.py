"""The record of real files, held against what AEMO published. The sums here use no other part of nemsim."""

import numpy as np
import pandas as pd
import pytest

from simulator.aemo.links import STANDING_TABLES, bundled_links, known_links
from simulator.aemo.replay import read_record
from simulator.aemo.scan import read_tables
from simulator.errors import InputError

DISTRIBUTED = {  # By AEMO, for the billing week of 1 June 2025.
    ("NSW1", "QLD1"): 4_981,
    ("QLD1", "NSW1"): 3_584_207,
    ("VIC1", "NSW1"): 1_575_092,
    ("NSW1", "VIC1"): 86_155,
    ("VIC1", "SA1"): 527_346,
    ("SA1", "VIC1"): 464_788,
}


@pytest.fixture(scope="module")
def june(data):
    return read_record([data / "trading-2025-06"])


def sent_and_received(record, exporter, importer, settled):
    sent = received = 0
    for link in record.links:
        flow, loss = (link.settled_flow_mw, link.settled_loss_mw) if settled else (link.flow_mw, link.loss_mw)
        leaving, arriving = flow + link.share * loss, flow - (1 - link.share) * loss
        if (link.from_region, link.to_region) == (exporter, importer):
            sent, received = sent + leaving, received + arriving
        elif (link.from_region, link.to_region) == (importer, exporter):
            sent, received = sent - arriving, received - leaving
    return sent, received


def distribution(record, exporter, importer):
    price = dict(zip(record.regions, record.published_rrp.T, strict=True))
    sent, received = sent_and_received(record, exporter, importer, settled=True)
    residue = (price[importer] * received - price[exporter] * sent) / 12
    week = (record.ends > np.datetime64("2025-06-01")) & (record.ends <= np.datetime64("2025-06-08"))
    return residue[week & (sent + received > 0) & (residue > 0)].sum()


@pytest.mark.parametrize("direction", DISTRIBUTED)
def test_settled_flows_give_aemo_s_distributions(june, direction):
    assert distribution(june, *direction) == pytest.approx(DISTRIBUTED[direction], rel=0.025)


@pytest.mark.parametrize(("region", "published"), [("NSW1", 17_026.18), ("SA1", 16_963.65)])
def test_flows_and_shares_give_the_scaled_prices_of_12_june_2025(june, region, published):
    at = june.ends.searchsorted(np.datetime64("2025-06-12T19:55"))
    sent, received = sent_and_received(june, region, "VIC1", settled=False)
    assert 17_500 * received[at] / sent[at] == pytest.approx(published, abs=1)
    assert june.price[at, june.regions.index(region)] > published + 1


def test_june_2025_is_whole_and_starts_from_rop(june):
    assert (june.price.shape, june.stage, len(june.links)) == ((5214, 5), "rop", 6)
    assert not any("price stands" in note for note in june.notes)


def test_the_bundled_share_gives_the_scaled_price_of_31_january_2020(data):
    time = np.datetime64("2020-01-31T17:00")
    wanted = {"DISPATCHINTERCONNECTORRES": ["SETTLEMENTDATE", "INTERVENTION", "MWFLOW", "MWLOSSES"]}
    flows = read_tables([data / "formats"], wanted)["DISPATCHINTERCONNECTORRES"]
    row = flows[(flows["SETTLEMENTDATE"] == time) & (flows["INTERVENTION"] == 0)].iloc[0]
    share = bundled_links()["VIC1-NSW1"].at(time).share
    factor = (row.MWFLOW + share * row.MWLOSSES) / (row.MWFLOW - (1 - share) * row.MWLOSSES)
    assert 14_700 * factor == pytest.approx(12_552.04, abs=0.01)
    record = read_record([data / "formats"], start=time - np.timedelta64(5, "m"), end=time)
    assert record.price[0, 0] == pytest.approx(12_552.04, abs=0.01)  # VIC1 is not in the sample.


def test_the_bundle_agrees_with_aemo_s_standing_data(data):
    given, bundled = known_links(read_tables([data / "standing"], STANDING_TABLES)), bundled_links()
    for name, link in given.items():
        for day in pd.date_range("1999", "2027", freq="MS").to_numpy():
            theirs, ours = link.at(day), bundled[name].at(day)
            assert (theirs.share, theirs.merchant, theirs.flow) == (ours.share, ours.merchant, ours.flow)
    assert sum(link.terms[0].origin == "files" for link in given.values()) == 8


@pytest.mark.parametrize(
    ("path", "shape"),
    [
        ("bids-2019-05-16/dispatchis-2019-05-16.zip", (288, 5)),
        ("bids-2022-01-01", (48, 5)),
        ("formats/PUBLIC_DAILY_202605140000_20260515040504.zip", (288, 2)),
        ("price-and-demand/PRICE_AND_DEMAND_202405_NSW1.csv", (31 * 288, 1)),
        ("standing/mms-2019-01-10.db", (1, 5)),
    ],
)
def test_each_kind_of_file_gives_prices_and_demand(data, path, shape):
    record = read_record([data / path])
    assert record.price.shape == shape
    assert np.isfinite(record.price).all()
    assert (record.demand_mw > 0).all()


def test_regions_from_different_years_are_explained(data):
    with pytest.raises(InputError, match=r"NSW1 from 2024-05-01 00:00 .*SA1 from 2008-03-01 00:00"):
        read_record(list((data / "price-and-demand").glob("*.csv")))
