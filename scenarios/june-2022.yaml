# The winter crisis of 2022. Gas is at $40/GJ, and coal stations are out or short of fuel. Queensland passes the
# cumulative price threshold first, and its neighbours follow. The $300 administered cap is below the cost of gas, so
# gigawatts withdraw, and the operator directs them back to keep the lights on.
#
#   nemsim compare june-2022     what a $600 cap would have done, and what the directions prevented
#
# AEMO suspended the market on 15 June. Here it is left running, so that the caps can be compared.
# Each input says whether it is sourced or was chosen to fit. Weather and other outages are drawn from the seed.
format: 1
extends: nem
name: The crisis of June 2022
description: Under a $300 cap, plant withdraws and is directed back.
calibrated_to: the mean prices of 1 to 11 June 2022, by choosing the inputs that its file marks

time: {start: 2022-06-01 00:00, end: 2022-06-19 00:00}
seed: 4    # Chosen, as the closest of the first ten. docs/explanation/bundled-market.md has the others.
rules:
  administered:    # Sourced: the mean prices of 25 to 31 May.
    prior_price: {QLD1: 339, NSW1: 351, VIC1: 295, SA1: 305, TAS1: 299}

fuels:
  gas: 40            # Sourced: the gas markets' own administered cap.
  export coal: 33    # Chosen: stations that were short of coal valued it near the price of gas.

units:
  # Sourced: these made little or nothing in June, as did Callide C4 and Loy Yang A2, which `nem` has out.
  bayswater_3: &out {availability: 0}
  callide_b2: *out
  gladstone_3: *out
  yallourn_1: *out
  swanbank_e: *out
  # Chosen: Snowy Hydro could release little water, and priced it accordingly.
  upper_tumut: &rationed {bidding: {market_weight: 0, bands: [{share: 0.3, times: 0.8}, {share: 0.7, times: 1.3}]}}
  tumut_3: *rationed
  murray: *rationed

regions:    # Chosen: with prices already near $300, plant further south had little left to gain by holding back.
  NSW1: &offers_more {bidding: {withheld: -0.07}}
  VIC1: *offers_more
  SA1: {bidding: {withheld: 0}}

interconnectors:    # Chosen: the south was much cheaper, so less of its power can have reached New South Wales.
  VIC1-NSW1: {max: 450}

storages:    # Chosen, as are Tasmania's.
  eucumbene: &scarce {water_value: {points: [[0, 480]]}}
  talbingo: *scarce
  snowy_murray: {water_value: {points: [[0, 300]]}}
  lake_gordon: &dear {water_value: {points: [[0, 250]]}}
  great_lake: *dear

events:
  - name: A cold snap finds Queensland's plant short of fuel    # Chosen: the dates follow the real spikes.
    from: 2022-06-07 00:00
    until: 2022-06-16 00:00
    set:
      regions.QLD1: {demand: {scale: 1.03}, bidding: {withheld: 0.27}}
      interconnectors.NSW1-QLD1.max: 300
      units: {stanwell_1: &short {availability: 0}, tarong_1: *short}

variants:
  strategic: null
  cap_600: {rules.administered.cap: 600}       # The cap since December 2022.
  no_directions: {rules.directions: false}

# The real mean prices of 1 to 11 June, from AEMO's files, each within 25%.
expect:
  - {table: prices, where: {region: QLD1, interval_end: &early {at_most: 2022-06-12 00:00}}, mean: rrp, equals: 549, within: 137}
  - {table: prices, where: {region: NSW1, interval_end: *early}, mean: rrp, equals: 460, within: 115}
  - {table: prices, where: {region: SA1, interval_end: *early}, mean: rrp, equals: 319, within: 79}
  - {table: prices, where: {region: VIC1, interval_end: *early}, mean: rrp, equals: 306, within: 76}
  - {table: prices, where: {region: TAS1, interval_end: *early}, mean: rrp, equals: 283, within: 70}
  - name: Queensland has passed the threshold by 13 June
    table: events
    where: {kind: administered_start, time: {at_most: 2022-06-13 00:00}}
    column: subject
    equals: QLD1
  - {name: Gigawatts withdraw, table: prices, max: withdrawn_mw, at_least: 2000}
  - {name: Directions keep the lights on, table: summary, sum: unserved_mwh, equals: 0}
  - {name: Without them load is shed, variant: no_directions, table: summary, sum: unserved_mwh, at_least: 10000}
