# Who pays when a cap holds prices under what generators offered? The options are those of Intelligent
# Energy Systems' 2008 report for the AEMC, and the net cost rule that followed.
# Run `nemsim compare administered-compensation`. The figures are stylised, for checking by hand.
#
# South Australia is administered, at $100. It would have cleared at $5,000, and Victoria, which exports
# 500 MW to it without loss, at $400. Scaling takes Victoria down to $100 as well.
format: 1
name: Four ways to pay for an administered price
description: A cap in South Australia ripples into Victoria, and generators in both claim compensation.

time: {start: 2008-03-18 12:00, end: 2008-03-18 14:00, step: 5min}
rules:
  administered: {in_force: [SA1]}

regions:
  VIC1: {demand: 8000}
  SA1: {demand: 3000}

interconnectors:
  V-SA: {from: VIC1, to: SA1, min: -300, max: 500}

units:
  latrobe: {region: VIC1, fuel: brown coal, srmc: 10, offers: [{price: 10, mw: 6500}]}
  newport: {region: VIC1, fuel: gas, srmc: 60, offers: [{price: 400, mw: 2500}]}          # Runs at 2,000 MW.
  torrens: {region: SA1, fuel: gas, srmc: 50, offers: [{price: 50, mw: 2000}]}
  hallett: {region: SA1, fuel: gas, srmc: 130, offers: [{price: 300, mw: 400}]}
  snuggery: {region: SA1, fuel: diesel, srmc: 350, offers: [{price: 5000, mw: 200}]}      # Runs at 100 MW.

variants:
  direct_cost: {rules.compensation.basis: direct_cost}
  net_cost: {rules.compensation.basis: net_cost}
  make_whole: {rules.administered.scaling: none, rules.compensation.make_whole: administered_region}
  make_whole_importer: {rules.administered.scaling: none, rules.compensation.make_whole: importing_region}

expect:
  - {table: prices, column: rrp, equals: 100}
  # Offer price, for two hours: 2,000 MW x $300 + 400 MW x $200 + 100 MW x $4,900.
  - {table: compensation, sum: amount, equals: 2340000, within: 0.01}
  - {table: ledger, where: {kind: compensation_recovery}, column: payer, equals: "customers:SA1"}
  # Cost only: 400 MW x $30 + 100 MW x $250. With one price all day, the two cost bases agree.
  - {variant: direct_cost, table: compensation, sum: amount, equals: 74000, within: 0.01}
  - {variant: net_cost, table: compensation, sum: amount, equals: 74000, within: 0.01}
  # Without scaling Victoria keeps its price and has no claim, and the residue is 500 MW x -$300.
  - {variant: make_whole, table: prices, where: {region: VIC1}, column: rrp, equals: 400}
  - {variant: make_whole, table: compensation, where: {kind: generator}, sum: amount, equals: 1140000, within: 0.01}
  - {variant: make_whole, table: residues, sum: residue, equals: -300000, within: 0.01}
  # Unit holders get the 500 MW x $4,600 that they would have had, and customers fill the hole as well.
  - {variant: make_whole, table: irsr_payoffs, sum: distributed, equals: 4600000, within: 0.01}
  - {variant: make_whole, table: compensation, where: {basis: make_whole}, sum: amount, equals: 4900000, within: 0.01}
  - {variant: make_whole_importer, table: ledger, where: {kind: compensation_recovery, payer: "customers:SA1"},
     sum: amount, equals: 6040000, within: 0.01}
