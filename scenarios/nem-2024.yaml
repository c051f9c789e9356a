# The National Electricity Market in 2024, station by station, under weather and outages drawn from the seed.
# It is calibrated to that year's prices, and is not a forecast. docs/bundled-market.md has the comparison,
# and says which figures are sourced (AEMO's standing data and Integrated System Plan) and which are stylised.
#
# To change it, start a file with `extends: nem-2024`, or try `--set units.eraring_1.capacity=0`.
# `&name` labels some settings, `*name` repeats them, and `<<: *name` repeats them with changes.
format: 1
name: The NEM in 2024
description: A five-minute year of the five regions, station by station, calibrated to 2024's prices.

time: {start: 2024-01-01 00:00, end: 2025-01-01 00:00, step: 5min}
weather: {model: nem-2024}
rules:
  administered: {prior_price: 70}

regions:
  QLD1: {demand: {trace: QLD1.demand}}
  NSW1: {demand: {trace: NSW1.demand}}
  VIC1: {demand: {trace: VIC1.demand}}
  SA1: {demand: {trace: SA1.demand}}
  TAS1: {demand: {trace: TAS1.demand}}

# AEMO's loss equations for 2024-25. Limits are typical ones; `daily` has eight blocks of three hours.
interconnectors:
  NSW1-QLD1:    # QNI
    {from: NSW1, to: QLD1, min: -1170, max: 745,
     outages: {<<: &line_work {partial_rate: 0.15, partial_repair: 12h, partial_loss: 0.6}, forced_rate: 0.0019, repair: 14h},
     losses: {constant: 0.846, flow: 1.7914e-4, demand: {NSW1: 7.7016e-6, QLD1: 1.8514e-5}, share: 0.63, segment_mw: 100}}
  N-Q-MNSP1:    # Terranora
    {from: NSW1, to: QLD1, min: -150, max: 50, losses: {constant: 1.0425, flow: 5.4881e-3, share: 0.7, segment_mw: 25}}
  VIC1-NSW1:    # VNI. By day, solar farms in southern New South Wales take up its lines.
    {from: VIC1, to: NSW1, min: -400, max: {daily: [1000, 1000, 700, 300, 300, 700, 1000, 1000]}, outages: *line_work,
     losses: {constant: 1.1041, flow: 1.6452e-4, demand: {NSW1: 1.2083e-6, VIC1: 2.1896e-6, SA1: -6.419e-5},
              share: 0.36, segment_mw: 100}}
  V-SA:         # Heywood
    {from: VIC1, to: SA1, min: -420, max: 550, outages: {<<: *line_work, forced_rate: 0.0009, repair: 8h},
     losses: {constant: 0.9936, flow: 2.2992e-4, demand: {VIC1: -1.6267e-5, SA1: 6.2183e-5}, share: 0.67, segment_mw: 100}}
  V-S-MNSP1:    # Murraylink
    {from: VIC1, to: SA1, min: -100, max: 180, outages: {forced_rate: 0.0007, repair: 12h},
     losses: {constant: 0.9264, flow: 2.4106e-3, share: 0.7, segment_mw: 30}}
  T-V-MNSP1:    # Basslink
    {from: TAS1, to: VIC1, min: -450, max: 500, merchant: true, owner: APA, outages: {forced_rate: 0.02, repair: 100h},
     losses: {constant: 0.99608, flow: 2.0786e-4, share: 0, fixed_mw: 4, segment_mw: 100}}

