# A year with 60% of Tasmania's usual inflow. As the lakes fall their water is worth more, so Hydro Tasmania
# offers it at higher prices, Tasmania's price rises, and Basslink carries power south for most of the year.
# Run `nemsim compare tasmania-drought` to set it beside a normal year with the same demand, wind and outages.
format: 1
extends: nem-2024
name: Drought in Tasmania
description: A dry year drains Tasmania's storage, raises its price and turns Basslink south.

time: {step: 60min}    # Storage moves slowly, and an hourly year takes seconds.
tables: [prices, flows, storage]

# Storage starts about half full, at 7.1 TWh.
storages:
  lake_gordon: {<<: &dry {inflow_scale: 0.6, inflow_variability: 0}, initial_mwh: 2500000}
  great_lake: {<<: *dry, initial_mwh: 3500000}
  south_esk: *dry
  upper_derwent: *dry
  lower_derwent: *dry
  mersey_forth: *dry
  west_coast: *dry

variants:
  normal_year:
    storages:
      lake_gordon: &normal {inflow_scale: 1}
      great_lake: *normal
      south_esk: *normal
      upper_derwent: *normal
      lower_derwent: *normal
      mersey_forth: *normal
      west_coast: *normal
