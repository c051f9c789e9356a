# The market of nem-2024 brought up to December 2026: today's price settings, the loop through EnergyConnect,
# a regulated Basslink, and the larger plant built since. Demand, weather, fuel costs and bidding are still
# 2024's, so its prices show what those changes alone would do. They are not calibrated, and not a forecast.
format: 1
extends: nem-2024
name: The NEM today
description: The 2024 market under today's rules, with EnergyConnect, a regulated Basslink and newer plant.

time: {start: 2026-07-01 00:00, end: 2027-07-01 00:00}
rules: {as_at: 2026-12-01}    # Holds for any dates that you run. See `nemsim rules 2026-12-01`.

interconnectors:
  NSW1-SA1:    # EnergyConnect, at its design rating. Its loss equation is assumed.
    {from: NSW1, to: SA1, min: -800, max: 800, losses: {flow: 2.0e-4, segment_mw: 100}}
  T-V-MNSP1: {merchant: false, owner: null}

units:
  kurri_kurri:
    {region: NSW1, fuel: gas, owner: Snowy Hydro, capacity: 750, srmc: 175, bidding: {strategy: cost_plus, markup: [0.2, 0.7]},
     outages: {partial_rate: 0.2, partial_repair: 100h, partial_loss: 0.4}}

  # Batteries. Only half of Waratah trades: the rest stands by for the network.
  waratah_battery:
    {<<: &battery {fuel: battery, efficiency: 0.84, srmc: 15, bidding: {strategy: battery, cycles: 2}},
     region: NSW1, owner: Akaysha, capacity: 425, load_capacity: 425, loss_factor: 0.986, storage: {capacity_mwh: 840}}
  eraring_battery: {<<: *battery, region: NSW1, owner: Origin, capacity: 460, load_capacity: 460, storage: {capacity_mwh: 920}}
  liddell_battery: {<<: *battery, region: NSW1, owner: AGL, capacity: 500, load_capacity: 500, storage: {capacity_mwh: 1000}}
  capital_battery: {<<: *battery, region: NSW1, owner: Neoen, capacity: 100, load_capacity: 100, loss_factor: 0.934, storage: {capacity_mwh: 200}}
  greenbank_battery: {<<: *battery, region: QLD1, owner: CS Energy, capacity: 200, load_capacity: 200, loss_factor: 0.999, storage: {capacity_mwh: 400}}
  western_downs_battery: {<<: *battery, region: QLD1, owner: Neoen, capacity: 200, load_capacity: 200, loss_factor: 0.956, storage: {capacity_mwh: 400}}
  swanbank_battery: {<<: *battery, region: QLD1, owner: CleanCo, capacity: 250, load_capacity: 250, storage: {capacity_mwh: 500}}
  tarong_battery: {<<: *battery, region: QLD1, owner: Stanwell, capacity: 300, load_capacity: 300, storage: {capacity_mwh: 600}}
  melbourne_hub_battery: {<<: *battery, region: VIC1, owner: Equis, capacity: 600, load_capacity: 600, storage: {capacity_mwh: 1600}}
  rangebank_battery: {<<: *battery, region: VIC1, owner: Shell, capacity: 200, load_capacity: 200, loss_factor: 0.991, storage: {capacity_mwh: 400}}
  koorangie_battery: {<<: *battery, region: VIC1, owner: Edify, capacity: 185, load_capacity: 185, storage: {capacity_mwh: 370}}
  blyth_battery: {<<: *battery, region: SA1, owner: Neoen, capacity: 200, load_capacity: 200, loss_factor: 0.971, storage: {capacity_mwh: 400}}
  templers_battery: {<<: *battery, region: SA1, owner: ZEN Energy, capacity: 111, load_capacity: 111, storage: {capacity_mwh: 291}}

  # Wind and solar farms that were registered, but not yet in full service, at the end of 2024.
  macintyre_wind:
    {<<: &wind {fuel: wind, srmc: 0, bidding: &renewable {strategy: renewable, certificate_price: 30}},
     region: QLD1, owner: Acciona, loss_factor: 0.973, availability: {trace: QLD1.wind, scale: 890}}
  clarke_creek_wind: {<<: *wind, region: QLD1, owner: Squadron, loss_factor: 0.95, availability: {trace: QLD1.wind, scale: 450}}
  golden_plains_wind: {<<: *wind, region: VIC1, owner: TagEnergy, loss_factor: 0.981, availability: {trace: VIC1.wind, scale: 733}}
  goyder_south_wind: {capacity: null, availability: {scale: 397}}
  stubbo_solar:
    {<<: &solar {fuel: solar, srmc: 0, bidding: *renewable}, region: NSW1, owner: ACEN, loss_factor: 0.942, capacity: 400, availability: {trace: NSW1.solar, scale: 480}}
  walla_walla_solar: {<<: *solar, region: NSW1, owner: FRV, loss_factor: 0.885, capacity: 300, availability: {trace: NSW1.solar, scale: 360}}
  wollar_solar: {<<: *solar, region: NSW1, owner: BJEI, loss_factor: 0.953, capacity: 280, availability: {trace: NSW1.solar, scale: 336}}

constraints:
  central_to_southern_qld: {units: {clarke_creek_wind: 1}}
  southern_to_central_nsw: {units: {walla_walla_solar: 1, capital_battery: 1}, flows: {NSW1-SA1: -1}}
