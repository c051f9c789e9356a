# Table 7 of the report that scaling-1 names. The outcome is given, not dispatched.
format: 1
name: "Price scaling 4: two paths round a loop"
description: A is capped at $100. C reaches A directly and through B, and takes the tighter limit.

time: {start: 2008-03-17 12:00, end: 2008-03-17 12:30, step: 30min}
rules:
  administered: {cap: 100, in_force: [A]}

regions: {A: {}, B: {}, C: {}, D: {}}
interconnectors:
  C-A: {from: C, to: A}
  B-A: {from: B, to: A}
  C-B: {from: C, to: B}
  D-C: {from: D, to: C}

# Half of each loss falls at each end, so C-A sends 105 MW and delivers 100.
recorded:
  prices: {A: 2000, B: 160, C: 140, D: 117.8}
  flows:
    C-A: {flow: 102.5, loss: 5}
    B-A: {flow: 100, loss: 10}
    C-B: {flow: 66.66, loss: 4.44}
    D-C: {flow: 86.28, loss: 7.44}

expect:
  - {table: prices, where: {region: A}, column: rrp, equals: 100, within: 0.01}
  - {table: prices, where: {region: B}, column: rrp, equals: 90.48, within: 0.01}
  - {table: prices, where: {region: C}, column: rrp, equals: 84.64, within: 0.01}
  - {table: prices, where: {region: D}, column: rrp, equals: 77.64, within: 0.01}
