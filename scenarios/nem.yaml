# The National Electricity Market from January 2022 to June 2030, under weather and outages drawn from the seed.
# Plant, lines, fuel prices and rules change on their dates. How participants bid is the same in every year.
# docs/explanation/bundled-market.md sets it beside the real market, and says which figures are sourced and which are assumed.
#
# Run a window of it: start a file with `extends: nem` and your own `time`. All of it writes over 10 GB of CSV.
# Try `--set fuels.gas=30` or `--set units.eraring_1.closes=2027-09-01`.
# `nemsim init my.yaml --from nem` copies this file and its table of units, which opens in Excel.
format: 1
name: The NEM, 2022 to 2030
description: The five regions station by station, with plant, lines and fuel prices on their dates.
calibrated_to: AEMO's prices of 2024 and 2025, though it is too cheap in Victoria and Tasmania in 2025

time: {start: 2022-01-01 00:00, end: 2030-07-01 00:00, step: 5min}
rules:
  administered: {prior_price: 70}
  directions: true

unit_files: nem-fleet.csv

# `bidding` was written by `nemsim calibrate --behaviour`.
regions:
  QLD1: {demand: {trace: QLD1.demand}, bidding: {markup: 1.811, withheld: -0.01}}
  NSW1: {demand: {trace: NSW1.demand}, bidding: {markup: 0.973, withheld: -0.023}}
  VIC1: {demand: {trace: VIC1.demand}, bidding: {markup: 0.818, withheld: 0.017}}
  SA1: {demand: {trace: SA1.demand}, bidding: {markup: 0.977, withheld: 0.259}}
  TAS1: {demand: {trace: TAS1.demand}, bidding: {markup: 1.152, withheld: 0.051}}

# $/GJ, and $/MWh for certificates. Approximate spot prices to mid-2025, and AEMO's planning figures after.
fuels:
  gas:
    steps: {2022-01-01: 10, 2022-04-01: 16, 2022-05-01: 30, 2022-06-01: 40, 2022-08-01: 19, 2022-12-01: 15,
            2023-01-01: 12, 2023-04-01: 14, 2023-07-01: 10.5, 2024-01-01: 11.5, 2024-04-01: 13.5, 2024-07-01: 12.5,
            2024-10-01: 13.5, 2025-04-01: 12.4, 2026-07-01: 13.4, 2027-07-01: 12.8, 2028-07-01: 13.1}
  export coal:    # Capped at $125 a tonne from December 2022 to June 2024.
    steps: {2022-01-01: 7, 2022-04-01: 14, 2022-10-01: 10, 2023-01-01: 5.4, 2024-07-01: 6.5, 2025-07-01: 7,
            2026-07-01: 6.4, 2027-07-01: 5.7, 2028-07-01: 5, 2029-07-01: 4.4}
  diesel: 35
  certificates:
    steps: {2022-01-01: 52, 2024-01-01: 46, 2024-10-01: 34, 2025-04-01: 20, 2025-07-01: 12, 2025-10-01: 8, 2026-01-01: 5}

