# The three arrangements that Energy Edge compared for the AEMC's congestion management review (2007),
# on a market small enough to check by hand. Run `nemsim compare flow-clamping`.
#
# South-west Queensland (swq) is behind a constraint: it can only run harder by pushing power south.
# It is held to 1,100 MW while Queensland pays $300, so after one interval it rebids to the floor.
# That turns the flow round, from $300 Queensland to $40 New South Wales. Nothing scripts that flow.
format: 1
name: Counter-price flow and three ways to clamp it
description: Disorderly bidding reverses the flow between Queensland and New South Wales for an afternoon.

time: {start: 2007-01-22 12:00, end: 2007-01-22 18:00, step: 5min}

# The rule book gives the arrangement of 2007: zero flow clamping at $6,000, with weekly netting.

regions:
  QLD1: {demand: 3000}
  NSW1: {demand: 5000}

interconnectors:
  QNI: {from: QLD1, to: NSW1, min: -400, max: 1000}

units:
  swq: {region: QLD1, fuel: black coal, capacity: 2000, srmc: 50, bidding: {strategy: disorderly}}
  peaker: {region: QLD1, fuel: gas, capacity: 2000, srmc: 300}
  hunter: {region: NSW1, fuel: black coal, capacity: 8000, srmc: 40}

constraints:
  swq_to_brisbane: {units: {swq: 1}, flows: {QNI: -1}, max: 1500}

events:
  - {name: The constraint lifts, from: 2007-01-22 17:00, set: {constraints.swq_to_brisbane.max: 2500}}

variants:
  no_clamp: {rules.clamping.mode: none}
  pfc: {rules.clamping.mode: pfc, rules.residues.negative_funding: importing_tnsp}
  threshold_100k: {rules.clamping.threshold: 100000, rules.residues.negative_funding: importing_tnsp}
  nrm: {rules.clamping: {mode: nrm, threshold: 100000}, rules.residues.negative_funding: importing_tnsp}

expect:
  - {name: Before the rebid, table: flows, where: {interval_end: 2007-01-22 12:05}, column: flow_mw, equals: -400}
  - {table: dispatch, where: {unit: swq, interval_end: 2007-01-22 12:05}, column: mw, equals: 1100}
  - {table: prices, where: {region: QLD1}, column: rrp, equals: 300}
  - {table: prices, where: {region: NSW1}, column: rrp, equals: 40}

  # While the constraint stands. An hour's residue is flow x the $260 gap.
  - {name: Zero flow, table: flows, where: &afternoon {interval_end: {at_least: 2007-01-22 12:10, at_most: 2007-01-22 17:00}},
     column: flow_mw, equals: 0}
  - {table: dispatch, where: {<<: *afternoon, unit: swq}, column: mw, equals: 1500}
  - {name: One episode with no chatter, table: clamps, column: release, equals: 2007-01-22 17:00}

  - {variant: no_clamp, table: flows, where: *afternoon, column: flow_mw, equals: 500}
  - {variant: no_clamp, table: dispatch, where: {<<: *afternoon, unit: swq}, column: mw, equals: 2000}
  - {variant: no_clamp, table: residues, where: &an_hour {interval_end: [2007-01-22 14:30, 2007-01-22 15:00]},
     sum: residue, equals: -130000, within: 0.01}

  - {variant: pfc, table: flows, column: flow_mw, equals: -400}
  - {variant: pfc, table: dispatch, where: {<<: *afternoon, unit: swq}, column: mw, equals: 1100}
  - {variant: pfc, table: residues, where: *an_hour, sum: residue, equals: 104000, within: 0.01}
  - {variant: pfc, table: clamps, column: k_mw, equals: 400}

  # Pre-dispatch foresees $260,000 within two hours, so even the higher threshold clamps at once.
  - {variant: threshold_100k, table: flows, where: *afternoon, column: flow_mw, equals: 0}
  # Today's rule looks half an hour ahead, and then tightens by 100 MW an interval.
  - {variant: nrm, table: flows, where: {interval_end: 2007-01-22 12:30}, column: flow_mw, equals: 400}
  - {variant: nrm, table: flows, where: {interval_end: 2007-01-22 16:00}, column: flow_mw, equals: 0}
