# Typical limits on each interconnector, for files that give none: date: [lowest flow, highest flow], MW.
# They are planning figures for an intact network. None comes from the prices or flows of any day.
#
# Before July 2022: the nominal capacities in AEMO's "Interconnector Capabilities", or the middle of its range
# where it gives one. From then: the transfer limits of AEMO's 2024 Integrated System Plan, as tabulated in the
# University of Melbourne's NEM reliability suite. Heywood keeps the limits to which AEMO has tested it, which
# are below the plan's 650 MW. The Snowy figures, and the dates of the upgrades, are assumed.
# An import also keeps within the bounds of the day's loss model, which follow the older upgrades.

N-Q-MNSP1:
  2000-04-06: [-210, 107]
  2022-07-01: [-200, 50]
NSW1-QLD1:
  2000-10-11: [-1078, 450]
  2022-07-01: [-1170, 745]
VIC1-NSW1:
  2008-07-01: [-875, 1150]
  2022-07-01: [-400, 1000]
V-SA:
  1998-07-01: [-460, 460]
  2016-07-01: [-500, 600]
  2020-01-01: [-550, 600]
V-S-MNSP1:
  2002-08-06: [-200, 220]
T-V-MNSP1:
  2005-11-11: [0, 0] # Registered, but not yet in service.
  2006-04-29: [-478, 594]
SNOWY1:
  1998-07-01: [-1150, 3000]
V-SN:
  1998-07-01: [-1900, 1100]
