# Typical limits on each interconnector, for files that give none: date: [lowest flow, highest flow], MW.
#
# Before July 2022 they are assumed: each link's nominal capacity, or the middle of its usual range.
# From then: the median limit that AEMO's TradingIS reports show for 26 May to 13 June 2025,
# as `benchmarks.backcasts --limits` estimates it. Flow from New South Wales to Queensland was too
# seldom limited to tell, so those two figures are from the 2024 Integrated System Plan.
#
# The dates of the changes are assumed. An import also keeps within the bounds of the
# day's loss model, which follow the older upgrades.

N-Q-MNSP1:
  2000-04-06: [-210, 107]
  2022-07-01: [-78, 50]
NSW1-QLD1:
  2000-10-11: [-1078, 450]
  2022-07-01: [-1151, 745]
VIC1-NSW1:
  2008-07-01: [-875, 1150]
  2022-07-01: [-348, 941]
V-SA:
  1998-07-01: [-460, 460]
  2016-07-01: [-500, 600]
  2022-07-01: [-619, 571]
V-S-MNSP1:
  2002-08-06: [-200, 220]
  2022-07-01: [-125, 170]
T-V-MNSP1:
  2005-11-11: [0, 0] # Registered, but not yet in service.
  2006-04-29: [-478, 594]
  2022-07-01: [-478, 568]
NSW1-SA1:
  2026-10-01: [-150, 150] # Second-hand: the median limit in its first eight weeks, while it is tested.
  2027-11-01: [-800, 800] # Planned.
SNOWY1:
  1998-07-01: [-1150, 3000]
V-SN:
  1998-07-01: [-1900, 1100]
