# The market's rules, by the date on which each value took effect (at midnight, market time).
# `basis` says how well a value is established:
#   data         reproduced on AEMO's files        official     from AEMO or the AEMC
#   paper        from a consultant's report        second-hand  from third parties
#   assumed      a modelling choice
known_until: 2028-07-01
estimated_from: 2027-07-01 # The cap and the threshold from this date are not yet published.

changes:
  - from: 1998-12-13
    basis: official
    source: AEMO's table of market price thresholds
    set: {price_cap: 5000, price_floor: -1000, administered.threshold: none}
  - from: 1998-12-13
    basis: official
    source: The spot price is the mean of a half-hour's six dispatch prices
    set: {trading_interval: 30min}
  - from: 1998-12-13
    basis: paper
    source: IES for the AEMC, Regional Settlement Prices During Administered Pricing (2008)
    set:
      market_cap_scaling: true
      administered.window: 7d
      administered.cap: 100
      administered.off_peak_cap: 50
      administered.scaling: average_loss
      administered.fcas_threshold_multiple: 6
      compensation.basis: offer_price
  - from: 1998-12-13
    basis: paper
    source: Energy Edge's report on positive flow clamping (2007); the start date is assumed
    set:
      clamping.mode: zfc
      clamping.threshold: 6000
      clamping.fcas_step_mw: 50
      residues.negative_funding: weekly_netting
      residues.max_units.QLD1>NSW1: 1000
      auctions.tranches: 4
      auctions.minimum_per_unit: 10
  - from: 1998-12-13
    basis: second-hand
    source: Today's maximum units, used for earlier years too
    set:
      residues.max_units.NSW1>QLD1: 550
      residues.max_units.VIC1>NSW1: 1500
      residues.max_units.NSW1>VIC1: 1300
      residues.max_units.VIC1>SA1: 880
      residues.max_units.SA1>VIC1: 770
      residues.max_units.TAS1>VIC1: 500
      residues.max_units.VIC1>TAS1: 500
  - from: 1998-12-13
    basis: assumed
    source: Scaled NSW prices on 12 June 2022 stop at exactly $200 under a $300 cap
    set: {scaling_factor_limit: 1.5}
  - from: 1998-12-13
    basis: assumed
    source: Modelling choices where no published figure was to hand
    set:
      clamping.horizon: 2h
      clamping.step_mw: 100
      auctions.fee_per_unit: 0
      residues.loop_netting: false
      residues.max_units.NSW1>SA1: 800
      residues.max_units.SA1>NSW1: 800
  - from: 1998-12-13
    basis: official
    source: A rule made in 2026 counts the scaled price; its start date is not known, so it is off
    set: {administered.count_scaled_price: false}
  - from: 1998-12-13
    basis: official
    source: The reliability standard. A draft proposes 0.003% from July 2028
    set: {reliability.standard_percent: 0.002}
  - from: 1998-12-13
    basis: official
    source: The values of customer reliability in AEMO's 2026 planning inputs, in 2025 dollars, used for every year
    set:
      reliability.value_of_lost_load.NSW1: 31428
      reliability.value_of_lost_load.QLD1: 26165
      reliability.value_of_lost_load.SA1: 33857
      reliability.value_of_lost_load.TAS1: 19296
      reliability.value_of_lost_load.VIC1: 36356
  - from: 1998-12-13
    basis: assumed
    source: A round figure near the mean of the five regions' values
    set: {reliability.value_elsewhere: 30000}

  - {from: 2002-04-01, basis: official, source: &table AEMO's table of market price thresholds,
     set: {price_cap: 10000, administered.threshold: 150000}}
  - {from: 2008-05-21, basis: assumed, source: The AEMC raised the cap to $300 in May 2008; the day is assumed,
     set: {administered.cap: 300, administered.off_peak_cap: none}}
  - {from: 2009-01-01, basis: official, source: The AEMC's compensation guidelines; daily netting (from 2016) is used throughout,
     set: {compensation.basis: net_cost}}
  - {from: 2010-07-01, basis: official, source: *table, set: {price_cap: 12500, administered.threshold: 187500}}
  - {from: 2010-07-01, basis: data, source: AEMO's distributions; the date is inferred,
     set: {residues.negative_funding: importing_tnsp}}
  - {from: 2010-07-01, basis: assumed, source: The date of both changes is assumed,
     set: {clamping.threshold: 100000, residues.max_units.QLD1>NSW1: 1200}}
  - {from: 2012-07-01, basis: official, source: *table, set: {price_cap: 12900, administered.threshold: 193900}}
  - {from: 2013-01-01, basis: official, source: AEMO automated negative residue management in 2013; the day is assumed,
     set: {clamping.mode: nrm}}
  - from: 2013-01-01
    basis: assumed
    source: The steps of negative residue management
    set:
      clamping.nrm_bands: [-5000, -1000, 1000]
      clamping.nrm_steps_mw: [-100, -50, 0, 30]
      clamping.nrm_steps_by_direction.VIC1>SA1: [-50, -30, 0, 30]
      clamping.nrm_steps_by_direction.SA1>VIC1: [-30, -25, 0, 25]
  - {from: 2013-07-01, basis: official, source: *table, set: {price_cap: 13100, administered.threshold: 197100}}
  - {from: 2014-07-01, basis: official, source: *table, set: {price_cap: 13500, administered.threshold: 201900}}
  - {from: 2015-07-01, basis: official, source: *table, set: {price_cap: 13800, administered.threshold: 207000}}
  - {from: 2016-07-01, basis: official, source: *table, set: {price_cap: 14000, administered.threshold: 210100}}
  - {from: 2017-07-01, basis: official, source: *table, set: {price_cap: 14200, administered.threshold: 212800}}
  - {from: 2018-07-01, basis: official, source: *table, set: {price_cap: 14500, administered.threshold: 216900}}
  - {from: 2019-01-01, basis: assumed, source: Units are now sold over three years; the date is assumed,
     set: {auctions.tranches: 12}}
  - {from: 2019-07-01, basis: official, source: *table, set: {price_cap: 14700, administered.threshold: 221100}}
  - {from: 2020-07-01, basis: official, source: *table, set: {price_cap: 15000, administered.threshold: 224600}}
  - {from: 2021-07-01, basis: second-hand, source: &others Third-party summaries of the reliability settings,
     set: {price_cap: 15100, administered.threshold: 226500}}
  - {from: 2021-10-01, basis: official, source: Five-minute settlement,
     set: {trading_interval: 5min, administered.threshold: 1359100, administered.fcas_threshold_multiple: 1}}
  - {from: 2022-07-01, basis: official, source: &settings Official summaries of the reliability settings,
     set: {price_cap: 15500, administered.threshold: 1398100}}
  - {from: 2022-12-01, basis: official, source: *settings, set: {administered.cap: 600}}
  - {from: 2023-07-01, basis: second-hand, source: *others, set: {price_cap: 16600}}
  - {from: 2023-07-01, basis: official, source: *settings, set: {administered.threshold: 1490200}}
  - {from: 2024-07-01, basis: official, source: *settings, set: {price_cap: 17500, administered.threshold: 1573700}}
  - {from: 2025-07-01, basis: second-hand, source: *others, set: {price_cap: 20300, administered.threshold: 1823600}}
  - {from: 2026-07-01, basis: second-hand, source: *others, set: {price_cap: 23200, administered.threshold: 2225900}}
  - {from: 2026-11-01, basis: second-hand, source: Third-party summaries of the rule for transmission loops,
     set: {residues.loop_netting: true}}
  - from: 2027-07-01
    basis: assumed
    source: The rule's $22,800 and $2,325,600 in 2022 dollars, indexed only as far as those of 2026-27 were
    set: {price_cap: 25600, administered.threshold: 2604900}
