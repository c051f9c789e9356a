# Two weeks of summer under today's rules. Four still days of extreme heat find South Australia short of gas
# plant and imports, and each evening its price reaches the market cap of $23,200. The seven-day sum of its prices
# soon passes the cumulative price threshold ($2,225,900), and its price is then held to the administered cap of $600.
# When the heat reaches Victoria, which is still exporting to it, that cap holds Victoria's price down too,
# scaled by the losses on the way. The cap lifts at an 04:00 retest, once the spikes have left the seven days.
#
#   nemsim run heatwave        then open the report
#   nemsim compare heatwave    the variants side by side
#
# The events are invented. All other weather and outages are drawn from the seed: try `--set seed=2`.
format: 1
extends: nem-today
name: Heatwave in South Australia
description: South Australia passes the cumulative price threshold, and its cap ripples upstream.

time: {start: 2027-01-17 00:00, end: 2027-01-31 00:00}

# Failures at the centre of the story are written below, and not left to chance.
interconnectors:
  V-SA: {outages: null}

events:
  - name: Heatwave in South Australia
    from: 2027-01-18 00:00
    until: 2027-01-22 00:00
    set:
      regions.SA1.demand:    # MW by the hour, after rooftop solar. The peak is close to the record.
        daily: [2050, 1900, 1800, 1750, 1750, 1800, 1900, 1950, 1900, 1850, 1850, 1900,
                2000, 2150, 2350, 2550, 2800, 3050, 3200, 3250, 3150, 2950, 2650, 2300]
      units:    # The air is still, and no wind farm makes more than a tenth of its rating.
        {snowtown_wind: {capacity: 37}, hallett_wind: {capacity: 35}, hornsdale_wind: {capacity: 31},
         lake_bonney_wind: {capacity: 28}, lincoln_gap_wind: {capacity: 21}, port_augusta_wind: {capacity: 20},
         waterloo_wind: {capacity: 13}, willogoleche_wind: {capacity: 12}, goyder_south_wind: {capacity: 21},
         goyder_south_b_wind: {capacity: 20}, other_sa_wind: {capacity: 36}}

  - name: A bushfire limits Heywood    # And with it EnergyConnect, which shares its flow.
    from: 2027-01-18 12:00
    until: 2027-01-22 12:00
    set: {interconnectors.V-SA.max: 500}

  - name: Pelican Point fails
    from: 2027-01-18 14:00
    until: 2027-01-23 00:00
    set: {units.pelican_point.availability: 0}

  - name: The largest gas stations rebid    # What they have not contracted moves to the market cap.
    from: 2027-01-18 15:00
    until: 2027-01-22 00:00
    set:
      units.torrens_island_b.offers: [{price: 155, mw: 200}, {price: cap, mw: 400}]
      units.quarantine.offers: [{price: 164, mw: 60}, {price: cap, mw: 174}]
      units.hallett.offers: [{price: 220, mw: 60}, {price: cap, mw: 195}]

  - name: Diesel is trucked in    # It now costs more than the administered cap. These stations stay in, and claim.
    from: 2027-01-19 00:00
    until: 2027-01-23 00:00
    set:
      units: {port_lincoln: &trucked {srmc: 900, withdraws: false}, snuggery: *trucked, angaston: *trucked, port_stanvac: *trucked}

  - name: The heat reaches Victoria
    from: 2027-01-21 00:00
    until: 2027-01-22 00:00
    set:
      regions.VIC1.demand:
        daily: [5500, 5100, 4800, 4700, 4800, 5200, 5700, 5900, 6000, 6100, 6300, 6600,
                7000, 7500, 8000, 8400, 8800, 9100, 9100, 8800, 8300, 7600, 6800, 6100]
      units:    # So does the still air, at its largest wind farms.
        {golden_plains_wind: {capacity: 73}, stockyard_hill_wind: {capacity: 51}, murra_warra_wind: {capacity: 43},
         macarthur_wind: {capacity: 42}, dundonnell_wind: {capacity: 34}, moorabool_wind: {capacity: 30},
         berrybank_wind: {capacity: 28}, ararat_wind: {capacity: 24}, lal_lal_wind: {capacity: 22},
         bulgana_wind: {capacity: 20}, other_vic_wind: {capacity: 39}, golden_plains_west_wind: {capacity: 56},
         ryan_corner_wind: {capacity: 22}}

  - name: A unit at Loy Yang trips
    from: 2027-01-21 16:00
    until: 2027-01-22 00:00
    set: {units.loy_yang_a1.availability: 0}

variants:
  no_threshold: {rules.administered.threshold: none}       # What customers would pay without the safety net.
  no_scaling: {rules.administered.scaling: none}           # Victoria keeps its price, and its exports lose money.
  offer_price: {rules.compensation.basis: offer_price}     # Compensation for offers, not costs, as until 2008.

# These follow from the story, and not from one seed's luck.
expect:
  - {name: South Australia reaches the market cap, table: prices, where: {region: SA1}, max: rrp, equals: 23200}
  - {name: It passes the threshold once, table: events, where: {kind: administered_start, subject: SA1}, count: rows, equals: 1}
  - {name: Its price is then held to $600, table: prices, where: {region: SA1, administered: true}, max: rrp, equals: 600}
  - {name: Victoria is never administered itself, table: summary, where: {region: VIC1}, column: administered_hours, equals: 0}
  - {name: Yet the cap holds its price down, table: summary, where: {region: VIC1}, column: capped_hours, at_least: 1}
  - name: The period ends at 04:00, once enough spikes have left the seven days
    table: events
    where: {kind: administered_end, subject: SA1}
    column: time
    equals: 2027-01-28 04:00
  - {name: Diesel stations are compensated, table: compensation, where: {basis: net_cost, region: SA1}, sum: amount, at_least: 100000}
  - {variant: no_threshold, table: summary, sum: capped_hours, equals: 0}
  - {variant: no_scaling, table: summary, where: {region: VIC1}, column: capped_hours, equals: 0}
  - name: Without scaling, Victoria's exports are bought dear and sold at $600
    variant: no_scaling
    table: residues
    where: {from_region: VIC1, to_region: SA1, interval_end: {at_least: 2027-01-21 16:00, at_most: 2027-01-21 22:00}}
    sum: residue
    at_most: -1000000
