# A made-up market with dated plant, outages, storage, retail, an entrant and a variant. It is never edited.
format: 1
name: Format 1 with samples
seed: 5
time: {start: 2025-03-30, end: 2025-04-02, step: 60min}
rules: {administered: {threshold: none}}
fuels: {gas: 10}
regions:
  NSW1: {demand: {daily: [700, 650, 800, 950, 900, 1100, 1000, 800]}, retailers: {shop: {load: 300, tariff: 120}}}
units:
  coal: {region: NSW1, owner: east, capacity: 800, srmc: 40, fixed_cost: 36500, bidding: {strategy: cost_plus, markup: 0.5},
         outages: {partial_rate: 0.2, partial_repair: 6h, partial_loss: 0.3}}
  gas: {region: NSW1, owner: west, capacity: 400, burns: gas, heat_rate: 10, bidding: {strategy: cost_plus, markup: 0.5}}
  battery: {region: NSW1, owner: west, opens: 2025-03-31, capacity: 50, load_capacity: 50, efficiency: 0.9,
            storage: {capacity_mwh: 100}, bidding: {strategy: battery}}
entrants:
  peaker: {region: NSW1, max_mw: 300, srmc: 200, fixed_cost: 2000000}
contracts:
  hedge: {type: swap, region: NSW1, mw: 200, strike: 90, seller: east, buyer: shop}
variants:
  lower_cap: {rules.price_cap: 5000}
