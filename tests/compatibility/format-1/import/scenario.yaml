# Written by `nemsim import` from AEMO's data. Edit it freely: an import never overwrites edits.
#
# Found
# - Bids and demand for 3 intervals, 2024-08-01 04:00 to 2024-08-01 04:15, in NSW1 and QLD1.
# - 3 units, of which 3 generate.
# - The bids that dispatch used in each interval.
# - Published limits for LINK. They reflect that day's dispatch: to study a large change, try the variant
#   typical_limits too, or import with --typical-limits.
# - Published prices and flows, which score the run and never feed it.
#
# Stand-ins
# - No metered output (DISPATCHLOAD): the first interval has no ramp limits, and after that each unit ramps
#   from its own simulated target at the rates that it bid.
# - No prices for the week before: the cumulative price starts from zero.
#
# Left out
# - Generic constraints: the files have no DISPATCHCONSTRAINT for the period.
# - FCAS: the files lack its bids or its requirements. Energy is dispatched alone.

format: 1
name: "The market as bid, 2024-08-01 04:00 to 2024-08-01 04:15"
time: {start: 2024-08-01 04:00, end: 2024-08-01 04:15, step: 5min}

# The rules are those in force at each date, apart from these. `nemsim rules DATE` shows them.
rules:
  clamping: {mode: none}

# `nemsim compare scenario.yaml` runs each beside the base. Add your own.
variants:
  typical_limits: {interconnectors.LINK.min: -10, interconnectors.LINK.max: 10}

# Bids and rebids. A row holds until the unit's next one. To change a unit's bids, give it `offers:` below, or
# in an event.
offer_files:
  - offers.csv

# What AEMO published. It scores the run, and never feeds it.
backcast: {file: published.csv}

# Demand is AEMO's TOTALDEMAND. Add `scale: 1.05` beside a column to raise it by 5%.
regions:
  NSW1: {demand: {file: demand.csv, column: NSW1}}
  QLD1: {demand: {file: demand.csv, column: QLD1}}

# Flow is positive from `from` to `to`. Losses follow AEMO's loss factor equations.
interconnectors:
  LINK: {from: NSW1, to: QLD1, min: -10, max: 10, losses: {constant: 1, flow: 0, share: 0.5, segment_mw: 50}}

# A capacity is the most that the unit offers in the period. Loss factors include distribution losses.
units:
  COAL: {region: NSW1, capacity: 200, loss_factor: 1}
  GAS: {region: NSW1, capacity: 200, loss_factor: 1}
  HYDRO: {region: QLD1, capacity: 300, loss_factor: 1}
