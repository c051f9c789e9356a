# Calendar 2024 of the bundled market, `nem`, under weather and outages drawn from the seed.
# It is calibrated to that year's prices, and is not a forecast. docs/explanation/bundled-market.md has the comparison.
#
# To change it, start a file with `extends: nem-2024`, or try `--set units.eraring_1.capacity=0`.
format: 1
extends: nem
name: The NEM in 2024
description: A five-minute year of the five regions, station by station.

time: {start: 2024-01-01 00:00, end: 2025-01-01 00:00}