# AEMO's loss equations for 2024-25. The constraints below bind before most of these limits do.
interconnectors:
  NSW1-QLD1:    # QNI
    {from: NSW1, to: QLD1, min: -1250, max: 800,
     outages: {<<: &line_work {partial_rate: 0.1, partial_repair: 12h, partial_loss: 0.5}, forced_rate: 0.0029, repair: 21h},
     losses: {constant: 0.846, flow: 1.7914e-4, demand: {NSW1: 7.7016e-6, QLD1: 1.8514e-5}, share: 0.63, segment_mw: 100}}
  N-Q-MNSP1:    # Terranora
    {from: NSW1, to: QLD1, min: -150, max: 50, losses: {constant: 1.0425, flow: 5.4881e-3, share: 0.7, segment_mw: 25}}
  VIC1-NSW1:    # VNI
    {from: VIC1, to: NSW1, min: -1200, max: {daily: [1250]}, outages: *line_work,
     losses: {constant: 1.1041, flow: 1.6452e-4, demand: {NSW1: 1.2083e-6, VIC1: 2.1896e-6, SA1: -6.419e-5},
              share: 0.36, segment_mw: 100}}
  V-SA:         # Heywood
    {from: VIC1, to: SA1, min: -550, max: 600, outages: {<<: *line_work, partial_loss: 0.85, forced_rate: 0.0004, repair: 3h},
     losses: {constant: 0.9936, flow: 2.2992e-4, demand: {VIC1: -1.6267e-5, SA1: 6.2183e-5}, share: 0.67, segment_mw: 100}}
  V-S-MNSP1:    # Murraylink
    {from: VIC1, to: SA1, min: -150, max: 180, outages: {forced_rate: 0.013, repair: 65h},
     losses: {constant: 0.9264, flow: 2.4106e-3, share: 0.7, segment_mw: 30}}
  T-V-MNSP1:    # Basslink
    {from: TAS1, to: VIC1, min: -450, max: 500, merchant: true, owner: APA, outages: {forced_rate: 0.02, repair: 100h},
     dated: {2026-07-01: {merchant: false}},
     losses: {constant: 0.99608, flow: 2.0786e-4, share: 0, fixed_mw: 4, segment_mw: 100}}
  NSW1-SA1:     # EnergyConnect closes an AC loop, so it takes a fixed share of what the other two sides carry.
    {from: NSW1, to: SA1, opens: 2026-10-01,
     min: {steps: {2026-10-01: -220, 2027-11-01: -800}}, max: {steps: {2026-10-01: 220, 2027-11-01: 800}},
     follows: {V-SA: 0.25, VIC1-NSW1: -0.08}, dated: {2027-11-01: {follows: {V-SA: 0.85, VIC1-NSW1: -0.3}}},
     losses: {flow: 1.9841e-4, share: 0.67, segment_mw: 100}}

# Limits within regions. The coefficients are those of the AEMO constraint named, on 10 July 2024, and the units'
# are columns of the table. Where a limit bounds an area's export, it grows with the area's share of demand.
constraints:
  central_to_southern_qld:    # Q^^NIL_CS
    {max: {trace: QLD1.demand, scale: 0.25, offset: 1650}, flows: {NSW1-QLD1: -0.09, N-Q-MNSP1: -0.09}}
  northern_to_central_nsw:    # N>>NIL_964_84_S
    {max: {trace: NSW1.demand, scale: 0.05, offset: 700}, flows: {NSW1-QLD1: -0.75, N-Q-MNSP1: -1},
     outages: {partial_rate: 0.1, partial_repair: 12h, partial_loss: 0.3}}
  southern_to_central_nsw:    # N>>NIL_5_61_N, until HumeLink is built.
    {max: {trace: NSW1.demand, scale: 0.1, offset: 2450}, flows: {VIC1-NSW1: 0.94, NSW1-SA1: -0.94}, closes: 2027-12-01,
     outages: {partial_rate: 0.25, partial_repair: 48h, partial_loss: 0.4}}
  wagga_to_yass:              # N>>NIL_970_051
    {max: 404, flows: {VIC1-NSW1: 0.09, NSW1-SA1: -0.15}, closes: 2027-12-01,
     outages: {partial_rate: 0.2, partial_repair: 72h, partial_loss: 0.3}}
  south_west_nsw:             # N^^N_NIL_X5_BESH, until EnergyConnect reaches Wagga.
    {max: 476, flows: {V-S-MNSP1: -0.52, VIC1-NSW1: 0.09}, closes: 2027-11-01}
  vic_to_nsw:                 # V^^N_NIL_1
    {max: 1159, flows: {VIC1-NSW1: 1, V-S-MNSP1: 0.19}, closes: 2027-11-01,
     outages: {partial_rate: 0.15, partial_repair: 48h, partial_loss: 0.4}}
  nsw_to_vic:                 # N^^V_NIL_1
    {max: 650, flows: {VIC1-NSW1: -1, V-S-MNSP1: -0.12}}
  north_west_vic:             # V^^V_NIL_KGTS
    {max: {steps: {2022-01-01: 382, 2027-11-01: 700}}, flows: {V-S-MNSP1: -0.8}}
  western_vic:                # V>>NIL_WBBA_KGBE, until the Western Renewables Link is built.
    {max: 868, flows: {V-S-MNSP1: -0.59}, closes: 2029-11-01}
  south_west_vic:             # V^^V_NIL_SWVIC
    {max: {steps: {2022-01-01: 1464, 2025-07-01: 2495}}, flows: {V-SA: -1}}
  sa_system_strength:         # Some synchronous plant must run until the whole of EnergyConnect does.
    {min: {steps: {2022-01-01: 80, 2025-09-01: 40}}, closes: 2027-11-01}

