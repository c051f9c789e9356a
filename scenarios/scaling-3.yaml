# Table 6 of the report that scaling-1 names.
format: 1
name: "Price scaling 3: the tighter of two caps holds"
description: B and C are both administered. C's own cap is $100, but the limit from B is lower.
extends: scaling-2

rules:
  administered: {in_force: [B, C]}

expect:
  - {table: prices, where: {region: A}, column: rrp, equals: 84.64, within: 0.02}
  - {table: prices, where: {region: B}, column: rrp, equals: 100, within: 0.02}
  - {table: prices, where: {region: C}, column: rrp, equals: 93.55, within: 0.02}
  - {table: prices, where: {region: D}, column: rrp, equals: 85.81, within: 0.02}
  - {table: prices, where: {region: C}, column: capped_by, equals: B}
  - {table: compensation, count: claimant, equals: 5}
  - {table: compensation, where: {claimant: [Ga1, Ga2, Gb1, Gc1, Gd2]}, count: claimant, equals: 5}
