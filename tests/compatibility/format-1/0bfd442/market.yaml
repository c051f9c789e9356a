# A made-up market to calibrate. It is never edited.
format: 1
name: Format 1 to calibrate
time: {start: 2025-01-01, end: 2025-02-01, step: 60min}
rules: {administered: {threshold: none}}
regions: {NSW1: {demand: 500}}
units:
  coal: {region: NSW1, capacity: 9000, srmc: 40, bidding: {strategy: cost_plus, markup: 0.5}}
