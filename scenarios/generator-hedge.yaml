# Downs Power, an invented generator, runs two coal units in Queensland and has sold part of their output
# in New South Wales. It holds settlement residue units to cover the gap between the two prices.
# docs/tasks/stress.md and docs/tasks/contracts.md explain the results:
#   nemsim run generator-hedge       one quarter
#   nemsim stress generator-hedge    200 of them, with and without a shock
#
# The weather is fitted to 2024. The plant and its offers are round numbers of about the right size,
# in two regions and half-hour steps so that a sample is quick. They are not calibrated, and not a forecast.
format: 1
name: A Queensland generator sold into New South Wales
description: Swaps in two regions, a sold cap and SRA units, over a summer quarter of random weather and outages.

time: {start: 2027-01-01 00:00, end: 2027-04-01 00:00, step: 30min}
weather: {model: nem-2024}

regions:
  QLD1: {demand: {trace: QLD1.demand}}
  NSW1: {demand: {trace: NSW1.demand}}

interconnectors:
  QNI: {from: QLD1, to: NSW1, min: -700, max: 1200, losses: {flow: 1.8e-4, segment_mw: 100},
        outages: {partial_rate: 0.15, partial_repair: 24h, partial_loss: 0.5}}

units:
  downs_1: &downs
    {region: QLD1, owner: downs_power, fuel: black coal, capacity: 420, srmc: 35,
     offers: [{price: -50, mw: 180}, {price: 35, mw: 240}], outages: {forced_rate: 0.06, repair: 5d}}
  downs_2: *downs

  # Each of these stands for several stations, of which one or two are out at times.
  central_coal:
    {region: QLD1, fuel: black coal, capacity: 3100, srmc: 45,
     offers: [{price: -50, mw: 1300}, {price: 45, mw: 1000}, {price: 75, mw: 500}, {price: 110, mw: 300}],
     outages: &stations {partial_rate: 0.3, partial_repair: 4d, partial_loss: 0.22}}
  southern_coal:
    {region: QLD1, fuel: black coal, capacity: 2700, srmc: 50, outages: *stations,
     offers: [{price: -50, mw: 1100}, {price: 55, mw: 900}, {price: 85, mw: 400}, {price: 125, mw: 300}]}
  qld_gas: {region: QLD1, fuel: gas, capacity: 1500, srmc: 135}
  qld_peakers:
    {region: QLD1, fuel: gas, capacity: 3300, srmc: 200,
     offers: [{price: 220, mw: 800}, {price: 299, mw: 800}, {price: 900, mw: 400}, {price: 5000, mw: 400}, {price: cap, mw: 900}]}
  qld_wind: {region: QLD1, fuel: wind, srmc: 0, availability: {trace: QLD1.wind, scale: 1800}}
  qld_solar: {region: QLD1, fuel: solar, srmc: 0, availability: {trace: QLD1.solar, scale: 3800}}

  hunter_coal:
    {region: NSW1, fuel: black coal, capacity: 3700, srmc: 60, outages: *stations,
     offers: [{price: -50, mw: 1400}, {price: 65, mw: 1200}, {price: 100, mw: 700}, {price: 140, mw: 400}]}
  lakes_coal:
    {region: NSW1, fuel: black coal, capacity: 3500, srmc: 65, outages: *stations,
     offers: [{price: -50, mw: 1300}, {price: 80, mw: 1200}, {price: 115, mw: 600}, {price: 160, mw: 400}]}
  nsw_gas: {region: NSW1, fuel: gas, capacity: 1200, srmc: 150}
  nsw_hydro:    # With imports from Victoria.
    {region: NSW1, fuel: hydro, capacity: 3900, srmc: 10,
     offers: [{price: 180, mw: 800}, {price: 299, mw: 1000}, {price: 1200, mw: 500}, {price: 8000, mw: 500}, {price: cap, mw: 1100}]}
  nsw_wind: {region: NSW1, fuel: wind, srmc: 0, availability: {trace: NSW1.wind, scale: 2800}}
  nsw_solar: {region: NSW1, fuel: solar, srmc: 0, availability: {trace: NSW1.solar, scale: 4600}}

contracts:
  qld_swap: {type: swap, region: QLD1, period: 2027Q1, mw: 300, strike: 135, seller: downs_power}
  nsw_swap: {type: swap, region: NSW1, period: 2027Q1, mw: 300, strike: 155, seller: downs_power}
  qld_cap: {type: cap, region: QLD1, period: 2027Q1, mw: 100, strike: 300, premium: 30, seller: downs_power}
  sra: {type: sra, direction: QLD1>NSW1, period: 2027Q1, units: 300, premium: 45000, buyer: downs_power}

stress:
  parameters:
    demand:    # One draw for both regions: a mild summer or a hot one.
      {keys: [regions.QLD1.demand.scale, regions.NSW1.demand.scale], distribution: normal, mean: 1, sd: 0.015}
    gas_cost:
      {keys: [units.qld_gas.srmc, units.nsw_gas.srmc], multiply: true, distribution: lognormal, mean: 1, sd: 0.15}
  shocks:
    heat_wave_trip:    # On each sample's own hottest days in NSW, Downs loses a unit and QNI is cut to 300 MW.
      {around_peak: NSW1, lasting: 3d, set: {units.downs_1.capacity: 0, interconnectors.QNI.max: 300}}

expect:
  # The quarter has 90 days, or 2,160 hours.
  - {name: The swap's volume, table: contracts, where: {contract: nsw_swap}, sum: volume, equals: 648000}
  - {name: The cap's premium, table: contracts, where: {contract: qld_cap}, sum: premium, equals: 6480000, within: 0.07}
  - {name: The units' cost, table: contracts, where: {contract: sra}, sum: premium, equals: 13500000, within: 0.07}
  - {name: Cash sums to zero, table: positions, sum: cash, equals: 0, within: 0.005}
