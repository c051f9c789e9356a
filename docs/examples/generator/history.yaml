# The plant and the customers of downs.yaml, on prices that really happened.
# Put AEMO's price and demand files for April to June in folders named 2022 and 2024 beside this file.
# No unit fails here. To replay real outages, give each unit its `availability` from a file.
name: Downs Power on recorded prices
recorded: {files: [2022]}
time: {start: 2022-04-01, end: 2022-07-01}
variants:
  "2024": {recorded.files: [2024], time: {start: 2024-04-01, end: 2024-07-01}}

units:
  downs_1: &coal
    {region: QLD1, owner: Downs Power, fuel: black coal, capacity: 420, srmc: 38, loss_factor: 0.97, ramp_mw_per_min: 4,
     bidding: {strategy: cost_plus, min_load_mw: 180}}
  downs_2: *coal
  downs_peaker:
    {region: QLD1, owner: Downs Power, fuel: gas, capacity: 150, srmc: 190, bidding: {strategy: cost_plus, starts_in: 10min}}

regions:
  QLD1: {retailers: {Downs Power: {share: 0.035, tariff: 125, loss_factor: 1.01, distribution_loss_factor: 1.05}}}
  NSW1: {retailers: {Downs Power: {share: 0.012, tariff: 150, distribution_loss_factor: 1.04}}}
