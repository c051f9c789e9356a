# Table 8 of the report that scaling-1 names. It prints 77.68 for D, but its own factors give 77.64.
format: 1
name: "Price scaling 5: a cap does not come back round a loop"
description: Power circles from A to C to B and back to A. A's cap scales the others, and stops there.
extends: scaling-4

recorded:
  flows:
    C-A: {flow: -102.5}

expect:
  - {table: prices, where: {region: A}, column: rrp, equals: 100, within: 0.01}
  - {table: prices, where: {region: B}, column: rrp, equals: 90.48, within: 0.01}
  - {table: prices, where: {region: C}, column: rrp, equals: 84.64, within: 0.01}
  - {table: prices, where: {region: D}, column: rrp, equals: 77.64, within: 0.01}
  - {table: residues, where: {from_region: A, to_region: C}, column: residue, at_most: -1}