units:
  # ---- Coal. Each owner offers its contracts at cost, and the rest at a premium that follows the region's reserve:
  # pairs of [reserve as a share of demand, $/MWh]. `min_load_mw` is what it keeps running at negative prices.
  bayswater_1: &bayswater
    {<<: &nsw_coal {region: NSW1, fuel: black coal, outages: {forced_rate: 0.063, repair: 158h, maintenance: 25d,
                                                              partial_rate: 0.315, partial_repair: 34h, partial_loss: 0.17}},
     owner: AGL, capacity: 679, loss_factor: 0.966, srmc: 36, ramp_mw_per_min: 4,
     bidding: {<<: &nsw {strategy: portfolio, contracted: 0.63, min_load_price: -70,
                         premium: [[0.03, 14000], [0.12, 3500], [0.39, 3000], [0.45, 280], [0.92, 195], [1.4, 70]]}, min_load_mw: 380}}
  bayswater_2: *bayswater
  bayswater_3: *bayswater
  bayswater_4: *bayswater
  eraring_1: &eraring
    {<<: *nsw_coal, owner: Origin, capacity: 720, loss_factor: 0.986, srmc: 57, ramp_mw_per_min: 5, bidding: {<<: *nsw, min_load_mw: 280}}
  eraring_2: *eraring
  eraring_3: *eraring
  eraring_4: *eraring
  mt_piper_1: &mt_piper
    {<<: *nsw_coal, owner: EnergyAustralia, capacity: 695, loss_factor: 0.971, srmc: 60, ramp_mw_per_min: 3, bidding: {<<: *nsw, min_load_mw: 300}}
  mt_piper_2: *mt_piper
  vales_point_5: &vales_point
    {<<: *nsw_coal, owner: Delta, capacity: 660, loss_factor: 0.987, srmc: 55, ramp_mw_per_min: 6, bidding: {<<: *nsw, min_load_mw: 320}}
  vales_point_6: *vales_point

  stanwell_1: &stanwell
    {<<: &qld_coal {region: QLD1, fuel: black coal, ramp_mw_per_min: 4,
                    outages: &qld_outages {forced_rate: 0.068, repair: 185h, maintenance: 25d,
                                           partial_rate: 0.129, partial_repair: 56h, partial_loss: 0.25}},
     owner: Stanwell, capacity: 365, loss_factor: 0.922, srmc: 52,
     bidding: {<<: &qld {strategy: portfolio, contracted: 0.67, min_load_price: -70,
                         premium: [[0.02, 14000], [0.08, 3200], [0.32, 2600], [0.39, 330], [0.85, 240], [1.35, 110]]}, min_load_mw: 215}}
  stanwell_2: *stanwell
  stanwell_3: *stanwell
  stanwell_4: *stanwell
  tarong_1: &tarong {<<: *qld_coal, owner: Stanwell, capacity: 350, loss_factor: 0.972, srmc: 50, bidding: {<<: *qld, min_load_mw: 215}}
  tarong_2: *tarong
  tarong_3: *tarong
  tarong_4: *tarong
  tarong_north: {<<: *qld_coal, owner: Stanwell, capacity: 450, loss_factor: 0.972, srmc: 48, bidding: {<<: *qld, min_load_mw: 270}}
  gladstone_1: &gladstone {<<: *qld_coal, owner: CS Energy, capacity: 280, loss_factor: 0.94, srmc: 65, bidding: {<<: *qld, min_load_mw: 130}}
  gladstone_2: *gladstone
  gladstone_3: *gladstone
  gladstone_4: *gladstone
  gladstone_5: *gladstone
  gladstone_6: *gladstone
  callide_b1: &callide_b {<<: *qld_coal, owner: CS Energy, capacity: 350, loss_factor: 0.919, srmc: 26, bidding: {<<: *qld, min_load_mw: 220}}
  callide_b2: *callide_b
  callide_c3: &callide_c    # Both units began the year under repair.
    {<<: *qld_coal, owner: Callide Power, capacity: 422, loss_factor: 0.916, srmc: 27, bidding: {<<: *qld, min_load_mw: 270},
     outages: {<<: *qld_outages, planned: [{from: 2024-01-01, until: 2024-04-01}]}}
  callide_c4: {<<: *callide_c, outages: {<<: *qld_outages, planned: [{from: 2024-01-01, until: 2024-09-01}]}}
  kogan_creek: {<<: *qld_coal, owner: CS Energy, capacity: 744, loss_factor: 0.969, srmc: 19, ramp_mw_per_min: 8, bidding: {<<: *qld, min_load_mw: 520}}
  millmerran_1: &millmerran {<<: *qld_coal, owner: Genuity, capacity: 426, loss_factor: 0.98, srmc: 18, bidding: {<<: *qld, contracted: 0.95, min_load_mw: 330}}
  millmerran_2: *millmerran

  loy_yang_a1: &loy_yang_a
    {<<: &vic_coal {region: VIC1, fuel: brown coal, outages: {forced_rate: 0.078, repair: 90h, maintenance: 25d,
                                                              partial_rate: 0.116, partial_repair: 12h, partial_loss: 0.18}},
     owner: AGL, capacity: 552, loss_factor: 0.981, srmc: 14, ramp_mw_per_min: 5,
     bidding: {<<: &vic {strategy: portfolio, contracted: 0.92, min_load_price: -70,
                         premium: [[0.1, 14000], [0.2, 4000], [0.4, 3300], [0.47, 300], [1, 150], [1.55, 20]]}, min_load_mw: 410}}
  loy_yang_a2: *loy_yang_a
  loy_yang_a3: *loy_yang_a
  loy_yang_a4: *loy_yang_a
  loy_yang_b1: &loy_yang_b
    {<<: *vic_coal, owner: Alinta, capacity: 580, loss_factor: 0.981, srmc: 14, ramp_mw_per_min: 10, bidding: {<<: *vic, min_load_mw: 400}}
  loy_yang_b2: *loy_yang_b
  yallourn_1: &yallourn
    {<<: *vic_coal, owner: EnergyAustralia, capacity: 362, loss_factor: 0.962, srmc: 15, ramp_mw_per_min: 3, bidding: {<<: *vic, min_load_mw: 280}}
  yallourn_2: *yallourn
  yallourn_3: *yallourn
  yallourn_4: *yallourn

  # ---- Gas and liquid fuel. A station of several turbines loses part of its capacity at a time.
  tallawarra_a:
    {<<: &combined_cycle {fuel: gas, ramp_mw_per_min: 10, outages: {forced_rate: 0.05, repair: 61h, maintenance: 14d}},
     region: NSW1, owner: EnergyAustralia, capacity: 440, loss_factor: 0.982, srmc: 97, bidding: *nsw}
  tallawarra_b:
    {<<: &turbines {fuel: gas, outages: {partial_rate: 0.2, partial_repair: 100h, partial_loss: 0.4}},
     region: NSW1, owner: EnergyAustralia, capacity: 320, loss_factor: 0.982, srmc: 162, bidding: *nsw}
  uranquinty: {<<: *turbines, region: NSW1, owner: Origin, capacity: 692, loss_factor: 0.84, srmc: 170, bidding: *nsw}
  colongra: {<<: *turbines, region: NSW1, owner: Snowy Hydro, capacity: 724, loss_factor: 0.983, srmc: 183, bidding: {<<: *nsw, contracted: 0.2}}
  smithfield: {<<: *turbines, region: NSW1, owner: Iberdrola, capacity: 185, loss_factor: 0.997, srmc: 217, bidding: *nsw}

  darling_downs: {<<: *combined_cycle, region: QLD1, owner: Origin, capacity: 644, loss_factor: 0.963, srmc: 95, bidding: {<<: *qld, contracted: 0.5}}
  swanbank_e: {<<: *combined_cycle, region: QLD1, owner: CleanCo, capacity: 385, loss_factor: 1.0, srmc: 94, bidding: *qld}
  townsville: {<<: *combined_cycle, region: QLD1, owner: QPM Energy, capacity: 244, loss_factor: 0.955, srmc: 97, bidding: *qld}
  condamine: {<<: *combined_cycle, region: QLD1, owner: Shell, capacity: 144, loss_factor: 0.973, srmc: 94, bidding: *qld}
  yarwun:    # It also makes steam for an alumina refinery, so it stays on.
    {<<: *combined_cycle, region: QLD1, owner: Rio Tinto, capacity: 180, loss_factor: 0.947, srmc: 126, bidding: {strategy: cost_plus, min_load_mw: 106}}
  braemar_1: {<<: *turbines, region: QLD1, owner: Alinta, capacity: 564, loss_factor: 0.963, srmc: 175, bidding: *qld}
  braemar_2: {<<: *turbines, region: QLD1, owner: Arrow, capacity: 519, loss_factor: 0.963, srmc: 175, bidding: *qld}
  oakey: {<<: *turbines, region: QLD1, owner: Shell, capacity: 346, loss_factor: 0.957, srmc: 162, bidding: *qld}
  roma: {<<: *turbines, region: QLD1, owner: Origin, capacity: 80, loss_factor: 0.92, srmc: 167, bidding: *qld}
  barcaldine: {<<: *turbines, region: QLD1, owner: Ergon, capacity: 37, loss_factor: 0.88, srmc: 186, bidding: {strategy: cost_plus, markup: 0.5}}
  mt_stuart: {<<: *turbines, fuel: liquid fuel, region: QLD1, owner: Origin, capacity: 424, loss_factor: 0.947, srmc: 499, bidding: {<<: *qld, contracted: 0.2}}

  newport: {<<: *combined_cycle, region: VIC1, owner: EnergyAustralia, capacity: 500, loss_factor: 0.994, srmc: 144, bidding: &vic_gas {<<: *vic, contracted: 0.5}}
  mortlake: {<<: *turbines, region: VIC1, owner: Origin, capacity: 584, loss_factor: 0.991, srmc: 171, bidding: *vic_gas}
  jeeralang: {<<: *turbines, region: VIC1, owner: EnergyAustralia, capacity: 440, loss_factor: 0.979, srmc: 221, bidding: *vic_gas}
  laverton_north: {<<: *turbines, region: VIC1, owner: Snowy Hydro, capacity: 312, loss_factor: 0.998, srmc: 182, bidding: *vic_gas}
  valley_power: {<<: *turbines, region: VIC1, owner: Snowy Hydro, capacity: 300, loss_factor: 0.981, srmc: 232, bidding: *vic_gas}
  somerton: {<<: *turbines, region: VIC1, owner: AGL, capacity: 170, loss_factor: 0.979, srmc: 216, bidding: *vic_gas}
  bairnsdale: {<<: *turbines, region: VIC1, owner: Alinta, capacity: 94, loss_factor: 0.997, srmc: 167, bidding: *vic_gas}

  pelican_point:
    {<<: *combined_cycle, region: SA1, owner: Engie, capacity: 522, loss_factor: 0.999, srmc: 99,
     bidding: &sa {strategy: portfolio, contracted: 0.35, premium: [[0.3, 14000], [0.45, 5000], [0.85, 4000], [0.97, 320], [1.6, 220], [2.6, 80]]}}
  osborne: {<<: *combined_cycle, region: SA1, owner: Origin, capacity: 180, loss_factor: 0.999, srmc: 109, bidding: *sa}
  torrens_island_b: {<<: *turbines, region: SA1, owner: AGL, capacity: 800, loss_factor: 1.0, srmc: 155, bidding: *sa}
  barker_inlet: {<<: *turbines, region: SA1, owner: AGL, capacity: 210, loss_factor: 1.0, srmc: 123, bidding: *sa}
  quarantine: {<<: *turbines, region: SA1, owner: Origin, capacity: 234, loss_factor: 0.995, srmc: 164, bidding: *sa}
  ladbroke_grove: {<<: *turbines, region: SA1, owner: Origin, capacity: 80, loss_factor: 0.971, srmc: 183, bidding: *sa}
  hallett: {<<: *turbines, region: SA1, owner: EnergyAustralia, capacity: 255, loss_factor: 0.956, srmc: 220, bidding: *sa}
  dry_creek: {<<: *turbines, region: SA1, owner: Engie, capacity: 156, loss_factor: 1.0, srmc: 214, bidding: *sa}
  mintaro: {<<: *turbines, region: SA1, owner: Engie, capacity: 90, loss_factor: 0.967, srmc: 199, bidding: *sa}
  bolivar: {<<: *turbines, region: SA1, owner: Iberdrola, capacity: 123, loss_factor: 0.998, srmc: 163, bidding: *sa}
  snapper_point: {<<: *turbines, region: SA1, owner: Nexif RATCH, capacity: 150, loss_factor: 1.0, srmc: 161, bidding: *sa}
  port_lincoln: {<<: &sa_diesel {<<: *turbines, fuel: liquid fuel, region: SA1, bidding: *sa}, owner: Engie, capacity: 74, loss_factor: 0.968, srmc: 537}
  snuggery: {<<: *sa_diesel, owner: Engie, capacity: 63, loss_factor: 0.961, srmc: 562}
  angaston: {<<: *sa_diesel, owner: Snowy Hydro, capacity: 36, loss_factor: 0.998, srmc: 536}
  port_stanvac: {<<: *sa_diesel, owner: Snowy Hydro, capacity: 68, loss_factor: 1.007, srmc: 336}    # With Lonsdale.

  tamar_valley: {<<: *combined_cycle, region: TAS1, owner: Hydro Tasmania, capacity: 208, loss_factor: 1.0, srmc: 100,
                 bidding: &tas {strategy: portfolio, contracted: 0.1, premium: [[0.95, 8000], [1.15, 300]]}}
  bell_bay_three: {<<: *turbines, region: TAS1, owner: Hydro Tasmania, capacity: 178, loss_factor: 0.998, srmc: 197, bidding: *tas}

  # ---- Smelters and other large users, who cut back as a last resort before load is shed.
  nsw_demand_response: {region: NSW1, fuel: demand response, offers: [{price: cap, mw: 900}]}
  qld_demand_response: {region: QLD1, fuel: demand response, offers: [{price: cap, mw: 400}]}
  vic_demand_response: {region: VIC1, fuel: demand response, offers: [{price: cap, mw: 600}]}

  # ---- Hydro. Bands are spread round the value of the water, which follows the level in `storages` below.
  upper_tumut:
    {<<: &hydro {fuel: hydro, srmc: 0, outages: {partial_rate: 0.15, partial_repair: 200h, partial_loss: 0.33},
                 bidding: {strategy: water_value, bands: [{share: 0.2, times: 0.8}, {share: 0.25, times: 1.3},
                                                          {share: 0.35, times: 0, plus: 270}, {share: 0.2, plus: 8000}]}},
     region: NSW1, owner: Snowy Hydro, capacity: 616, loss_factor: 0.924, storage: eucumbene}
  tumut_3: {<<: *hydro, region: NSW1, owner: Snowy Hydro, capacity: 1800, loss_factor: 0.899, storage: talbingo,
            load_capacity: 600, load_loss_factor: 0.95, efficiency: 0.77, bidding: {strategy: water_value, pump_margin: 40,
            bands: [{share: 0.2}, {share: 0.4, times: 0, plus: 269}, {share: 0.4, plus: 8000}]}}
  murray: {<<: *hydro, region: VIC1, owner: Snowy Hydro, capacity: 1502, loss_factor: 0.995, storage: snowy_murray}
  guthega:
    {<<: &river {<<: *hydro, bidding: {strategy: water_value, bands: [{share: 0.5, times: 0.8}, {share: 0.5, times: 1.3}]}},
     region: NSW1, owner: Snowy Hydro, capacity: 60, loss_factor: 0.892,
     storage: {<<: &pond {capacity_mwh: 20000, water_value: {curve: linear, intercept: 250, slope: -12500}}, inflow_mw: 17}}
  blowering: {<<: *river, region: NSW1, owner: Snowy Hydro, capacity: 80, loss_factor: 0.914, storage: {<<: *pond, inflow_mw: 28}}
  hume: {<<: *river, region: NSW1, owner: GSP Energy, capacity: 58, loss_factor: 0.898, storage: {<<: *pond, inflow_mw: 26}}
  dartmouth: {<<: *hydro, region: VIC1, owner: AGL, capacity: 185, loss_factor: 0.981, storage: {<<: *pond, inflow_mw: 30}}
  eildon: {<<: *river, region: VIC1, owner: AGL, capacity: 120, loss_factor: 0.991, storage: {<<: *pond, inflow_mw: 25}}
  bogong_mckay: {<<: *hydro, region: VIC1, owner: AGL, capacity: 300, loss_factor: 0.97,
                 storage: {<<: *pond, inflow_mw: 25, downstream: west_kiewa, downstream_ratio: 0.35}}
  west_kiewa: {<<: *river, region: VIC1, owner: AGL, capacity: 68, loss_factor: 1.003, storage: {<<: *pond, inflow_mw: 6}}
  kareeya: {<<: *river, region: QLD1, owner: CleanCo, capacity: 86, loss_factor: 0.964, storage: {<<: *pond, inflow_mw: 58}}
  barron_gorge: {<<: *river, region: QLD1, owner: CleanCo, capacity: 66, loss_factor: 0.956, storage: {<<: *pond, inflow_mw: 20}}

  gordon:
    {<<: &tas_lake {<<: *hydro, region: TAS1, owner: Hydro Tasmania,
                    bidding: {strategy: water_value, bands: [{share: 0.3, times: 0.8}, {share: 0.25, times: 1.2},
                                                             {share: 0.1, times: 3}, {share: 0.35, plus: 6500}]}},
     capacity: 432, loss_factor: 0.962, storage: lake_gordon}
  poatina: {<<: *tas_lake, capacity: 300, loss_factor: 0.975, storage: great_lake}
  trevallyn: {<<: &tas_river {<<: *river, region: TAS1, owner: Hydro Tasmania}, capacity: 93, loss_factor: 0.99, storage: south_esk}
  tarraleah: {<<: *tas_river, capacity: 90, loss_factor: 0.932, storage: upper_derwent}
  tungatinah: {<<: *tas_river, capacity: 157, loss_factor: 0.908, storage: upper_derwent}    # With Lake Echo.
  liapootah: {<<: *tas_river, capacity: 177, loss_factor: 0.99, storage: lower_derwent}    # With Wayatinah and Catagunya.
  meadowbank: {<<: *tas_river, capacity: 40, loss_factor: 0.987, storage: lower_derwent}
  fisher: {<<: *tas_river, capacity: 43, loss_factor: 0.964, storage: mersey_forth}
  lemonthyme: {<<: *tas_river, capacity: 82, loss_factor: 0.968, storage: mersey_forth}    # With Wilmot.
  cethana: {<<: *tas_river, capacity: 85, loss_factor: 0.958, storage: mersey_forth}
  devils_gate: {<<: *tas_river, capacity: 60, loss_factor: 0.963, storage: mersey_forth}
  reece: {<<: *tas_lake, capacity: 231, loss_factor: 0.921, storage: west_coast}
  john_butters: {<<: *tas_lake, capacity: 144, loss_factor: 0.924, storage: west_coast}
  tribute: {<<: *tas_river, capacity: 83, loss_factor: 0.925, storage: west_coast}
  bastyan: {<<: *tas_river, capacity: 80, loss_factor: 0.931, storage: west_coast}
  mackintosh: {<<: *tas_river, capacity: 80, loss_factor: 0.919, storage: west_coast}

  # ---- Pumped hydro and batteries, which trade the daily spread.
  wivenhoe:
    {<<: &pumped {fuel: hydro, efficiency: 0.71, srmc: 9, bidding: {strategy: battery, cycles: 0.6}},
     region: QLD1, owner: CleanCo, capacity: 570, load_capacity: 490, loss_factor: 0.991, storage: {capacity_mwh: 5700}}
  shoalhaven: {<<: *pumped, region: NSW1, owner: Origin, capacity: 240, load_capacity: 240, loss_factor: 0.968,
               storage: {capacity_mwh: 15360}, bidding: {strategy: battery, cycles: 0.1}}
  victorian_big_battery:
    {<<: &battery {fuel: battery, efficiency: 0.84, srmc: 15, bidding: {strategy: battery, cycles: 2}},
     region: VIC1, owner: Neoen, capacity: 300, load_capacity: 300, loss_factor: 0.988, storage: {capacity_mwh: 450}}
  hazelwood_battery: {<<: *battery, region: VIC1, owner: Engie, capacity: 150, load_capacity: 150, loss_factor: 0.98, storage: {capacity_mwh: 150}}
  ballarat_battery: {<<: *battery, region: VIC1, owner: EnergyAustralia, capacity: 30, load_capacity: 30, loss_factor: 0.971, storage: {capacity_mwh: 30}}
  gannawarra_battery: {<<: *battery, region: VIC1, owner: EnergyAustralia, capacity: 25, load_capacity: 25, loss_factor: 1.015, storage: {capacity_mwh: 50}}
  torrens_island_battery: {<<: *battery, region: SA1, owner: AGL, capacity: 250, load_capacity: 250, loss_factor: 1.0, storage: {capacity_mwh: 250}}
  hornsdale_battery: {<<: *battery, region: SA1, owner: Neoen, capacity: 150, load_capacity: 150, loss_factor: 0.966, storage: {capacity_mwh: 194}}
  lake_bonney_battery: {<<: *battery, region: SA1, owner: Iberdrola, capacity: 25, load_capacity: 25, loss_factor: 0.984, storage: {capacity_mwh: 52}}
  riverina_battery: {<<: *battery, region: NSW1, owner: Edify, capacity: 150, load_capacity: 150, loss_factor: 0.891, storage: {capacity_mwh: 300}}
  wallgrove_battery: {<<: *battery, region: NSW1, owner: Iberdrola, capacity: 50, load_capacity: 50, loss_factor: 1.001, storage: {capacity_mwh: 78}}
  wandoan_battery: {<<: *battery, region: QLD1, owner: AGL, capacity: 100, load_capacity: 100, loss_factor: 0.982, storage: {capacity_mwh: 150}}
  chinchilla_battery: {<<: *battery, region: QLD1, owner: CS Energy, capacity: 100, load_capacity: 100, loss_factor: 0.961, storage: {capacity_mwh: 200}}
  bouldercombe_battery: {<<: *battery, region: QLD1, owner: Genex, capacity: 50, load_capacity: 50, loss_factor: 0.917, storage: {capacity_mwh: 100}}

  # ---- Wind. `scale` is the farm's size in MW. A farm with no owner is its own participant.
  # One that was commissioned during the year has no capacity until then.
  coopers_gap_wind:
    {<<: &qld_wind {region: QLD1, fuel: wind, srmc: 0, bidding: {strategy: renewable, certificate_price: 40}},
     owner: Tilt, loss_factor: 0.9670000076293945, availability: {trace: QLD1.wind, scale: 440}}
  mount_emerald_wind: {<<: *qld_wind, owner: RATCH, loss_factor: 0.953000009059906, availability: {trace: QLD1.wind, scale: 178}}
  dulacca_wind: {<<: *qld_wind, owner: Octopus, loss_factor: 0.949999988079071, availability: {trace: QLD1.wind, scale: 173}}
  kaban_wind: {<<: *qld_wind, owner: Neoen, loss_factor: 0.9599999785423279, availability: {trace: QLD1.wind, scale: 152}}
  kennedy_wind: {<<: *qld_wind, owner: Windlab, loss_factor: 0.8330000042915344, availability: {trace: QLD1.wind, scale: 43}}

  rye_park_wind:
    {<<: &nsw_wind {region: NSW1, fuel: wind, srmc: 0, bidding: {strategy: renewable, certificate_price: 40}},
     owner: Tilt, loss_factor: 0.9430000185966492, availability: {trace: NSW1.wind, scale: 384}}
  sapphire_wind: {<<: *nsw_wind, owner: Squadron, loss_factor: 0.9010000228881836, availability: {trace: NSW1.wind, scale: 270}}
  gullen_range_wind: {<<: *nsw_wind, owner: BJEI, loss_factor: 0.949999988079071, availability: {trace: NSW1.wind, scale: 268}}
  bango_wind: {<<: *nsw_wind, owner: Squadron, loss_factor: 0.9089999794960022, availability: {trace: NSW1.wind, scale: 237}}
  collector_wind: {<<: *nsw_wind, owner: RATCH, loss_factor: 0.949999988079071, availability: {trace: NSW1.wind, scale: 219}}
  silverton_wind: {<<: *nsw_wind, owner: Tilt, loss_factor: 0.8050000071525574, availability: {trace: NSW1.wind, scale: 198}}
  white_rock_wind: {<<: *nsw_wind, owner: Goldwind, loss_factor: 0.8450000286102295, availability: {trace: NSW1.wind, scale: 172}}
  flyers_creek_wind: {<<: *nsw_wind, owner: Iberdrola, loss_factor: 1.0180000066757202, availability: {trace: NSW1.wind, scale: 140}}
  crudine_ridge_wind: {<<: *nsw_wind, owner: Squadron, loss_factor: 0.9279999732971191, availability: {trace: NSW1.wind, scale: 138}}
  other_nsw_wind: {<<: *nsw_wind, loss_factor: 0.9470000267028809, availability: {trace: NSW1.wind, scale: 516}}    # 6 farms

  stockyard_hill_wind:
    {<<: &vic_wind {region: VIC1, fuel: wind, srmc: 0, bidding: {strategy: renewable, certificate_price: 45}},
     owner: Goldwind, loss_factor: 0.9810000061988831, availability: {trace: VIC1.wind, scale: 511}}
  murra_warra_wind: {<<: *vic_wind, owner: Squadron, loss_factor: 0.8619999885559082, availability: {trace: VIC1.wind, scale: 428}}
  macarthur_wind: {<<: *vic_wind, owner: AGL, loss_factor: 0.9779999852180481, availability: {trace: VIC1.wind, scale: 420}}
  dundonnell_wind: {<<: *vic_wind, owner: Tilt, loss_factor: 0.9810000061988831, availability: {trace: VIC1.wind, scale: 336}}
  moorabool_wind: {<<: *vic_wind, owner: Goldwind, loss_factor: 0.9480000138282776, availability: {trace: VIC1.wind, scale: 305}}
  berrybank_wind: {<<: *vic_wind, owner: GPG, loss_factor: 0.9319999814033508, availability: {trace: VIC1.wind, scale: 280}}
  ararat_wind: {<<: *vic_wind, loss_factor: 0.8859999775886536, availability: {trace: VIC1.wind, scale: 241}}
  lal_lal_wind: {<<: *vic_wind, loss_factor: 0.9369999766349792, availability: {trace: VIC1.wind, scale: 224}}
  bulgana_wind: {<<: *vic_wind, owner: Neoen, loss_factor: 0.8730000257492065, availability: {trace: VIC1.wind, scale: 204}}
  mortlake_south_wind: {<<: *vic_wind, owner: Acciona, loss_factor: 0.9430000185966492, availability: {trace: VIC1.wind, scale: 153}}
  mt_gellibrand_wind: {<<: *vic_wind, owner: Acciona, loss_factor: 0.9789999723434448, availability: {trace: VIC1.wind, scale: 132}}
  mt_mercer_wind: {<<: *vic_wind, loss_factor: 0.9480000138282776, availability: {trace: VIC1.wind, scale: 131}}
  ryan_corner_wind: {<<: *vic_wind, owner: GPG, loss_factor: 0.979, availability: {trace: VIC1.wind, scale: 205},
                     capacity: {steps: {2024-01-01: 0, 2024-09-01: 205}}}
  hawkesdale_wind: {<<: *vic_wind, owner: GPG, loss_factor: 0.981, availability: {trace: VIC1.wind, scale: 89},
                    capacity: {steps: {2024-01-01: 0, 2024-07-01: 89}}}
  other_vic_wind: {<<: *vic_wind, loss_factor: 0.9319999814033508, availability: {trace: VIC1.wind, scale: 390}}    # 6 farms

  snowtown_wind:
    {<<: &sa_wind {region: SA1, fuel: wind, srmc: 0, bidding: {strategy: renewable, certificate_price: 50}},
     loss_factor: 0.9430000185966492, availability: {trace: SA1.wind, scale: 369}}
  hallett_wind: {<<: *sa_wind, owner: AGL, loss_factor: 0.9509999752044678, availability: {trace: SA1.wind, scale: 351}}
  hornsdale_wind: {<<: *sa_wind, owner: Neoen, loss_factor: 0.9419999718666077, availability: {trace: SA1.wind, scale: 313}}
  lake_bonney_wind: {<<: *sa_wind, owner: Iberdrola, loss_factor: 0.9710000157356262, availability: {trace: SA1.wind, scale: 279}}
  lincoln_gap_wind: {<<: *sa_wind, loss_factor: 0.9580000042915344, availability: {trace: SA1.wind, scale: 208}}
  port_augusta_wind: {<<: *sa_wind, owner: Iberdrola, loss_factor: 0.9610000252723694, availability: {trace: SA1.wind, scale: 201}}
  waterloo_wind: {<<: *sa_wind, loss_factor: 0.9549999833106995, availability: {trace: SA1.wind, scale: 130}}
  willogoleche_wind: {<<: *sa_wind, owner: Engie, loss_factor: 0.949999988079071, availability: {trace: SA1.wind, scale: 119}}
  goyder_south_wind: {<<: *sa_wind, owner: Neoen, loss_factor: 0.964, availability: {trace: SA1.wind, scale: 201},
                      capacity: {steps: {2024-01-01: 0, 2024-07-01: 201}}}
  other_sa_wind: {<<: *sa_wind, loss_factor: 0.9110000133514404, availability: {trace: SA1.wind, scale: 365}}    # 6 farms

  musselroe_wind:
    {<<: &tas_wind {region: TAS1, fuel: wind, srmc: 0, bidding: {strategy: renewable, certificate_price: 10}},
     owner: Woolnorth, loss_factor: 0.9200000166893005, availability: {trace: TAS1.wind, scale: 168}}
  cattle_hill_wind: {<<: *tas_wind, owner: Goldwind, loss_factor: 0.9909999966621399, availability: {trace: TAS1.wind, scale: 144}}
  granville_harbour_wind: {<<: *tas_wind, loss_factor: 0.9470000267028809, availability: {trace: TAS1.wind, scale: 110}}

  # ---- Solar farms. `scale` is 1.2 times `capacity`, because the traces understate what the sun allows.
  # Rooftop solar is already netted off demand.
  western_downs_solar:
    {<<: &qld_solar {region: QLD1, fuel: solar, srmc: 0, bidding: {strategy: renewable, certificate_price: 30}},
     owner: Neoen, loss_factor: 0.9700000286102295, capacity: 400, availability: {trace: QLD1.solar, scale: 480}}
  woolooga_solar: {<<: *qld_solar, loss_factor: 0.9850000143051147, capacity: 176, availability: {trace: QLD1.solar, scale: 211}}
  columboola_solar: {<<: *qld_solar, loss_factor: 0.972000002861023, capacity: 162, availability: {trace: QLD1.solar, scale: 194}}
  daydream_solar: {<<: *qld_solar, owner: Edify, loss_factor: 0.9309999942779541, capacity: 150, availability: {trace: QLD1.solar, scale: 180}}
  blue_grass_solar: {<<: *qld_solar, owner: X-Elio, loss_factor: 0.9430000185966492, capacity: 148, availability: {trace: QLD1.solar, scale: 178}}
  edenvale_solar: {<<: *qld_solar, loss_factor: 0.9710000157356262, capacity: 146, availability: {trace: QLD1.solar, scale: 175}}
  wandoan_solar: {<<: *qld_solar, owner: Vena, loss_factor: 0.9779999852180481, capacity: 125, availability: {trace: QLD1.solar, scale: 150}}
  sun_metals_solar: {<<: *qld_solar, loss_factor: 1.0160000324249268, capacity: 121, availability: {trace: QLD1.solar, scale: 145}}
  gangarri_solar: {<<: *qld_solar, owner: Shell, loss_factor: 0.9789999723434448, capacity: 120, availability: {trace: QLD1.solar, scale: 144}}
  ross_river_solar: {<<: *qld_solar, loss_factor: 0.9380000233650208, capacity: 116, availability: {trace: QLD1.solar, scale: 139}}
  other_qld_solar: {<<: *qld_solar, loss_factor: 0.925000011920929, capacity: 1397, availability: {trace: QLD1.solar, scale: 1676}}    # 23 farms

  new_england_solar:
    {<<: &nsw_solar {region: NSW1, fuel: solar, srmc: 0, bidding: {strategy: renewable, certificate_price: 35}},
     owner: ACEN, loss_factor: 0.8899999856948853, capacity: 400, availability: {trace: NSW1.solar, scale: 480}}
  darlington_point_solar: {<<: *nsw_solar, owner: Octopus, loss_factor: 0.843999981880188, capacity: 275, availability: {trace: NSW1.solar, scale: 330}}
  limondale_solar: {<<: *nsw_solar, owner: RWE, loss_factor: 0.7770000100135803, capacity: 249, availability: {trace: NSW1.solar, scale: 299}}
  sunraysia_solar: {<<: *nsw_solar, loss_factor: 0.7770000100135803, capacity: 200, availability: {trace: NSW1.solar, scale: 240}}
  avonlie_solar: {<<: *nsw_solar, owner: Iberdrola, loss_factor: 0.8450000286102295, capacity: 190, availability: {trace: NSW1.solar, scale: 228}}
  wellington_solar: {<<: *nsw_solar, loss_factor: 0.9279999732971191, capacity: 170, availability: {trace: NSW1.solar, scale: 204}}
  coleambally_solar: {<<: *nsw_solar, owner: Neoen, loss_factor: 0.8370000123977661, capacity: 150, availability: {trace: NSW1.solar, scale: 180}}
  suntop_solar: {<<: *nsw_solar, loss_factor: 0.9100000262260437, capacity: 150, availability: {trace: NSW1.solar, scale: 180}}
  finley_solar: {<<: *nsw_solar, loss_factor: 0.8650000095367432, capacity: 133, availability: {trace: NSW1.solar, scale: 160}}
  nyngan_solar: {<<: *nsw_solar, owner: Tilt, loss_factor: 0.9100000262260437, capacity: 102, availability: {trace: NSW1.solar, scale: 122}}
  wellington_north_solar: {<<: *nsw_solar, owner: Lightsource bp, loss_factor: 0.939, availability: {trace: NSW1.solar, scale: 396},
                           capacity: {steps: {2024-01-01: 0, 2024-07-01: 330}}}
  other_nsw_solar: {<<: *nsw_solar, loss_factor: 0.8579999804496765, capacity: 1327, availability: {trace: NSW1.solar, scale: 1592}}    # 21 farms

  kiamal_solar:
    {<<: &vic_solar {region: VIC1, fuel: solar, srmc: 0, bidding: {strategy: renewable, certificate_price: 40}},
     loss_factor: 0.8360000252723694, capacity: 200, availability: {trace: VIC1.solar, scale: 240}}
  glenrowan_west_solar: {<<: *vic_solar, loss_factor: 0.9449999928474426, capacity: 110, availability: {trace: VIC1.solar, scale: 132}}
  numurkah_solar: {<<: *vic_solar, owner: Neoen, loss_factor: 0.9100000262260437, capacity: 100, availability: {trace: VIC1.solar, scale: 120}}
  karadoc_solar: {<<: *vic_solar, loss_factor: 0.8209999799728394, capacity: 90, availability: {trace: VIC1.solar, scale: 108}}
  bannerton_solar: {<<: *vic_solar, loss_factor: 0.8389999866485596, capacity: 88, availability: {trace: VIC1.solar, scale: 106}}
  wemen_solar: {<<: *vic_solar, loss_factor: 0.8569999933242798, capacity: 88, availability: {trace: VIC1.solar, scale: 106}}
  yatpool_solar: {<<: *vic_solar, loss_factor: 0.8339999914169312, capacity: 81, availability: {trace: VIC1.solar, scale: 97}}
  girgarre_solar: {<<: *vic_solar, owner: Enel, loss_factor: 0.932, availability: {trace: VIC1.solar, scale: 91},
                   capacity: {steps: {2024-01-01: 0, 2024-09-01: 76}}}
  other_vic_solar: {<<: *vic_solar, loss_factor: 0.9340000152587891, capacity: 264, availability: {trace: VIC1.solar, scale: 317}}    # 4 farms

  bungala_solar:
    {<<: &sa_solar {region: SA1, fuel: solar, srmc: 0, bidding: {strategy: renewable, certificate_price: 45}},
     loss_factor: 0.9559999704360962, capacity: 220, availability: {trace: SA1.solar, scale: 264}}
  tailem_bend_solar: {<<: *sa_solar, owner: Vena, loss_factor: 1.0089999437332153, capacity: 182, availability: {trace: SA1.solar, scale: 218}}
  other_sa_solar: {<<: *sa_solar, loss_factor: 0.9829999804496765, capacity: 192, availability: {trace: SA1.solar, scale: 230}}    # 12 farms

