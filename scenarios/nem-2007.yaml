# The market in the drought of 2007: six regions with Snowy, 30-minute settlement and a $10,000 cap.
# Hydro storages are low, and from March there is too little cooling water for some coal stations.
# Sizes, loss factors and loss equations are from AEMO's standing data; the rest is stylised. Each station is one
# unit, and every region's demand is drawn from the New South Wales trace. See docs/explanation/bundled-market.md.
format: 1
name: The NEM in the drought of 2007
description: Six regions with Snowy, 30-minute settlement, and water running short for hydro and coal.
calibrated_to: the prices of New South Wales from January to August 2007

time: {start: 2007-01-01 00:00, end: 2008-01-01 00:00, step: 5min}
weather: {model: nsw-2007}
rules:
  administered: {prior_price: 25}

regions:
  QLD1: {demand: {trace: NSW1.demand, scale: 0.3, offset: 3170}}
  NSW1: {demand: {trace: NSW1.demand}}
  SNOWY1: {demand: 0}
  VIC1: {demand: {trace: NSW1.demand, scale: 0.52, offset: 1250}}
  SA1: {demand: {trace: NSW1.demand, scale: 0.19, offset: -180}}
  TAS1: {demand: {trace: NSW1.demand, scale: 0.1, offset: 260}}

# The loss equations of 2006-07, without their demand terms.
interconnectors:
  NSW1-QLD1: {from: NSW1, to: QLD1, min: -1080, max: 450, losses: {constant: 1.0081, flow: 1.953e-4, share: 0.77, segment_mw: 100}}
  N-Q-MNSP1: {from: NSW1, to: QLD1, min: -180, max: 50, losses: {constant: 1.0978, flow: 2.1445e-3, share: 0.52, segment_mw: 30}}
  SNOWY1: {from: SNOWY1, to: NSW1, min: -1150, max: 3100, losses: {constant: 1.0103, flow: 8.4235e-5, share: 0.05, segment_mw: 200}}
  V-SN: {from: VIC1, to: SNOWY1, min: -1900, max: 1100, losses: {constant: 1.0391, flow: 9.4068e-5, share: 0.9, segment_mw: 200}}
  V-SA: {from: VIC1, to: SA1, min: -300, max: 460, losses: {constant: 1.0275, flow: 3.6016e-4, share: 0.4, segment_mw: 100}}
  V-S-MNSP1: {from: VIC1, to: SA1, min: -120, max: 220, losses: {constant: 1.07, flow: 2.7829e-3, share: 0.81, segment_mw: 30}}
  T-V-MNSP1: {from: TAS1, to: VIC1, min: -478, max: 594, merchant: true, owner: Basslink,
              losses: {constant: 0.99608, flow: 2.0786e-4, share: 0, fixed_mw: 4, segment_mw: 100}}

