from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import signal

from simulator.analysis import fit_traces
from simulator.errors import InputError
from simulator.weather.model_file import read_model


def history(timed, days):
    """A known process: a daily sine, quiet weekends, and lasting noise that demand and wind share."""
    step, chance = np.arange(48 * days), np.random.default_rng(0)
    shared, own = signal.lfilter([np.sqrt(1 - 0.9**2)], [1, -0.9], chance.normal(size=(2, len(step))))
    demand = 1000 + 200 * np.sin(2 * np.pi * step / 48) - 150 * (step // 48 % 7 >= 5) + 50 * shared
    return timed("2024-01-01", demand=demand, wind=1 / (1 + np.exp(1 + 0.8 * shared + 0.6 * own)))


def test_a_known_process_is_recovered_through_the_command(analyse, timed):
    known = history(timed, 366)
    known.to_csv("history.csv", index=False)
    assert "Wrote model.yaml" in analyse(
        "fit-traces", "history.csv", "--out", "model.yaml", "--report", "check"
    )
    traces, times = read_model(Path("model.yaml")).traces(99), known["interval_end"].to_numpy()
    demand, wind = (traces.sample(name, times, 30) for name in ("demand", "wind"))
    step = np.arange(len(times))
    noise = demand - (1000 + 200 * np.sin(2 * np.pi * step / 48) - 150 * (step // 48 % 7 >= 5))
    assert noise.mean() == pytest.approx(0, abs=8) and noise.std() == pytest.approx(50, rel=0.1)
    assert np.corrcoef(noise[1:], noise[:-1])[0, 1] == pytest.approx(0.9, abs=0.04)
    assert np.corrcoef(noise, np.log(wind / (1 - wind)))[0, 1] == pytest.approx(-0.8, abs=0.06)
    assert wind.mean() == pytest.approx(known["wind"].mean(), rel=0.08)
    assert set(pd.read_csv("check/fit.csv")["source"]) == {"history", "model"}


def test_a_short_history_with_gaps_fits_with_a_warning(timed, tmp_path):
    found = fit_traces(history(timed, 40).drop(index=range(500, 700)).assign(flat=7.0))
    assert "no history in 10 of the 12 months" in found.notes[0]
    (tmp_path / "m.yaml").write_text(found.files["model.yaml"])
    traces = read_model(tmp_path / "m.yaml").traces(1)
    july = pd.date_range("2024-07-01", periods=2000, freq="30min").to_numpy()
    assert traces.sample("demand", july, 30).mean() == pytest.approx(957, rel=0.05)
    assert traces.sample("flat", july, 30) == pytest.approx(7)


def test_curtailment_is_added_back_where_prices_are_negative(timed):
    negative = np.arange(48 * 30) % 48 < 24
    table = timed(
        "2024-01-01", region="SA1", price=np.where(negative, -80, 60), wind=np.where(negative, 0.3, 0.5)
    )
    assert fit_traces(table, curtailed=0.4).table["mean"][0] == pytest.approx(0.5)


def test_unfit_histories_are_refused(timed):
    for table, options, message in [
        (history(timed, 20), {}, "needs 28 days"),
        (history(timed, 30).assign(wind=300), {}, "capacity factors"),
        (history(timed, 30), {"curtailed": 0.4}, "needs the price"),
        (history(timed, 30).drop(columns="interval_end"), {}, "no column of dates"),
    ]:
        with pytest.raises(InputError, match=message):
            fit_traces(table, **options)


def test_the_model_never_replaces_the_history(analyse, timed):
    history(timed, 30).to_csv("history.csv", index=False)
    with pytest.raises(InputError, match="not a weather model"):
        analyse("fit-traces", "history.csv", "--out", "history.csv")