# Inflow is a monthly shape times its mean in MW. A water value is given as pairs of [TWh in store, $/MWh].
storages:
  eucumbene:
    {<<: &snowy {inflow_variability: 0.15, catchment: snowy}, capacity_mwh: 2400000, initial_mwh: 1300000, downstream: talbingo, downstream_ratio: 0.27,
     inflow_mw: {monthly: &snowmelt [0.4, 0.3, 0.3, 0.4, 0.7, 1.0, 1.2, 1.5, 2.1, 2.1, 1.3, 0.7], scale: 170},
     water_value: {curve: table, points: [[0.2, 400], [1.3, 110], [2.4, -50]]}}
  talbingo:
    {<<: *snowy, capacity_mwh: 60000, inflow_mw: {monthly: *snowmelt, scale: 20},
     water_value: {curve: table, points: [[0, 300], [0.03, 130], [0.06, -30]]}}
  snowy_murray:
    {<<: *snowy, capacity_mwh: 3000000, initial_mwh: 1600000, inflow_mw: {monthly: *snowmelt, scale: 220},
     water_value: {curve: table, points: [[0.2, 400], [1.6, 120], [3, -50]]}}

  # Tasmania's two great lakes hold years of water. Its rivers hold less, and must keep flowing.
  # Its rain is as recorded to June 2024, and after that the mean of fourteen years, but 15% less in 2025.
  lake_gordon:
    {<<: &tasmania {inflow_scale: 1, inflow_variability: 0.08, catchment: tasmania},
     capacity_mwh: 4700000, initial_mwh: 1900000,
     inflow_mw: {<<: &rain {monthly: [0.25, 0.2, 0.44, 0.67, 1.25, 1.43, 1.85, 2, 1.41, 1.23, 0.76, 0.5],
                            years: {2022: [0.22, 0.03, 0.19, 0.3, 1.19, 1.56, 0.97, 2.27, 1.06, 2.13, 1.31, 0.49],
                                    2023: [0.05, 0.08, 0.52, 0.68, 1.11, 1.92, 1.93, 1.54, 1.15, 0.81, 0.3, 0.27],
                                    2024: [0.37, 0.06, 0.17, 0.42, 0.51, 1.03, 1.85, 2, 1.41, 1.23, 0.76, 0.5],
                                    2025: [0.21, 0.17, 0.37, 0.57, 1.06, 1.22, 1.57, 1.7, 1.2, 1.05, 0.65, 0.42]}}, scale: 164},
     water_value: {curve: table, points: [[0.4, 800], [1, 150], [1.9, 105], [3, 85], [4.2, 0], [4.7, -250]]}}
  great_lake:
    {<<: *tasmania, capacity_mwh: 7000000, initial_mwh: 2600000, inflow_mw: {<<: *rain, scale: 133},
     downstream: south_esk, downstream_ratio: 0.15,
     water_value: {curve: table, points: [[0.7, 800], [1.4, 150], [2.6, 105], [4, 85], [6.3, 0], [7, -250]]}}
  south_esk:
    {<<: *tasmania, capacity_mwh: 20000, inflow_mw: {<<: *rain, scale: 36}, release_mw: 20,
     water_value: {curve: table, points: [[0, 130], [0.01, 100], [0.02, -120]]}}
  upper_derwent:
    {<<: *tasmania, capacity_mwh: 900000, initial_mwh: 500000, inflow_mw: {<<: *rain, scale: 138}, release_mw: 60,
     downstream: lower_derwent, downstream_ratio: 0.75, water_value: {curve: table, points: [[0, 130], [0.45, 100], [0.9, -120]]}}
  lower_derwent:
    {<<: *tasmania, capacity_mwh: 40000, inflow_mw: {<<: *rain, scale: 25}, release_mw: 60,
     water_value: {curve: table, points: [[0, 130], [0.02, 100], [0.04, -120]]}}
  mersey_forth:
    {<<: *tasmania, capacity_mwh: 250000, initial_mwh: 150000, inflow_mw: {<<: *rain, scale: 143}, release_mw: 30,
     water_value: {curve: table, points: [[0, 130], [0.12, 100], [0.25, -120]]}}
  west_coast:
    {<<: *tasmania, capacity_mwh: 700000, initial_mwh: 400000, inflow_mw: {<<: *rain, scale: 276}, release_mw: 60,
     water_value: {curve: table, points: [[0, 130], [0.35, 100], [0.7, -120]]}}

