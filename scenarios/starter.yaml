# A small market to start from. Change anything, then:
#   nemsim run scenario.yaml        one run
#   nemsim compare scenario.yaml    the variants side by side
#   nemsim check scenario.yaml      the expectations at the end
format: 1
name: Two regions and an evening peak
description: A cheap region exports to a dear one until the link is full.

# Market time (UTC+10): the start of the first interval and the end of the last.
# The rules are those in force on these dates; see `nemsim rules 2026-01-05`.
time: {start: 2026-01-05 00:00, end: 2026-01-06 00:00, step: 5min}

regions:
  VIC1: {demand: 4000}
  # A quantity is a number, a list with a value for each step, a daily pattern like this one
  # (four blocks of six hours), or a column of a file: {file: demand.csv, column: SA1}
  SA1: {demand: {daily: [1000, 1000, 1400, 2000]}}

interconnectors:
  Heywood: {from: VIC1, to: SA1, min: -550, max: 600}

units:
  coal: {region: VIC1, owner: latrobe, fuel: brown coal, capacity: 5500, srmc: 20,
         offers: [{price: -1000, mw: 2000}, {price: 40, mw: 3500}]}
  gas: {region: SA1, owner: torrens, fuel: gas, capacity: 1000, srmc: 120}    # Offers its capacity at cost.
  peaker: {region: SA1, owner: torrens, fuel: gas, capacity: 800, srmc: 250, offers: [{price: 3000, mw: 800}]}

events:
  - {name: Line work, from: 2026-01-05 13:00, until: 2026-01-05 15:00, set: {interconnectors.Heywood.max: 300}}

variants:
  bigger_link: {interconnectors.Heywood.max: 1100}
  lower_cap: {rules.price_cap: 2000}

expect:
  - {table: prices, where: {region: VIC1}, column: rrp, equals: 40}
  - {table: prices, where: {region: SA1, interval_end: 2026-01-05 19:00}, column: rrp, equals: 3000}
  - {variant: bigger_link, table: prices, where: {region: SA1, interval_end: 2026-01-05 19:00}, column: rrp, equals: 120}
  # 600 MW x ($80 for 16 hours + $2,960 for 6) + 300 MW x $2,960 for 2 hours of line work.
  - {table: residues, where: {from_region: VIC1}, sum: residue, equals: 13200000, within: 0.01}