# Inflow is a monthly shape times its mean in MW. A water value is given as pairs of [TWh in store, $/MWh].
storages:
  eucumbene:
    {<<: &snowy {inflow_variability: 0.15, catchment: snowy}, capacity_mwh: 2400000, initial_mwh: 1300000, downstream: talbingo, downstream_ratio: 0.27,
     inflow_mw: {monthly: &snowmelt [0.4, 0.3, 0.3, 0.4, 0.7, 1.0, 1.2, 1.5, 2.1, 2.1, 1.3, 0.7], scale: 170},
     water_value: {curve: table, points: [[0.2, 300], [1.2, 65], [2.4, 10]]}}
  talbingo:
    {<<: *snowy, capacity_mwh: 60000, inflow_mw: {monthly: *snowmelt, scale: 20},
     water_value: {curve: table, points: [[0, 300], [0.03, 130], [0.06, 20]]}}
  snowy_murray:
    {<<: *snowy, capacity_mwh: 3000000, initial_mwh: 1600000, inflow_mw: {monthly: *snowmelt, scale: 220},
     water_value: {curve: table, points: [[0.2, 300], [1.5, 95], [3, 20]]}}

  # Tasmania's two great lakes hold years of water. Its rivers hold less, and must keep flowing.
  # A normal year brings 10 TWh, counting what passes down the cascades. 2024 was dry.
  lake_gordon:
    {<<: &tasmania {inflow_scale: 0.75, inflow_variability: 0.08, catchment: tasmania},
     capacity_mwh: 4700000, initial_mwh: 1900000,
     inflow_mw: {monthly: &winter_rain [0.4, 0.3, 0.35, 0.6, 1.0, 1.3, 1.7, 1.9, 1.7, 1.25, 0.85, 0.6], scale: 182},
     water_value: {curve: table, points: [[0.5, 400], [1.2, 180], [1.8, 90], [2.2, 72], [2.5, 25], [4.7, 0]]}}
  great_lake:
    {<<: *tasmania, capacity_mwh: 7000000, initial_mwh: 2600000, inflow_mw: {monthly: *winter_rain, scale: 148},
     downstream: south_esk, downstream_ratio: 0.15,
     water_value: {curve: table, points: [[1, 400], [1.9, 180], [2.5, 90], [3, 70], [3.5, 25], [7, 0]]}}
  south_esk:
    {<<: *tasmania, capacity_mwh: 20000, inflow_mw: {monthly: *winter_rain, scale: 40}, release_mw: 20,
     water_value: {curve: table, points: [[0, 200], [0.01, 60], [0.02, -5]]}}
  upper_derwent:
    {<<: *tasmania, capacity_mwh: 900000, initial_mwh: 500000, inflow_mw: {monthly: *winter_rain, scale: 153}, release_mw: 80,
     downstream: lower_derwent, downstream_ratio: 0.75, water_value: {curve: table, points: [[0, 300], [0.4, 75], [0.9, -5]]}}
  lower_derwent:
    {<<: *tasmania, capacity_mwh: 40000, inflow_mw: {monthly: *winter_rain, scale: 28}, release_mw: 80,
     water_value: {curve: table, points: [[0, 200], [0.02, 60], [0.04, -5]]}}
  mersey_forth:
    {<<: *tasmania, capacity_mwh: 250000, initial_mwh: 150000, inflow_mw: {monthly: *winter_rain, scale: 159}, release_mw: 50,
     water_value: {curve: table, points: [[0, 300], [0.1, 80], [0.25, -5]]}}
  west_coast:
    {<<: *tasmania, capacity_mwh: 700000, initial_mwh: 400000, inflow_mw: {monthly: *winter_rain, scale: 307}, release_mw: 90,
     water_value: {curve: table, points: [[0, 300], [0.3, 70], [0.7, -5]]}}

