import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from simulator.analysis import coherence
from simulator.analysis import spectrum as spectral
from simulator.analysis.forecast import forecast_scores
from simulator.errors import InputError


def daily_cycle(days, noise, seed=0):
    wave = np.sin(2 * np.pi * np.arange(48 * days) / 48)
    return 50 + 10 * wave + np.random.default_rng(seed).normal(0, noise, len(wave))


def test_the_repairs_of_two_negative_prices_in_a_row():
    prices = np.array([8.26, -3.23, -888.78, 29.82])  # South Australia, 9 August 2007.
    assert spectral.repair_previous(prices) == pytest.approx([8.26, 8.26, 8.26, 29.82])
    assert spectral.repair_interpolated(prices) == pytest.approx([8.26, 8.26, 19.04, 29.82])


def test_the_repairs_at_the_ends_and_of_zero():
    assert spectral.repair_interpolated(np.array([-1, 4, 0, 8, -2.0])) == pytest.approx([4, 4, 6, 8, 8])


def test_every_row_of_appendix_a(data):
    text = (data.parent / "papers" / "periodic-signals.txt").read_text().split("APPENDIX A.")[1]
    rows = re.findall(r"^\d+\t\S+\t\S+\t(\S+)\t(\S+)\t(\S+)$", text, re.MULTILINE)
    previous, interpolated, actual = np.array(rows, dtype=float).T
    assert (actual <= 0).sum() > 40
    assert spectral.repair_previous(actual) == pytest.approx(previous, rel=1e-6)
    assert spectral.repair_interpolated(actual) == pytest.approx(interpolated, rel=1e-6)


@pytest.mark.parametrize(("frames", "length"), [(4, 12), (30, 7), (200, 8)])
def test_the_tests_reject_white_noise_one_time_in_twenty(frames, length):
    chance = np.random.default_rng(1)
    tables = [spectral.spectrum(chance.normal(size=(frames, length)), 30) for _ in range(600)]
    by_harmonic = np.mean([table["p_value"] < 0.05 for table in tables], axis=0)
    three_errors = 3 * np.sqrt(0.05 * 0.95 / 600)
    assert by_harmonic == pytest.approx(0.05, abs=three_errors)
    assert np.mean([spectral.joint_p_value(t) < 0.05 for t in tables]) == pytest.approx(
        0.05, abs=three_errors
    )


def test_the_statistic_is_chi_squared_with_two_degrees_of_freedom():
    statistic = spectral.spectrum(np.random.default_rng(2).normal(size=(300, 4001)), 30)["statistic"]
    assert statistic.mean() == pytest.approx(2, abs=0.15)
    assert (statistic > 5.991).mean() == pytest.approx(0.05, abs=0.015)


def test_a_sine_in_noise_has_the_coherence_that_theory_gives(timed):
    # |s|^2 = (10 x 48 / 2)^2 against a variance of 48 x 30^2, so the ratio squared is 4/3.
    found = coherence(timed("2024-01-01", price=daily_cycle(2000, 30)), frame="1d", transform="none")
    first = found.table.iloc[0]
    assert first["amplitude_to_modulation"] == pytest.approx(np.sqrt(4 / 3), rel=0.04)
    assert first["coherence"] == pytest.approx(np.sqrt(4 / 7), rel=0.02)
    assert first["periodogram"] == pytest.approx(1200, rel=0.08)
    assert found.table["power_db"][1:].to_numpy() == pytest.approx(10 * np.log10(900), abs=0.4)


def test_an_exact_cycle_has_a_coherence_of_one_and_no_false_harmonics(timed):
    table = coherence(timed("2024-01-01", price=daily_cycle(21, 0))).table.set_index("harmonic")
    assert table["coherence"][7] == pytest.approx(1)
    assert not table["coherence"][table.index % 7 != 0].any()


def test_gaps_do_not_shift_the_phase_and_are_reported(timed):
    whole = timed("2024-01-01", price=daily_cycle(70, 1))
    found = coherence(whole.drop(index=[*range(100, 3000, 200), *range(1030, 1200)]), transform="none")
    assert found.summary["daily_coherence"] > 0.999 and found.summary["frames"] == 9
    assert "Filled 13 missing steps" in found.notes[0] and "Left out 1 frame" in found.notes[1]


def test_five_and_thirty_minute_rows_are_one_series(timed):
    prices = daily_cycle(28, 3)
    early, late = (
        timed("2021-09-17", price=prices[:672]),
        timed("2021-10-01", 5, price=np.repeat(prices[672:], 6)),
    )
    pd.testing.assert_frame_equal(
        coherence(pd.concat([early, late])).table, coherence(timed("2021-09-17", price=prices)).table
    )


def test_hours_of_negative_prices_change_the_transform_or_bring_a_warning(timed):
    modern = timed("2024-01-01", price=daily_cycle(28, 1) - 45)
    assert "asinh returns are used" in coherence(modern).notes[0]
    assert "Try --transform asinh" in coherence(modern, transform="log").notes[0]


def test_forecasts_use_only_earlier_frames():
    scores = forecast_scores(np.repeat([[0.0], [2], [4], [12]], 336, axis=1), 30).set_index("method")
    assert scores["mean_absolute_error"]["mean of all earlier frames"] == (3 + 10) / 2
    assert scores["mean_absolute_error"]["same as last week"] == (2 + 8) / 2


def test_with_daily_frames_the_benchmark_is_still_last_week():
    scores = forecast_scores(np.repeat(np.arange(21.0)[:, None] % 7, 48, axis=1), 30).set_index("method")
    assert scores["mean_absolute_error"]["same as last week"] == 0


@pytest.mark.parametrize(("column", "weekly", "daily"), [("demand", 0.89, 0.95), ("price", 0.43, 0.78)])
def test_new_south_wales_from_1998_to_2007(nsw_history, column, weekly, daily):
    found = coherence(nsw_history, column=column)
    assert found.summary["weekly_coherence"] == pytest.approx(weekly, abs=0.01)
    assert found.summary["daily_coherence"] == pytest.approx(daily, abs=0.01)
    assert "Filled 14 missing steps" in found.notes[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "at least 3 frames of 7 days"),
        ({"frame": "45min"}, "whole steps"),
        ({"frame": "soon"}, "Write it like"),
        ({"frame": 48, "step": "5min"}, "Lengthen --step"),
        ({"column": "prise"}, 'Did you mean "price"'),
        ({"transform": "logs"}, 'Did you mean "log"'),
        ({"start": "2030"}, "outside the period"),
        ({"start": "soon"}, "as a time"),
    ],
)
def test_what_is_missing_is_named(timed, options, message):
    with pytest.raises(InputError, match=message):
        coherence(timed("2024-01-01", price=daily_cycle(14, 1)), **options)


def test_the_command_sets_two_sources_side_by_side(analyse, timed):
    timed("2024-01-01", price=daily_cycle(28, 1)).to_csv("steady.csv", index=False)
    timed("2020-01-01", RRP=daily_cycle(28, 9)).to_csv("noisy.csv", index=False)
    assert "The second source" in analyse("coherence", "steady.csv", "--against", "noisy.csv", "--out", "out")
    daily = pd.read_csv("out/coherence.csv").set_index("period_hours").loc[24]
    assert daily["coherence"] > daily["coherence_against"]
    assert json.loads(Path("out/analysis.json").read_text())["summary"]["frames"] == 4
    assert "How steady each cycle is" in Path("out/report.html").read_text(encoding="utf-8")
