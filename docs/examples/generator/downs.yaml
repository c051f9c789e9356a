# Downs Power is invented, as are its plant, its deals and the prices in curve.csv.
# docs/first-steps/walkthrough-generator.md goes through these files.
extends: nem-today
name: Downs Power, April to June 2027
description: An invented Queensland generator with retail customers in two states and a book of 200 deals.
time: {start: 2027-04-01, end: 2027-07-01, step: 30min}    # Quicker than five minutes. Calibrate at the step that you study.
known_costs: [Downs Power]    # Calibration scales the costs of other plant only.

units:
  downs_1: &coal
    {region: QLD1, owner: Downs Power, fuel: black coal, capacity: 420, srmc: 38, loss_factor: 0.97, ramp_mw_per_min: 4,
     bidding: {strategy: cost_plus, min_load_mw: 180}, outages: {forced_rate: 0.06, repair: 5d}}
  downs_2: *coal
  downs_peaker:
    {region: QLD1, owner: Downs Power, fuel: gas, capacity: 150, srmc: 190, bidding: {strategy: cost_plus, starts_in: 10min}}

regions:
  QLD1: {retailers: {Downs Power: {share: 0.035, tariff: 125, loss_factor: 1.01, distribution_loss_factor: 1.05}}}
  NSW1: {retailers: {Downs Power: {share: 0.012, tariff: 150, distribution_loss_factor: 1.04}}}

contract_files: [{file: deals.csv, participant: Downs Power}]

stress:
  keep_units: [downs_1, downs_2, downs_peaker]
  shocks:
    both_units_out:    # For the week round each sample's own highest demand in Queensland.
      {around_peak: QLD1, lasting: 7d, set: {units.downs_1.capacity: 0, units.downs_2.capacity: 0}}