# The weather model was fitted to 2024. These carry it to other years.
weather:
  model: nem-2024
  trends:
    # MW more than in mid-2024. Home batteries fill by day and run through the evening.
    NSW1.demand:
      plus:
        growth: {mw: {2022-01-01: -50, 2024-07-01: 0, 2025-07-01: 110, 2030-07-01: 660}}
        rooftop_solar: {mw: {2022-01-01: -1800, 2024-07-01: 0, 2030-07-01: 4280}, trace: NSW1.solar,
                        daily: &roofs [0, 0, 0, 0, 0, -0.2, -0.3, -0.45, -0.65, -0.85, -1, -1.05, -1.05, -1, -0.85, -0.7, -0.5, -0.35, -0.2, -0.1, 0, 0, 0, 0]}
        home_batteries: {mw: {2025-07-01: 0, 2026-07-01: 190, 2030-07-01: 570},
                         daily: &homes [-0.4, -0.2, -0.2, 0, 1.1, 1.4, 1.2, 0.5, -0.6, -1, -0.9, -0.6]}
    QLD1.demand:
      plus:
        growth: {mw: {2022-01-01: -290, 2024-07-01: 0, 2025-07-01: 70, 2030-07-01: 420}}
        rooftop_solar: {mw: {2022-01-01: -1500, 2024-07-01: 0, 2030-07-01: 2830}, trace: QLD1.solar, daily: *roofs}
        home_batteries: {mw: {2025-07-01: 0, 2026-07-01: 100, 2030-07-01: 300}, daily: *homes}
    VIC1.demand:
      plus:
        growth: {mw: {2022-01-01: -250, 2024-07-01: 0, 2024-12-01: 25, 2025-04-01: 200, 2030-07-01: 770}}
        rooftop_solar: {mw: {2022-01-01: -1400, 2024-07-01: 0, 2030-07-01: 3650}, trace: VIC1.solar, daily: *roofs}
        home_batteries: {mw: {2025-07-01: 0, 2026-07-01: 110, 2030-07-01: 330}, daily: *homes}
    SA1.demand:
      plus:
        growth: {mw: {2022-01-01: -20, 2024-07-01: 0, 2025-07-01: 80, 2030-07-01: 230}}
        rooftop_solar: {mw: {2022-01-01: -550, 2024-07-01: 0, 2030-07-01: 870}, trace: SA1.solar, daily: *roofs}
        home_batteries: {mw: {2025-07-01: 0, 2026-07-01: 60, 2030-07-01: 180}, daily: *homes}
    TAS1.demand:
      plus:
        growth: {mw: {2024-12-01: 0, 2025-04-01: -90}}
        rooftop_solar: {mw: {2022-01-01: -95, 2024-07-01: 0, 2030-07-01: 240}, trace: VIC1.solar, daily: *roofs}

    # What farms could have made in each month, against the model. `monthly` is the mean of mid-2021 to 2025.
    NSW1.solar: {times: {monthly: [1.04, 1.05, 0.96, 0.87, 0.85, 0.81, 0.84, 0.81, 0.97, 1.12, 1.01, 1.11]}}
    QLD1.solar: {times: {monthly: [1, 1.06, 1.06, 1.09, 1.06, 1.07, 1.06, 1.04, 0.96, 0.96, 0.98, 1.07]}}
    SA1.solar: {times: {monthly: [0.99, 1, 0.98, 0.98, 1, 1.1, 0.95, 0.9, 0.98, 1.05, 1.08, 1.11]}}
    VIC1.solar: {times: {monthly: [0.97, 0.94, 0.88, 0.93, 0.93, 0.84, 1.07, 1.09, 1.08, 0.86, 1.01, 1.22]}}
    NSW1.wind:
      times:
        monthly: [0.97, 1.1, 1.11, 1.25, 1.23, 1.44, 1.08, 1.13, 0.77, 1.08, 1.12, 1.06]
        years:
          2022: [0.97, 1.2, 1.12, 1.4, 1.37, 1.79, 1.19, 1.27, 0.73, 1.13, 1.15, 1.09]
          2023: [0.93, 1.14, 1.13, 1.23, 1.18, 1.54, 0.98, 0.87, 0.7, 1.19, 0.99, 1]
          2024: [1.03, 1.04, 1, 1, 1.08, 1.07, 1.22, 0.98, 0.85, 0.82, 1.05, 0.94]
          2025: [1.05, 1.02, 1.32, 1.1, 1.28, 1.23, 1.29, 1.21, 0.8, 1.21, 1.34, 1.09]
    QLD1.wind:
      times:
        monthly: [1.2, 1.27, 0.86, 0.91, 0.77, 1.22, 0.87, 1.01, 0.93, 1.15, 1.18, 1.54]
        years:
          2022: [1.25, 1.37, 0.71, 0.99, 0.73, 1.36, 0.89, 1.03, 0.86, 1.27, 1.29, 1.64]
          2023: [1.23, 1.49, 0.68, 0.91, 0.89, 1.22, 0.88, 1.01, 1.09, 1, 1.26, 1.5]
          2024: [1.16, 0.99, 1.08, 0.89, 0.88, 0.76, 0.92, 0.87, 0.86, 1.25, 1.38, 1.26]
          2025: [1.12, 1.31, 0.93, 0.77, 0.76, 1.26, 0.92, 0.99, 0.8, 1.06, 0.96, 1.51]
    SA1.wind:
      times:
        monthly: [1.04, 1.07, 0.99, 1.17, 1.41, 1.26, 0.99, 0.85, 0.86, 1.1, 1.26, 1.13]
        years:
          2022: [1.13, 1.23, 1.08, 1.29, 1.5, 1.6, 0.91, 0.96, 0.84, 1.07, 1.31, 1.23]
          2023: [1.06, 1.07, 0.86, 1.24, 1.23, 1.58, 0.95, 0.63, 0.72, 1.18, 1.06, 1.13]
          2024: [0.98, 1, 1, 0.96, 1.11, 0.99, 1.04, 0.97, 0.95, 0.99, 1.07, 1.01]
          2025: [0.95, 1.1, 1.07, 0.89, 1.36, 1.22, 0.99, 0.84, 0.82, 1.05, 1.39, 1.13]
    TAS1.wind:
      times:
        monthly: [0.8, 0.89, 0.96, 1.2, 1.14, 1.58, 1.08, 0.93, 0.77, 0.97, 1.01, 0.87]
        years:
          2022: [0.66, 0.89, 0.85, 1.02, 1.13, 2.08, 0.77, 0.89, 0.51, 0.77, 1, 0.74]
          2023: [0.62, 0.9, 1.17, 1.26, 1.47, 1.91, 1.51, 0.88, 0.74, 0.96, 0.64, 0.77]
          2024: [0.95, 0.99, 0.99, 1.17, 0.96, 1.06, 0.87, 1.03, 0.98, 0.98, 0.96, 1.13]
          2025: [0.66, 0.93, 0.83, 0.99, 1.16, 1.33, 1, 0.77, 1.05, 1.31, 1.26, 1.15]
    VIC1.wind:
      times:
        monthly: [1, 1.09, 0.94, 1.17, 1.33, 1.36, 1.02, 0.97, 0.88, 1.1, 1.32, 1.21]
        years:
          2022: [1.02, 1.06, 0.89, 1.1, 1.12, 1.92, 0.89, 1.02, 0.8, 0.95, 1.31, 1.23]
          2023: [0.91, 1.18, 0.96, 1.14, 1.49, 1.84, 1.14, 0.83, 0.83, 1.24, 1.2, 1.37]
          2024: [0.95, 1.04, 0.91, 1, 0.99, 0.92, 0.87, 1.07, 1.01, 1.06, 1.07, 1.14]
          2025: [0.99, 1.28, 0.93, 1.18, 1.27, 1.27, 1.13, 0.89, 1.08, 1.2, 1.46, 1.25]