units:
  # ---- Coal. A partial outage stands for one unit of a station's four, or of its two.
  bayswater:
    {<<: &nsw_coal {region: NSW1, fuel: black coal, ramp_mw_per_min: 15,
                    outages: &one_of_four {partial_rate: 0.35, partial_repair: 150h, partial_loss: 0.25}},
     owner: Macquarie Generation, capacity: 2720, loss_factor: 0.936, srmc: 13,
     bidding: {<<: &generator {strategy: portfolio, contracted: 0.7, steps: 3,
                               premium: [[0, 9500], [0.06, 2200], [0.22, 1700], [0.28, 280], [0.5, 120], [0.75, 45], [1, 15]]}, min_load_mw: 1000}}
  liddell: {<<: *nsw_coal, owner: Macquarie Generation, capacity: 2000, loss_factor: 0.937, srmc: 14, bidding: {<<: *generator, min_load_mw: 800}}
  eraring: {<<: *nsw_coal, owner: Eraring Energy, capacity: 2640, loss_factor: 0.98, srmc: 17, bidding: {<<: *generator, min_load_mw: 840}}
  mt_piper:
    {<<: &delta {<<: *nsw_coal, owner: Delta, outages: &one_of_two {partial_rate: 0.2, partial_repair: 150h, partial_loss: 0.5}},
     capacity: 1400, loss_factor: 0.976, srmc: 17, bidding: {<<: *generator, min_load_mw: 540}}
  vales_point: {<<: *delta, capacity: 1320, loss_factor: 0.986, srmc: 17, bidding: {<<: *generator, min_load_mw: 500}}
  wallerawang: {<<: *delta, capacity: 1000, loss_factor: 0.978, srmc: 19, bidding: {<<: *generator, min_load_mw: 400}}
  munmorah: {<<: *delta, capacity: 600, loss_factor: 0.988, srmc: 20, bidding: *generator}
  redbank: {<<: *nsw_coal, capacity: 150, loss_factor: 0.941, srmc: 12, outages: {forced_rate: 0.1}}

  gladstone:
    {<<: &qld_coal {<<: *nsw_coal, region: QLD1}, owner: Stanwell, capacity: 1680, loss_factor: 0.942, srmc: 17, bidding: {<<: *generator, min_load_mw: 550}}
  stanwell: {<<: *qld_coal, owner: Stanwell, capacity: 1440, loss_factor: 0.928, srmc: 14, bidding: {<<: *generator, min_load_mw: 560}}
  tarong: {<<: *qld_coal, owner: Tarong Energy, capacity: 1400, loss_factor: 0.965, srmc: 12, bidding: {<<: *generator, min_load_mw: 280, disorderly: true}}
  tarong_north: {<<: *qld_coal, owner: Tarong Energy, capacity: 443, loss_factor: 0.965, srmc: 11, bidding: {<<: *generator, min_load_mw: 180, disorderly: true}}
  callide_b: {<<: *qld_coal, owner: CS Energy, capacity: 700, loss_factor: 0.902, srmc: 13, outages: *one_of_two}
  callide_c: {<<: *qld_coal, owner: Callide Power, capacity: 900, loss_factor: 0.907, srmc: 12, outages: *one_of_two}
  millmerran: {<<: *qld_coal, owner: InterGen, capacity: 852, loss_factor: 0.954, srmc: 7, outages: *one_of_two,
               bidding: &at_cost {strategy: disorderly}}
  kogan_creek: {<<: *qld_coal, owner: CS Energy, loss_factor: 0.958, srmc: 7, capacity: {steps: {2007-01-01: 0, 2007-08-01: 744}},
                bidding: *at_cost}
  swanbank_b: {<<: *qld_coal, owner: CS Energy, capacity: 480, loss_factor: 1.002, srmc: 20, bidding: *generator}
  collinsville: {<<: *qld_coal, owner: Transfield, capacity: 190, loss_factor: 1.05, srmc: 25}

  loy_yang_a:
    {<<: &brown_coal {region: VIC1, fuel: brown coal, ramp_mw_per_min: 15, outages: *one_of_four,
                      bidding: {<<: *generator, contracted: 0.85, min_load_mw: 600}},
     owner: Loy Yang Power, capacity: 2120, loss_factor: 0.969, srmc: 2}
  loy_yang_b: {<<: *brown_coal, owner: International Power, capacity: 1000, loss_factor: 0.969, srmc: 5}
  hazelwood: {<<: *brown_coal, owner: International Power, capacity: 1600, loss_factor: 0.967, srmc: 3}
  yallourn: {<<: *brown_coal, owner: TRUenergy, capacity: 1480, loss_factor: 0.957, srmc: 3}
  anglesea: {<<: *brown_coal, owner: Alcoa, capacity: 155, loss_factor: 1.018, srmc: 6, bidding: {strategy: cost_plus}}
  morwell: {<<: *brown_coal, owner: Energy Brix, capacity: 150, loss_factor: 0.97, srmc: 9, bidding: {strategy: cost_plus}}
  northern: {<<: *brown_coal, region: SA1, owner: Flinders Power, capacity: 530, loss_factor: 0.964, srmc: 17, bidding: {strategy: cost_plus, min_load_mw: 300}}
  playford: {<<: *brown_coal, region: SA1, owner: Flinders Power, capacity: 240, loss_factor: 0.962, srmc: 26, bidding: *generator}

  # ---- Gas and liquid fuel.
  smithfield: {<<: &gas {fuel: gas, outages: *one_of_four, bidding: *generator}, region: NSW1, owner: Marubeni, capacity: 162, loss_factor: 1.004, srmc: 38}
  swanbank_e: {<<: *gas, region: QLD1, owner: CS Energy, capacity: 385, loss_factor: 1.002, srmc: 28}
  townsville: {<<: *gas, region: QLD1, owner: Transfield, capacity: 240, loss_factor: 1.038, srmc: 30}
  braemar: {<<: *gas, region: QLD1, owner: NewGen, capacity: 504, loss_factor: 0.958, srmc: 40, bidding: {<<: *generator, disorderly: true}}
  oakey: {<<: &peaker {<<: *gas, bidding: {<<: *generator, contracted: 0.4}}, region: QLD1, owner: ERM, capacity: 300, loss_factor: 0.926, srmc: 70}
  roma: {<<: *peaker, region: QLD1, owner: Origin, capacity: 80, loss_factor: 0.937, srmc: 55}
  mt_stuart: {<<: *peaker, fuel: liquid fuel, region: QLD1, owner: Origin, capacity: 288, loss_factor: 1.09, srmc: 270}
  newport: {<<: *gas, region: VIC1, owner: Ecogen, capacity: 500, loss_factor: 0.994, srmc: 42}
  jeeralang: {<<: *peaker, region: VIC1, owner: Ecogen, capacity: 440, loss_factor: 0.964, srmc: 60}
  laverton_north: {<<: *peaker, region: VIC1, owner: Snowy Hydro, capacity: 312, loss_factor: 0.996, srmc: 55}
  valley_power: {<<: *peaker, region: VIC1, owner: Snowy Hydro, capacity: 300, loss_factor: 0.969, srmc: 60}
  somerton: {<<: *peaker, region: VIC1, owner: AGL, capacity: 160, loss_factor: 1.013, srmc: 60}
  bairnsdale: {<<: *peaker, region: VIC1, owner: Alinta, capacity: 94, loss_factor: 1.004, srmc: 48}
  torrens_island: {<<: *gas, region: SA1, owner: AGL, capacity: 1280, loss_factor: 0.999, srmc: 45}
  pelican_point: {<<: *gas, region: SA1, owner: International Power, capacity: 478, loss_factor: 0.999, srmc: 32}
  osborne: {<<: *gas, region: SA1, owner: Flinders Power, capacity: 180, loss_factor: 1.0, srmc: 33}
  hallett: {<<: *peaker, region: SA1, owner: TRUenergy, capacity: 180, loss_factor: 0.97, srmc: 70}
  quarantine: {<<: *peaker, region: SA1, owner: Origin, capacity: 96, loss_factor: 0.997, srmc: 50}
  ladbroke_grove: {<<: *gas, region: SA1, owner: Origin, capacity: 80, loss_factor: 0.975, srmc: 35}
  dry_creek: {<<: *peaker, region: SA1, owner: International Power, capacity: 156, loss_factor: 1.0, srmc: 75}
  mintaro: {<<: *peaker, region: SA1, owner: International Power, capacity: 90, loss_factor: 0.97, srmc: 70}
  bell_bay: {<<: *gas, region: TAS1, owner: Hydro Tasmania, capacity: 345, loss_factor: 0.997, srmc: 50}

  # ---- Hydro.
  murray:
    {<<: &snowy {region: SNOWY1, fuel: hydro, owner: Snowy Hydro, srmc: 0,
                 bidding: &hydro {strategy: water_value, bands: [{share: 0.2}, {share: 0.15, times: 1.6},
                                                                 {share: 0.35, times: 0, plus: 290}, {share: 0.3, plus: 4000}]}},
     capacity: 1500, storage: snowy}
  upper_tumut: {<<: *snowy, capacity: 616, loss_factor: 0.999, storage: snowy}
  tumut_3: {<<: *snowy, capacity: 1500, load_capacity: 600, efficiency: 0.7, loss_factor: 1.002, storage: talbingo}
  southern_hydro:    # Kiewa and Eildon. Dartmouth is too low to generate.
    {region: VIC1, fuel: hydro, owner: AGL, capacity: 330, loss_factor: 0.992, bidding: *hydro,
     storage: {capacity_mwh: 200000, initial_mwh: 50000, inflow_mw: 25, water_value: {curve: table, points: [[0, 300], [0.05, 55], [0.2, 15]]}}}
  kareeya: {region: QLD1, fuel: hydro, owner: Stanwell, capacity: 154, availability: 70, loss_factor: 1.12, srmc: 0}    # With Barron Gorge.
  hydro_tasmania:
    {region: TAS1, fuel: hydro, owner: Hydro Tasmania, capacity: 2200, loss_factor: 0.96, storage: tasmania,
     bidding: {strategy: water_value, bands: [{share: 0.2, times: 0}, {share: 0.2, times: 0.9}, {share: 0.25, times: 1.3}, {share: 0.35, times: 3}]}}
  wivenhoe:
    {<<: &pumped {fuel: hydro, efficiency: 0.71, srmc: 5, bidding: {strategy: battery, cycles: 0.5}},
     region: QLD1, owner: Tarong Energy, capacity: 500, load_capacity: 490, loss_factor: 0.992, storage: {capacity_mwh: 5000}}
  shoalhaven: {<<: *pumped, region: NSW1, owner: Eraring Energy, capacity: 240, load_capacity: 240, loss_factor: 1.017, storage: {capacity_mwh: 2400}}

