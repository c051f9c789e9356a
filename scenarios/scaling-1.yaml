# The four-region example of Intelligent Energy Systems, "Regional Settlement Prices During
# Administered Pricing" (for the AEMC, 2008), section 4. Expected values are its tables 1 to 4.
#
#     A --\
#          C -- D        A and D export to C, and C exports to B.
#     B --/
format: 1
name: "Price scaling 1: a merchant link carries no scaling"
description: C is capped at $100. That lowers A, which exports to it, but not D, whose link is merchant.

time: {start: 2008-03-17 12:00, end: 2008-03-17 12:30, step: 30min}
rules:
  administered: {cap: 100, in_force: [C]}
  clamping: {mode: none}

regions:
  A: {demand: 0}
  B: {demand: 110}
  C: {demand: 110}
  D: {demand: 110}

# Each line loses 0.001 x flow squared. Fine segments bring the prices within two cents of the report's.
interconnectors:
  A-C: {from: A, to: C, min: -100, max: 100, losses: &line {flow: 0.002, share: 0.5, segment_mw: 0.1}}
  B-C: {from: B, to: C, min: -100, max: 100, losses: *line}
  C-D: {from: C, to: D, min: -100, max: 100, losses: *line, merchant: true}

units:
  Ga1: {region: A, offers: [{price: 90, mw: 100}]}
  Ga2: {region: A, offers: [{price: 114, mw: 100}]}
  Gb1: {region: B, offers: [{price: 160, mw: 100}]}
  Gb2: {region: B, offers: [{price: 220, mw: 100}]}
  Gc1: {region: C, offers: [{price: 140, mw: 100}]}
  Gc2: {region: C, offers: [{price: 250, mw: 100}]}
  Gd1: {region: D, offers: [{price: 55, mw: 100}]}
  Gd2: {region: D, offers: [{price: 110, mw: 100}]}

expect:
  # Dispatch.
  - {table: prices, where: {region: A}, column: rop, equals: 114, within: 0.02}
  - {table: prices, where: {region: B}, column: rop, equals: 160, within: 0.02}
  - {table: prices, where: {region: C}, column: rop, equals: 140, within: 0.02}
  - {table: prices, where: {region: D}, column: rop, equals: 117.76, within: 0.02}
  - {table: flows, where: {interconnector: A-C}, column: flow_mw, equals: 100, within: 0.06}
  - {table: flows, where: {interconnector: B-C}, column: flow_mw, equals: -66.66, within: 0.06}
  - {table: flows, where: {interconnector: C-D}, column: flow_mw, equals: -86.28, within: 0.06}
  - {table: dispatch, where: {unit: Ga2}, column: mw, equals: 5, within: 0.06}
  - {table: dispatch, where: {unit: Gb1}, column: mw, equals: 45.56, within: 0.06}
  - {table: dispatch, where: {unit: Gc1}, column: mw, equals: 1.33, within: 0.06}
  # Prices after the cap. A is $100 x 95 MW received / 105 MW sent.
  - {table: prices, where: {region: A}, column: rrp, equals: 90.48, within: 0.02}
  - {table: prices, where: {region: B}, column: rrp, equals: 160, within: 0.02}
  - {table: prices, where: {region: C}, column: rrp, equals: 100}
  - {table: prices, where: {region: D}, column: rrp, equals: 117.76, within: 0.02}
  # Only Ga2 and Gc1 are paid less than they offered. Ga2 claims ($114 - $90.48) x 2.5 MWh.
  - {table: compensation, count: rows, equals: 2}
  - {table: compensation, where: {claimant: Ga2}, column: amount, equals: 58.81, within: 0.01}
  - {table: compensation, where: {claimant: Gc1}, column: cause, equals: C}
