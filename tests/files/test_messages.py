"""A message names the cause."""

from pathlib import Path

import pytest


@pytest.mark.parametrize("path", [r"C:\Users\me\demand.csv", r"data\new.csv"])
def test_a_windows_path_in_double_quotes(nemsim, path):
    Path("s.yaml").write_text(f'regions:\n  A: {{demand: {{file: "{path}", column: mw}}}}\n')
    assert "Windows path in single quotes" in nemsim("run", "s.yaml", status=2).err


@pytest.mark.parametrize(
    ("change", "advice"),
    [("price_cap=1", "whole path: rules.price_cap."), ("rules.clamping.horizon=3d", "must be at most 2d.")],
)
def test_a_change_on_the_command_line(nemsim, change, advice):
    assert advice in nemsim("run", "heatwave", "--set", change, status=2).err


@pytest.mark.parametrize("name", ["data/prices.csv", "data"])
def test_data_in_place_of_a_scenario(nemsim, name):
    Path("data").mkdir()
    Path("data/prices.csv").write_text("REGION,RRP\n")
    assert "nemsim replay" in nemsim("run", name, status=2).err


@pytest.mark.parametrize(("files", "status"), [(20, 0), (21, 2)])
def test_a_chain_of_extends_is_as_long_as_stated(nemsim, files, status):
    Path("1.yaml").write_text(
        "time: {start: 2025-01-01, end: 2025-01-02}\nregions: {A: {demand: 1}}\n"
        "units: {u: {region: A, capacity: 1, srmc: 1}}\n"
    )
    for n in range(2, files + 1):
        Path(f"{n}.yaml").write_text(f"extends: {n - 1}.yaml\n")
    assert ("more than 20 files" in nemsim("validate", f"{files}.yaml", status=status).err) == bool(status)
