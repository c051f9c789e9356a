# Table 5 of the report that scaling-1 names.
format: 1
name: "Price scaling 2: a cap passes along a chain"
description: B is capped at $100. C exports to B, and A and D export to C, so all three are scaled.
extends: scaling-1

rules:
  administered: {in_force: [B]}
interconnectors:
  C-D: {merchant: false}

expect:
  - {table: prices, where: {region: A}, column: rrp, equals: 84.64, within: 0.02}
  - {table: prices, where: {region: B}, column: rrp, equals: 100, within: 0.02}
  - {table: prices, where: {region: C}, column: rrp, equals: 93.55, within: 0.02}
  - {table: prices, where: {region: D}, column: rrp, equals: 85.81, within: 0.02}
  - {table: compensation, count: claimant, equals: 5}
  - {table: compensation, where: {claimant: [Ga1, Ga2, Gb1, Gc1, Gd2], cause: B}, count: claimant, equals: 5}