# South-west Queensland's plant and QNI share the lines to Brisbane. When they are full and Brisbane's price is high,
# that plant bids to the floor, and can run harder only by pushing power south against the price.
constraints:
  south_west_qld:
    units: {tarong: 1, tarong_north: 1, millmerran: 1, kogan_creek: 1, braemar: 1, oakey: 1, roma: 1}
    flows: {NSW1-QLD1: 1}
    max: 2300
    outages: {partial_rate: 0.12, partial_repair: 36h, partial_loss: 0.45}

# A water value is given as pairs of [TWh in store, $/MWh].
storages:
  snowy:
    {capacity_mwh: 5400000, initial_mwh: 1000000, downstream: talbingo, downstream_ratio: 0.1,
     inflow_mw: {monthly: [0.3, 0.2, 0.2, 0.3, 0.6, 1.0, 1.4, 1.7, 2.2, 2.1, 1.3, 0.7], scale: 250},
     water_value: {curve: table, points: [[0.2, 250], [0.5, 80], [0.9, 35], [2, 15]]}}
  talbingo: {capacity_mwh: 60000, water_value: {curve: table, points: [[0, 200], [0.03, 55], [0.06, 20]]}}
  tasmania:
    {capacity_mwh: 14435000, initial_mwh: 4000000,
     inflow_mw: {monthly: [0.4, 0.3, 0.35, 0.6, 1.0, 1.3, 1.7, 1.9, 1.7, 1.25, 0.85, 0.6], scale: 750},
     water_value: {curve: table, points: [[1.5, 150], [2.6, 60], [4, 35], [14, 10]]}}

events:
  - name: Cooling water runs short in Queensland
    from: 2007-03-15 00:00
    set: {units.tarong.capacity: 420, units.tarong_north.capacity: 330, units.swanbank_b.capacity: 240}
  - name: Inland stations in New South Wales ration their water    # They add its scarcity to their cost.
    from: 2007-04-01 00:00
    until: 2007-08-01 00:00
    set: {units.bayswater.srmc: 50, units.liddell.srmc: 55, units.mt_piper.srmc: 55, units.wallerawang.srmc: 60}
  - name: Floods hold back the Hunter Valley's coal
    from: 2007-06-09 00:00
    until: 2007-07-01 00:00
    set: {units.bayswater.capacity: 2400, units.liddell.capacity: 1700}

# The arrangements that Energy Edge compared. The year's own is zero flow clamping at $6,000.
variants:
  pfc: {rules.clamping.mode: pfc, rules.residues.negative_funding: importing_tnsp}
  threshold_100k: {rules.clamping.threshold: 100000, rules.residues.negative_funding: importing_tnsp}
  no_clamp: {rules.clamping.mode: none}
