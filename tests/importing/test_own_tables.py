"""Offer files and published tables as a user writes them. The expected values are worked by hand."""

import pickle
from pathlib import Path

import pytest
from importing.mms import output, price

import simulator
from simulator.errors import InputError
from simulator.scenario.published import read_published

HEAD = "from,unit,service,price_1,mw_1,price_2,mw_2,availability,ramp_mw_per_min,fixed_mw\n"
PUBLISHED = "interval_end,measure,subject,value\n"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(rows, head=HEAD, **more):
    Path("offers.csv").write_text(head + rows.replace("@", "2024-01-01 00:"))
    return simulator.run(
        {
            "time": {"start": "2024-01-01 00:00", "end": "2024-01-01 00:20"},
            "regions": {"NSW1": {"demand": 100}},
            "units": {"a": {"region": "NSW1"}, "peak": {"region": "NSW1", "capacity": 500, "srmc": 300}},
            "offer_files": ["offers.csv"],
        }
        | more
    )


def test_a_row_holds_from_the_first_interval_that_starts_at_or_after_it():
    results = run("@12,a,,40,200,,,,,\n@05,a,,10,200,,,,,\n")
    assert price(results) == [300, 10, 10, 40]


def test_availability_takes_off_the_dearest_mw_in_whatever_order_bands_come():
    results = run("@00,a,energy,50,80,10,80,90,,\n")
    assert (output(results, "a"), price(results)) == ([90] * 4, [300] * 4)


def test_a_row_replaces_the_whole_of_the_one_before():
    results = run("@00,a,,10,200,,,,2,30\n@10,a,,10,200,,,,2,\n@15,a,,10,200,,,,,\n")
    assert output(results, "a") == [30, 30, 40, 100]


def test_a_load_row_bids_to_consume():
    assert output(run("@00,a,load,400,20,200,30,,,\n"), "a") == [-20] * 4


def test_an_event_displaces_the_rows_and_they_come_back_after_it():
    event = {
        "from": "2024-01-01 00:05",
        "until": "2024-01-01 00:15",
        "set": {"units.a.offers": [{"price": 77, "mw": 200}]},
    }
    assert price(run("@00,a,,10,200,,,,,\n@10,a,,20,200,,,,,\n", events=[event])) == [10, 77, 77, 20]


def test_files_merge_by_time_and_the_later_wins_a_tie():
    Path("mine.csv").write_text("from,unit,price_1,mw_1\n2024-01-01 00:00,a,15,200\n")
    assert price(run("@00,a,,10,200,,,,,\n@10,a,,20,200,,,,,\n", offer_files=["offers.csv", "mine.csv"])) == [
        15,
        15,
        20,
        20,
    ]


@pytest.mark.parametrize(
    ("rows", "advice"),
    [
        ("@00,a,energi,10,200,,,,,\n", 'offers.csv:2  column "service".*Did you mean "energy"'),
        ("", "holds no offers"),
        ("@00,b,,10,200,,,,,\n", 'no unit "b"'),
        ("@00,,,10,200,,,,,\n", "a name is needed"),
        ("@00,a,,,200,,,,,\n", "MW but no price"),
        ("@00,a,,10,-1,,,,,\n", "cannot be negative"),
        ("@00,a,,10,200,,,,,\n@00,a,,11,200,,,,,\n", "offers.csv:3.*different offer"),
        ("@00,a,load,10,200,,,,,5\n", "is negative"),
        ("@00,a,raise_6s,10,200,,,,3,\n", "belongs in the unit's energy rows"),
    ],
)
def test_bad_offer_rows_are_refused(rows, advice):
    with pytest.raises(InputError, match=advice):
        run(rows)


def test_a_misspelt_column_is_refused():
    with pytest.raises(InputError, match='Did you mean "availability"'):
        run("@00,a,5\n", head="from,unit,availabilty\n")


def backcast(rows, **more):
    Path("published.csv").write_text(PUBLISHED + rows.replace("@", "2024-01-01 00:"))
    return run("@00,a,,10,200,,,,,\n", backcast={"file": "published.csv"}, **more)


def test_errors_are_summed_up_over_the_intervals_that_have_a_published_value():
    results = backcast(
        "@15,price,NSW1,4\n@05,Price,NSW1,11\n@10,price,NSW1,\n@20,price,NSW1,12\n@25,price,NSW1,0\n"
    )
    assert results.backcast["error"].tolist() == [-1, 6, -2]
    assert results.backcast_errors.iloc[-1].tolist() == pytest.approx(
        ["price", "all", 3, 10, 9, 1, 3, 2, 6, 1 / 3, 2 / 3], abs=1e-6
    )
    assert pickle.loads(pickle.dumps(read_published(Path("published.csv")))).keys() == {("price", "NSW1")}


def test_a_longer_step_is_scored_against_the_mean_of_its_published_values():
    time = {"start": "2024-01-01 00:00", "end": "2024-01-01 00:10", "step": "10min"}
    assert backcast("@05,price,NSW1,4\n@10,price,NSW1,8\n", time=time).backcast["published"].tolist() == [6]


def test_a_subject_that_the_run_lacks_is_mentioned():
    assert any("does not score price NSW" in note for note in backcast("@05,price,NSW,4\n").warnings)


@pytest.mark.parametrize(
    ("rows", "advice"),
    [
        ("@05,prise,NSW1,4\n", 'Did you mean "price"'),
        ("@05,price,,4\n", "name the region"),
        ("@05,price,NSW1,4\n@05,price,NSW1,5\n", "line 2 gives another value"),
        ("@05,price,NSW1,\n", "no published values"),
    ],
)
def test_bad_published_rows_are_refused(rows, advice):
    with pytest.raises(InputError, match=advice):
        backcast(rows)
