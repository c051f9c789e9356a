from markets import offering, one_region, run


def test_a_table_large_enough_to_be_compressed_comes_back_whole():
    units = {f"u{number}": offering("R", (number, 10)) for number in range(60)}
    dispatch = run(one_region(305, units, "2025-01-05 00:00", intervals=2100)).dispatch
    assert len(dispatch) == 60 * 2100 and dispatch.interval_end.is_monotonic_increasing
    assert dispatch.mw.tolist() == ([10] * 30 + [5] + [0] * 29) * 2100
