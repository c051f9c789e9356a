# 2026-27 of the bundled market, `nem`, under today's rules. EnergyConnect closes the loop on 1 October.
# Its base prices are calibrated to the forward curve, and its spikes are not. To fit it to your own view, see
# docs/tasks/calibrating.md. Plant, lines, fuel prices and rooftop solar follow their dates, whatever `time` you give.
format: 1
extends: nem
name: The NEM today
description: The five regions in 2026-27, with EnergyConnect, a regulated Basslink and today's plant.
calibrated_to: the base futures of QLD1, NSW1, VIC1 and SA1 for 2026-27, as at 21 August 2026

time: {start: 2026-07-01 00:00, end: 2027-07-01 00:00}
rules: {as_at: 2026-12-01}    # Holds for any dates that you run. See `nemsim rules 2026-12-01`.

# Written by `nemsim calibrate`. Outside 2026-27, bidding is as in `nem`.
regions:
  QLD1:
    bidding:
      markup: {steps: {2026-06-30: 1.811, 2026-07-01: 1.996, 2027-07-01: 1.811}}
      withheld: {steps: {2026-06-30: -0.01, 2026-07-01: 0.049, 2027-07-01: -0.01}}
      cost_scale: {steps: {2026-06-30: 1, 2026-07-01: 1.033, 2027-07-01: 1}}
  NSW1:
    bidding:
      markup: {steps: {2026-06-30: 0.973, 2026-07-01: 0.999, 2027-07-01: 0.973}}
      cost_scale: {steps: {2026-06-30: 1, 2026-07-01: 1.009, 2027-07-01: 1}}
  VIC1:
    bidding:
      markup: {steps: {2026-06-30: 0.818, 2026-07-01: 0.873, 2027-07-01: 0.818}}
      withheld: {steps: {2026-06-30: 0.017, 2026-07-01: 0.027, 2027-07-01: 0.017}}
      cost_scale: {steps: {2026-06-30: 1, 2026-07-01: 1.022, 2027-07-01: 1}}
  SA1:
    bidding:
      markup: {steps: {2026-06-30: 0.977, 2026-07-01: 0.802, 2027-07-01: 0.977}}
      withheld: {steps: {2026-06-30: 0.259, 2026-07-01: 0.25, 2027-07-01: 0.259}}
      cost_scale: {steps: {2026-06-30: 1, 2026-07-01: 0.937, 2027-07-01: 1}}

interconnectors:
  T-V-MNSP1: {merchant: false, owner: null, dated: null}

variants: {strategic: null}
