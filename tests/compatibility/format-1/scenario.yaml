# A format 1 scenario that uses every section. It is never edited: later releases must read it as it is.
format: 1
name: Format 1
seed: 3
solver: auto
time: {start: 2025-03-31 23:00, end: 2025-04-01 01:00, step: 30min}
weather: {model: nem-2024}
rules:
  as_at: 2007-11-01
  price_cap: 10,000
  administered: {threshold: 150000, window: 7d, cap: 300, scaling: average_loss, in_force: [QLD1], prior_price: 32}
  clamping: {mode: zfc, threshold: 6000}
  residues: {negative_funding: weekly_netting}
  compensation: {basis: offer_price}
regions:
  QLD1: {demand: [3000, 3000, 3100, 3100], retailers: {retail: 0.4}}
  NSW1: {demand: {file: demand.csv, column: NSW1}}
interconnectors:
  QNI: {from: QLD1, to: NSW1, min: -400, max: {daily: [1000, 900]},
        losses: {constant: 1.0, flow: 0.0002, demand: {NSW1: 0}, share: 0.5, segment_mw: 20}}
units:
  swq: {region: QLD1, owner: west, capacity: 2000, srmc: 50, ramp_mw_per_min: 100, bidding: {strategy: disorderly}}
  peaker:
    region: QLD1
    offers: [{price: 900, mw: 2000}, {price: cap, mw: 500}]
    fcas: {raise_6s: {offers: [{price: 4, mw: 100}]}}
  hunter: {region: NSW1, capacity: 8000, loss_factor: 0.98, srmc: {steps: {2025-01-01: 40}},
           outages: {planned: [{from: 2025-04-01 00:30, until: 2025-04-02, loss: 0.1}]}}
  wind: {region: NSW1, capacity: 100, availability: {trace: NSW1.wind, scale: 100}, bidding: {strategy: renewable}}
  dam: {region: NSW1, capacity: 600, storage: lake, bidding: {strategy: water_value}}
storages:
  lake: {capacity_mwh: 14435000, initial_mwh: 5000000, inflow_mw: 1140,
         water_value: {curve: linear, intercept: 178, slope: -22}}
constraints:
  swq_to_brisbane: {units: {swq: 1}, flows: {QNI: -1}, max: 1500}
  reserve: {fcas: {QLD1: {raise_6s: 1}}, min: 50}
events:
  - {from: 2025-04-01 00:30, until: 2025-04-01 01:00, set: {regions.QLD1.demand: 3200}}
auctions:
  2025Q2: {bids: [{bidder: west, units: {NSW1>QLD1: 600}, price: 900}]}
contracts:
  q1_cap: {type: cap, region: QLD1, mw: 100, strike: 200, seller: west, buyer: retail}
stress:
  parameters:
    units.swq.srmc: {distribution: uniform, min: 40, max: 60}
variants:
  pfc: {rules.clamping.mode: pfc}
expect:
  - {table: prices, where: {region: QLD1}, column: rop, equals: 900}
  - {table: prices, where: {region: QLD1}, column: rrp, equals: 300}
  - {table: contracts, sum: payoff, equals: 20000}
  - {variant: pfc, table: clamps, column: mode, equals: pfc}
