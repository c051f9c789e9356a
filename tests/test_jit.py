"""Structures reach compiled code intact, and no edit leaves stale code in its cache."""

import gc
import os
import re
import subprocess
import sys
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pytest

import simulator
from simulator.jit import bind, kernel

SOURCE = Path(simulator.__file__).parent


class Rates(NamedTuple):
    hours: float
    units: int


class Market(NamedTuple):
    plant: Any
    rates: Rates
    offer_mw: Any
    price: Any
    revenue: Any


@kernel
def _earned(rates, mw, price):
    return mw * rates.hours * price


@kernel
def _settle(market, fee, band):
    for unit in range(market.rates.units):
        mw = market.offer_mw[unit][band] * market.plant[unit].share
        market.revenue[unit] = _earned(market.rates, mw, market.price[market.plant[unit].region]) - fee
    return market.offer_mw.size


@pytest.mark.parametrize("order", ["C", "F", "strided"])
def test_a_kernel_reads_and_writes_a_structure_in_place(order):
    offer_mw = np.array([[10.0, 20, 30], [40, 50, 60]], order="F" if order == "F" else "C")
    if order == "strided":
        offer_mw = offer_mw.repeat(2, axis=1)[:, ::2]
    kind = np.dtype([("region", "u4"), ("share", "f8")], align=True)
    price, revenue = np.array([100.0, 300]), np.zeros(2)
    settle = bind(
        _settle, Market(np.array([(1, 1), (0, 0.5)], kind), Rates(0.5, 2), offer_mw, price, revenue), 1.0
    )
    gc.collect()  # Nothing else holds the table of plant, and these would take its memory.
    _ = [np.zeros(2, kind) for _ in range(50)]
    assert settle(1) == 6 and revenue.tolist() == [2999, 1249]
    price[:] = 10, 20
    assert settle(2) == 6 and revenue.tolist() == [299, 149]


@kernel
def _first_price(market):
    return market.price[0]


class Plain:
    def _asdict(self):
        return vars(self)


def test_binding_again_takes_up_an_array_that_was_replaced():
    market = Plain()
    market.price = np.array([7.0])
    first = bind(_first_price, market)
    market.price = np.array([9.0])
    assert (first(), bind(_first_price, market)()) == (7, 9)


def test_a_member_that_compiled_code_cannot_read_is_named():
    rates = Rates(0.5, True)
    with pytest.raises(TypeError, match="units is not an array"):
        bind(_earned, rates, 1.0, 1.0)


def test_only_one_file_imports_numba():
    importing = re.compile(r"^\s*(from|import) (numba|llvmlite)", re.MULTILINE)
    assert [file.name for file in SOURCE.rglob("*.py") if importing.search(file.read_text("utf-8"))] == [
        "jit.py"
    ]


PACKAGE = {
    "rates": "FEE = 1\nLEVY = 100\nUNREAD = 5\n",
    "callee": "from simulator.jit import kernel\n@kernel\ndef double(mw):\n    return mw * 2\n",
    "caller": """
import rates
from callee import double
from rates import FEE
from simulator.jit import kernel
@kernel
def through_a_callee(mw):
    def nested():
        return double(mw)
    return nested()
@kernel
def with_a_constant(mw):
    return mw + FEE
@kernel
def through_a_module(mw):
    return mw + rates.LEVY
@kernel
def untouched(mw):
    return mw
""",
}
RUN = """
import caller
for name in "through_a_callee", "with_a_constant", "through_a_module", "untouched":
    print("result", getattr(caller, name)(10))
"""


@pytest.mark.parametrize("cache", ["package", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME"])
def test_an_upgrade_recompiles_just_what_it_changed_and_drops_the_old_code(tmp_path, cache):
    package, elsewhere = tmp_path / "package", tmp_path / "elsewhere"
    package.mkdir()
    env = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    env |= {"PYTHONPATH": str(SOURCE.parent), "NUMBA_DEBUG_CACHE": "1"}
    if cache != "package":
        env |= {cache: str(elsewhere), "HOME": str(elsewhere)}
    if cache == "XDG_CACHE_HOME":  # An install that cannot be written to, even by root.
        (package / "__pycache__").touch()

    def install_and_run(**changed):
        for name, text in (PACKAGE | changed).items():
            (package / f"{name}.py").write_text(text)
            os.utime(package / f"{name}.py", (1e9, 1e9))
        said = subprocess.check_output([sys.executable, "-B", "-c", RUN], cwd=package, env=env, text=True)
        kept = list((package if cache == "package" else elsewhere).rglob("*.nbc"))
        return [int(mw) for mw in re.findall(r"result (\d+)", said)], said.count("data loaded"), len(kept)

    assert install_and_run() == ([20, 11, 110, 10], 0, 4)
    upgrade = {
        "callee": PACKAGE["callee"].replace("* 2", "* 3"),
        "rates": "FEE = 2\nLEVY = 200\nUNREAD = 6\n",
    }
    assert install_and_run(**upgrade) == ([30, 12, 210, 10], 1, 4)