# Limits within regions. Where one bounds an area's export, the area's share of demand is added to the line's rating.
constraints:
  central_to_southern_qld:
    max: {trace: QLD1.demand, scale: 0.37, offset: 2100}
    units: {stanwell_1: 1, stanwell_2: 1, stanwell_3: 1, stanwell_4: 1, callide_b1: 1, callide_b2: 1, callide_c3: 1, callide_c4: 1,
            gladstone_1: 1, gladstone_2: 1, gladstone_3: 1, gladstone_4: 1, gladstone_5: 1, gladstone_6: 1,
            townsville: 1, yarwun: 1, barcaldine: 1, mt_stuart: 1, kareeya: 1, barron_gorge: 1, bouldercombe_battery: 1,
            mount_emerald_wind: 1, kaban_wind: 1, kennedy_wind: 1, daydream_solar: 1, sun_metals_solar: 1, ross_river_solar: 1,
            other_qld_solar: 0.6}
  northern_to_central_nsw:
    max: {trace: NSW1.demand, scale: 0.05, offset: 1025}
    units: {sapphire_wind: 1, white_rock_wind: 1, new_england_solar: 1}
    flows: {NSW1-QLD1: -1, N-Q-MNSP1: -1}
  southern_to_central_nsw:
    max: {trace: NSW1.demand, scale: 0.1, offset: 2950}
    units: {upper_tumut: 1, tumut_3: 1, guthega: 1, blowering: 1, hume: 1, uranquinty: 1, riverina_battery: 1,
            rye_park_wind: 1, gullen_range_wind: 1, bango_wind: 1, collector_wind: 1, silverton_wind: 1,
            darlington_point_solar: 1, limondale_solar: 1, sunraysia_solar: 1, avonlie_solar: 1, coleambally_solar: 1, finley_solar: 1}
    flows: {VIC1-NSW1: 1}
  south_west_nsw:
    max: 850
    units: {darlington_point_solar: 1, limondale_solar: 1, sunraysia_solar: 1, coleambally_solar: 1, silverton_wind: 1, riverina_battery: 1}
  north_west_vic:
    max: 950
    units: {murra_warra_wind: 1, ararat_wind: 1, bulgana_wind: 1, kiamal_solar: 1, karadoc_solar: 1, bannerton_solar: 1, wemen_solar: 1, yatpool_solar: 1}
  sa_system_strength:    # Some synchronous plant must always run.
    min: 150
    units: {torrens_island_b: 1, pelican_point: 1, osborne: 1}
