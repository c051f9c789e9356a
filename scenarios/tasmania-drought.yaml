# A year with 55% of Tasmania's usual inflow. As the lakes fall their water is worth more, so Hydro Tasmania
# offers it at higher prices, Tasmania's price rises, and Basslink carries power south for most of the year.
# Run `nemsim compare tasmania-drought` to set it beside a normal year with the same demand, wind and outages.
format: 1
extends: nem-2024
name: Drought in Tasmania
description: A dry year drains Tasmania's storage, raises its price and turns Basslink south.

time: {step: 60min}    # Storage moves slowly, and an hourly year takes seconds.
tables: [prices, flows, dispatch, storage]

# Storage starts about half full, at 7.1 TWh.
storages:
  lake_gordon: {<<: &dry {inflow_scale: 0.55, inflow_variability: 0, inflow_mw: {years: null}}, initial_mwh: 2500000}
  great_lake: {<<: *dry, initial_mwh: 3500000}
  south_esk: *dry
  upper_derwent: *dry
  lower_derwent: *dry
  mersey_forth: *dry
  west_coast: *dry

variants:
  strategic: null
  normal_year:
    storages:
      lake_gordon: &normal {inflow_scale: 1}
      great_lake: *normal
      south_esk: *normal
      upper_derwent: *normal
      lower_derwent: *normal
      mersey_forth: *normal
      west_coast: *normal

# Storage is set against where it starts. The other bounds lie between nemsim's own figures for the two years.
expect:
  - name: Storage falls
    table: storage
    where: &year_end
      {storage: [lake_gordon, great_lake, south_esk, upper_derwent, lower_derwent, mersey_forth, west_coast], interval_end: 2025-01-01 00:00}
    sum: level_mwh
    at_most: 7000000
  - {name: In a normal year it rises, variant: normal_year, table: storage, where: *year_end, sum: level_mwh, at_least: 7200000}
  - {name: Basslink runs south, table: flows, where: &basslink {interconnector: T-V-MNSP1}, mean: flow_mw, at_most: -230}
  - {name: In a normal year it carries less, variant: normal_year, table: flows, where: *basslink, mean: flow_mw, at_least: -200}
  - {name: Power is dear, table: summary, where: &tasmania {region: TAS1}, column: mean_price, at_least: 115}
  - {name: In a normal year it is cheaper, variant: normal_year, table: summary, where: *tasmania, column: mean_price, at_most: 110}
