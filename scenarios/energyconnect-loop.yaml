# With Project EnergyConnect, New South Wales, Victoria and South Australia form a loop, and one arm can run
# against the price while the loop as a whole earns. From November 2026 residues are netted round it.
# Run `nemsim compare energyconnect-loop`. Three hours are given, without losses, for checking by hand.
format: 1
name: Netting residues round the NSW-VIC-SA loop
description: The same three hours, with and without netting round the loop.

time: {start: 2026-11-02 10:00, end: 2026-11-02 13:00, step: 60min}

regions:
  NSW1: {demand: 6000}
  VIC1: {demand: 3000}
  SA1: {demand: 1000}

interconnectors:
  VIC1-NSW1: {from: VIC1, to: NSW1}
  V-SA: {from: VIC1, to: SA1}
  NSW1-SA1: {from: NSW1, to: SA1}

recorded:
  prices:
    NSW1: [30, 55, 20]
    VIC1: [40, 10, 50]
    SA1: [50, 40, 50]
  flows:
    VIC1-NSW1: {flow: [50, 10, 100]}    # Residues by hour:  -500,   450, -3,000
    V-SA: {flow: [100, 110, 0]}         #                   1,000, 3,300,      0
    NSW1-SA1: {flow: [200, 40, 0]}      #                   4,000,  -600,      0

variants:
  no_netting: {rules.residues.loop_netting: false}

expect:
  # Hour 1: $4,500 is shared by net trade x price gap: 150 MW x $20 from NSW and 150 MW x $10 from VIC.
  # Hour 2: NSW's net trade runs down the price gap, so VIC>SA gets all $3,150.
  - {table: irsr_payoffs, where: {from_region: NSW1, to_region: SA1}, column: distributed, equals: 3000}
  - {table: irsr_payoffs, where: {from_region: VIC1, to_region: SA1}, column: distributed, equals: 4650}
  - {table: irsr_payoffs, where: {from_region: VIC1, to_region: NSW1}, column: distributed, equals: 0}
  # Hour 3: the loop's sum is negative, and the networks pay it by demand.
  - {table: ledger, where: {kind: negative_residue, payer: "tnsp:NSW1"}, sum: amount, equals: 1800}
  - {table: ledger, where: {kind: negative_residue}, sum: amount, equals: 3000}
  # Without netting, holders keep every positive hour and the importing networks pay every negative one.
  - {variant: no_netting, table: irsr_payoffs, sum: distributed, equals: 8750}
  - {variant: no_netting, table: ledger, where: {kind: negative_residue}, sum: amount, equals: 4100}
