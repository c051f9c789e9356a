import gc
import weakref

from markets import offering, one_region, run

import simulator
from simulator import pipeline


def test_a_table_large_enough_to_be_compressed_comes_back_whole():
    units = {f"u{number}": offering("R", (number, 10)) for number in range(60)}
    dispatch = run(one_region(305, units, "2025-01-05 00:00", intervals=2100)).dispatch
    assert len(dispatch) == 60 * 2100 and dispatch.interval_end.is_monotonic_increasing
    assert dispatch.mw.tolist() == ([10] * 30 + [5] + [0] * 29) * 2100


def test_a_settled_week_is_freed_at_once_and_not_left_to_the_garbage_collector():
    weeks = []

    def watch(week, settled):
        assert [ref() for ref in weeks] == [None] * len(weeks)
        weeks.append(weakref.ref(week))

    scenario = simulator.load("flow-clamping", set={"time": {"end": "2007-02-12", "step": "60min"}})
    gc.disable()
    try:
        pipeline.in_memory(scenario, watch)
    finally:
        gc.enable()
    assert len(weeks) == 4