variants:
  strategic:    # Coal stations work out their best offers, in place of following a rule of thumb.
    units:
      bayswater_1: &bayswater {bidding: {<<: &responds {strategy: best_response, power: 0.85, min_load_price: -150}, contracted: 0.7, min_load_mw: 285}}
      bayswater_2: *bayswater
      bayswater_3: *bayswater
      bayswater_4: *bayswater
      eraring_1: &eraring {bidding: {<<: *responds, contracted: 0.7, min_load_mw: 300}}
      eraring_2: *eraring
      eraring_3: *eraring
      eraring_4: *eraring
      liddell_1: &liddell {bidding: {<<: *responds, contracted: 0.7, min_load_mw: 175}}
      liddell_2: *liddell
      liddell_4: *liddell
      mt_piper_1: &mt_piper {bidding: {<<: *responds, contracted: 0.7, min_load_mw: 290}}
      mt_piper_2: *mt_piper
      vales_point_5: &vales_point {bidding: {<<: *responds, contracted: 0.7, min_load_mw: 275}}
      vales_point_6: *vales_point
      callide_b1: &callide_b {bidding: {<<: *responds, contracted: 0.75, min_load_mw: 195}}
      callide_b2: *callide_b
      callide_c3: &callide_c {bidding: {<<: *responds, contracted: 0.85, min_load_mw: 285}}
      callide_c4: *callide_c
      gladstone_1: &gladstone {bidding: {<<: *responds, contracted: 0.75, min_load_mw: 120}}
      gladstone_2: *gladstone
      gladstone_3: *gladstone
      gladstone_4: *gladstone
      gladstone_5: *gladstone
      gladstone_6: *gladstone
      kogan_creek: {bidding: {<<: *responds, contracted: 0.85, min_load_mw: 505}}
      millmerran_1: &millmerran {bidding: {<<: *responds, contracted: 0.85, min_load_mw: 290}}
      millmerran_2: *millmerran
      stanwell_1: &stanwell {bidding: {<<: *responds, contracted: 0.75, min_load_mw: 200}}
      stanwell_2: *stanwell
      stanwell_3: *stanwell
      stanwell_4: *stanwell
      tarong_1: &tarong {bidding: {<<: *responds, contracted: 0.75, min_load_mw: 195}}
      tarong_2: *tarong
      tarong_3: *tarong
      tarong_4: *tarong
      tarong_north: {bidding: {<<: *responds, contracted: 0.85, min_load_mw: 305}}
      loy_yang_a1: &loy_yang_a {bidding: {<<: *responds, contracted: 0.9, min_load_mw: 395}}
      loy_yang_a2: *loy_yang_a
      loy_yang_a3: *loy_yang_a
      loy_yang_a4: *loy_yang_a
      loy_yang_b1: &loy_yang_b {bidding: {<<: *responds, contracted: 0.9, min_load_mw: 420}}
      loy_yang_b2: *loy_yang_b
      yallourn_1: &yallourn {bidding: {<<: *responds, contracted: 0.9, min_load_mw: 260}}
      yallourn_2: *yallourn
      yallourn_3: *yallourn
      yallourn_4: *yallourn
