# Two weeks of summer under today's rules. Four still days of extreme heat find South Australia short of gas
# plant, and each evening its price goes to the market cap of $23,200. About eight hours of that takes the
# seven-day sum of prices past the threshold, and the price is then held to $600. So, scaled by losses, are
# the prices of regions that export to it. The cap lifts at 04:00 once the spikes have left the seven days.
#
#   nemsim run heatwave        then open the report
#   nemsim compare heatwave    the variants side by side
format: 1
extends: nem-today
name: Heatwave in South Australia
description: South Australia passes the cumulative price threshold, and its cap ripples upstream.

time: {start: 2027-01-17 00:00, end: 2027-01-31 00:00}

events:
  - name: Heatwave
    from: 2027-01-18 00:00
    until: 2027-01-22 00:00
    set:
      # MW by the hour, after rooftop solar. Both peaks are close to the record.
      regions.SA1.demand:
        daily: [2050, 1900, 1800, 1750, 1750, 1800, 1900, 1950, 1900, 1850, 1850, 1900,
                2000, 2150, 2350, 2550, 2800, 3050, 3200, 3250, 3150, 2950, 2650, 2300]
      regions.VIC1.demand:
        daily: [5700, 5300, 5000, 4900, 5000, 5400, 5900, 6100, 6200, 6300, 6500, 6800,
                7200, 7700, 8200, 8700, 9200, 9500, 9500, 9200, 8700, 7900, 7000, 6300]
      # The air is still, and no wind farm in South Australia makes more than a tenth of its rating.
      units.snowtown_wind.capacity: 37
      units.hallett_wind.capacity: 35
      units.hornsdale_wind.capacity: 31
      units.lake_bonney_wind.capacity: 28
      units.lincoln_gap_wind.capacity: 21
      units.port_augusta_wind.capacity: 20
      units.waterloo_wind.capacity: 13
      units.willogoleche_wind.capacity: 12
      units.goyder_south_wind.capacity: 40
      units.other_sa_wind.capacity: 36
  - name: Pelican Point fails
    from: 2027-01-18 14:00
    until: 2027-01-23 00:00
    set: {units.pelican_point.capacity: 0}
  - name: Diesel is trucked in    # It now costs more than the administered cap, so these stations can claim.
    from: 2027-01-19 00:00
    until: 2027-01-23 00:00
    set: {units.port_lincoln.srmc: 900, units.snuggery.srmc: 900, units.angaston.srmc: 900, units.port_stanvac.srmc: 900}

variants:
  no_threshold: {rules.administered.threshold: none}       # What the safety net saves customers.
  no_scaling: {rules.administered.scaling: none}           # Exporters keep their prices, and residues go negative.
  offer_price: {rules.compensation.basis: offer_price}     # Compensation as it was until 2008.
