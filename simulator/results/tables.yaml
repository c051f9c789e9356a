# Every result table and column. A column is `name: [kind, meaning]`.
# The kinds are time, date, text, flag, count and number. Times are market time, and end their interval.
prices:
  about: Each region's prices in each dispatch interval.
  columns:
    interval_end: &end [time, The end of the dispatch interval.]
    region: &region [text, The region.]
    demand_mw: [number, Demand; blank where a record does not give it.]
    unserved_mw: [number, Load that was shed.]
    rop: [number, "The solver's price, before any cap or floor, $/MWh."]
    pre_ap_price: [number, "The price after the market cap and floor, any suspension, and their scaling."]
    rrp: [number, The dispatch price after every cap and floor.]
    spot_price: [number, "The mean of rrp over the trading interval, which is what is paid."]
    cumulative_price: [number, "The sum of uncapped spot prices over the window, up to and with this trading interval."]
    administered: [flag, Whether the region is in an administered price period.]
    set_by: [text, "What set rop: a unit, `shortage`, `surplus`, a violated constraint, or `recorded`."]
    surplus_mw: [number, Supply that could not be turned down to match demand.]
    capped_by: [text, "The administered region whose cap or floor changed this price, directly or by scaling."]
    set_by_offer: [number, "That unit's marginal band, priced as offered; blank unless an energy band set the price."]
    set_by_loss_factor: [number, That unit's loss factor.]
    suspended: [flag, Whether a suspension's schedule sets the price.]
    withdrawn_mw: [number, Available plant that has left the market because the price paid is below its cost.]
    directed_mw: [number, The output of directed plant and emergency reserve. It is in `dispatch` too.]
flows:
  about: Each interconnector in each dispatch interval.
  columns:
    interval_end: *end
    interconnector: [text, The interconnector.]
    flow_mw: [number, "The dispatch target, positive from its `from` region."]
    loss_mw: [number, The loss at that flow.]
    min_mw: [number, "Its own lower limit, after outages."]
    max_mw: [number, Its own upper limit.]
    limited_by: [text, "`min`, `max`, a binding constraint or clamp; blank when the flow is free."]
    from_share: [number, The from-region's share of the loss.]
    merchant: [flag, Whether it is a merchant link.]
dispatch:
  about: Each unit's target in each dispatch interval.
  columns:
    interval_end: *end
    unit: &unit [text, The unit.]
    mw: [number, "Output, negative when consuming."]
storage:
  about: Each storage in each dispatch interval. The level changes by inflow + stored - generated - spill.
  columns:
    interval_end: *end
    storage: [text, The storage.]
    level_mwh: [number, The level at the end of the interval.]
    inflow_mwh: [number, "Natural inflow, and what came from upstream less what was pumped back."]
    spill_mwh: [number, "Overflow, and any required release that bypassed the turbines."]
    water_value: [number, "The value of stored energy at that level, $/MWh; blank without a curve."]
    generated_mwh: [number, What its units generated.]
    stored_mwh: [number, "What its units put in, after losses."]
constraints:
  about: Generic constraints and clamps, in the intervals in which they bind or are violated.
  columns:
    interval_end: *end
    constraint: [text, The constraint.]
    marginal_value: [number, "The change in the cost of dispatch for each MW that its bound rises, $/MWh."]
    violation_mw: [number, How far it was broken.]
    min: [number, Its lower bound; blank for a clamp.]
    max: [number, Its upper bound; blank for a clamp.]
local_prices:
  about: Each unit that has a term in a binding constraint, in each interval in which one binds. Prices are at the
    regional node, so an offer compares with them once it is divided by its loss factor. A violated constraint adds its penalty.
  columns:
    interval_end: *end
    unit: *unit
    region: *region
    local_price: [number, "rop + adjustment, held within the market floor and cap, $/MWh."]
    regional_price: [number, "The region's rop, held likewise. No administered cap is applied to either."]
    adjustment: [number, The sum over binding constraints of marginal_value x the unit's coefficient.]
    mw: [number, "Its output, negative when consuming."]
    constraint: [text, The constraint that adds most to the adjustment.]
fcas_prices:
  about: Each region's price for each frequency control service on offer.
  columns:
    interval_end: *end
    region: *region
    service: &service [text, The service.]
    rop: [number, "The sum of the marginal values of its requirements, $/MW/h."]
    pre_ap_price: [number, The price after the market cap.]
    rrp: [number, The price after any administered cap.]
    cumulative_price: [number, The sum of pre_ap_price over the window's five-minute intervals.]
    administered: [flag, Whether an energy or an FCAS period caps it.]
fcas_dispatch:
  about: The FCAS that is enabled, where it is not zero.
  columns:
    interval_end: *end
    unit: *unit
    service: *service
    mw: [number, MW enabled.]
residues:
  about: Inter-regional residue in each trading interval, in the direction of the net flow on regulated links.
  columns:
    interval_end: [time, The end of the trading interval.]
    from_region: &from [text, The exporting region.]
    to_region: &to [text, The importing region.]
    sent_mwh: [number, Energy that left the exporter.]
    received_mwh: [number, Energy that reached the importer.]
    residue: [number, "The importer's spot price x received, less the exporter's x sent, $."]
irsr_payoffs:
  about: Each direction's residue for each billing week, and where it went.
  columns:
    billing_week: &week [date, "The week's first day: a Sunday, or the first day of a quarter."]
    from_region: *from
    to_region: *to
    positive: [number, "The sum of positive residues, $."]
    negative: [number, "The sum of negative residues, as a negative number."]
    total: [number, positive + negative.]
    distributed: [number, "What all units together receive: total + made_whole + loop_transfer - carried - tnsp_funded."]
    carried: [number, "What weekly netting carries forward to auction proceeds, as a negative number."]
    per_unit: [number, distributed / max_units.]
    tnsp_funded: [number, "What network businesses pay, as a negative number: the importing one or, on the loop, all three."]
    made_whole: [number, What customers put back for residue that an administered price took.]
    loop_transfer: [number, What netting round the loop moved to this direction.]
    carry_balance: [number, "All that is carried and not yet recovered, as a negative number."]
    max_units: [number, The number of units in this direction.]
    hours: [number, The hours of the week that the run covers.]
    positive_hours: [number, Hours with positive residue.]
    negative_hours: [number, Hours with negative residue.]
    proportion_positive: [number, positive_hours / hours.]
    proportion_negative: [number, negative_hours / hours.]
counter_price:
  about: Runs of trading intervals with negative residue.
  columns:
    start: [time, The start of the first trading interval.]
    end: [time, The end of the last.]
    from_region: *from
    to_region: *to
    hours: [number, The duration.]
    residue: [number, "The residue, $."]
    per_unit: [number, The residue for each auction unit.]
    classification: [text, "`flow_changed`, `price_changed` or `indeterminate`, against the trading interval before."]
    averaging_only: [flag, Whether it would not be negative if each dispatch interval were settled on its own price.]
clamping_estimates:
  about: For recorded data, the counter-price events' residue under each clamping regime, with prices unchanged.
  columns:
    from_region: *from
    to_region: *to
    mode: [text, The clamping mode.]
    threshold: [number, "Its threshold, $."]
    in_force: [flag, Whether this is the regime that the scenario's rules name.]
    events: [count, Counter-price events.]
    events_clamped: [count, Those whose residue this regime would change.]
    recorded_residue: [number, "The events' residue as recorded, $."]
    estimated_residue: [number, "The same under this regime; blank if it is looser than the one behind the record."]
    method: [text, "Always `first-order estimate`."]
clamps:
  about: Each clamping episode.
  columns:
    episode: &episode [count, The episode's number.]
    from_region: [text, The region that the counter-price flow would leave.]
    to_region: [text, The region that it would reach.]
    mode: [text, "The clamp that was applied: `zfc`, `pfc` or `nrm`."]
    cause: [text, "`flow_reversal`, `price_reversal`, `already_counter_price`, `fcas` or `indeterminate`."]
    foreseen: [flag, Whether pre-dispatch saw the counter-price flow coming.]
    k_mw: [number, "The flow that `pfc` holds in the old direction; otherwise zero."]
    start: [time, The start of the first clamped interval.]
    release: [time, The end of the last; blank if it outlasts the run.]
    residue_before: [number, "The episode's residue before the clamp, at dispatch prices, $."]
    residue: [number, "The corridor's residue while clamped, as it was settled."]
    unclamped_residue: [number, "What it would have been, at dispatch prices, with each interval dispatched without the clamp."]
    constrained_on_mwh: [number, Energy that the clamp added to units' dispatch.]
    constrained_off_mwh: [number, Energy that it took away.]
    gave_way_mw: [number, The most by which other limits forced the flow past the clamp.]
clamped_units:
  about: How each clamping episode moved each unit.
  columns:
    episode: *episode
    unit: *unit
    constrained_on_mw: [number, The most that it was moved up.]
    constrained_off_mw: [number, The most that it was moved down.]
    constrained_on_mwh: [number, The energy added.]
    constrained_off_mwh: [number, The energy taken away.]
auctions:
  about: Each tranche of each settlement residue auction.
  columns:
    quarter: &quarter [text, The quarter whose units are sold.]
    tranche: &tranche [count, "The tranche, from 1."]
    held: [time, When it was held.]
    from_region: *from
    to_region: *to
    offered: [number, "Units on offer, with those rolled over."]
    sold: [number, Units sold.]
    price: &price [number, "What every winner pays, $ a unit."]
    proceeds: [number, sold x price.]
    carry_recovered: [number, The part of the proceeds that went to carried negative residue.]
auction_awards:
  about: What each auction bid won.
  columns:
    quarter: *quarter
    tranche: *tranche
    from_region: *from
    to_region: *to
    bidder: [text, The participant.]
    bid_units: [number, Units bid for.]
    bid_price: [number, "The bid, $ a unit."]
    units: [number, Units won.]
    price: *price
    cost: [number, units x price.]
compensation:
  about: Claims for administered prices, by trading day.
  columns:
    trading_day: [date, "The day on whose 04:00 the trading day starts."]
    claimant: [text, "The unit, the merchant link, or a direction's unit holders."]
    region: [text, "The claimant's region; for a link or a direction, the region that it runs to."]
    cause: [text, The region whose administered period caused it.]
    basis: [text, "`offer_price`, `direct_cost`, `net_cost` or `make_whole`."]
    mwh: [number, The energy or enablement claimed for.]
    amount: [number, "$."]
    kind: [text, "`generator`, `load`, `merchant_link`, `fcas` or `unit_holders`."]
    owner: [text, The participant who is paid.]
directions:
  about: Plant that the operator directed, and emergency reserve, by trading day. Both are paid outside the market.
  columns:
    trading_day: [date, "The day on whose 04:00 the trading day starts."]
    unit: *unit
    mwh: [number, The energy directed.]
    amount: [number, "What it is paid in place of the spot price, $."]
    kind: [text, "`direction` or `emergency_reserve`."]
    owner: [text, The participant who is paid.]
    region: [text, The unit's region.]
contracts:
  about: Each contract in each billing week of its period.
  columns:
    billing_week: *week
    contract: &contract [text, The contract.]
    buyer: &buyer [text, Its buyer.]
    seller: &seller [text, Its seller.]
    payoff: &payoff [number, "What the seller pays the buyer, before the premium, $."]
    premium: &premium [number, "What the buyer pays the seller, $."]
    net: &net [number, payoff - premium.]
    volume: &volume [number, "What the premium is charged on: MWh, SRA units x the share of a quarter,
      or the share of a unit x the share of a year."]
ledger:
  about: Every payment, in whole cents. The market operator's account is zero in each week.
  columns:
    billing_week: *week
    payer: [text, The account that pays.]
    payee: [text, The account that is paid.]
    kind: [text, "`energy`, `intra_regional_residue`, `merchant_residue`, `irsr`, `irsr_unsold`, `irsr_minimum`,
      `negative_residue`, `auction_proceeds`, `auction_fee`, `carry_recovery`, `compensation`, `compensation_recovery`,
      `direction`, `direction_recovery`, `fcas`, `fcas_recovery`, `contract`, `contract_premium`, `rounding`, or `rule:NAME` for a rule of your own."]
    subject: [text, "The unit, region, link, direction, service or contract concerned."]
    amount: [number, "$, always positive."]
earnings:
  about: Each unit's billing week.
  columns:
    billing_week: *week
    unit: *unit
    owner: [text, Its owner.]
    region: *region
    fuel: [text, Its fuel label.]
    generated_mwh: [number, Energy generated.]
    consumed_mwh: [number, Energy consumed.]
    revenue: [number, "Spot revenue, less what it paid for the energy consumed, $. Directed energy has none."]
    fcas_revenue: [number, "FCAS revenue, $."]
    production_cost: [number, "srmc x energy generated, $."]
daily_positions:
  about: Each unit and retail load on each calendar day, without contracts. A row with no region holds the rest of what
    an account has from the market operator, such as residues, directions and compensation, spread evenly over its billing week.
  columns:
    day: [date, The day.]
    participant: [text, The account.]
    region: [text, The region of the unit or the load.]
    unit: [text, The unit; blank for a retail load.]
    generated_mwh: [number, Energy generated.]
    load_mwh: [number, "Energy consumed. A retail load's includes its loss factors."]
    market_cash: [number, "Due from the market operator for energy and FCAS, $; negative if it is owed."]
    unhedged_profit: [number, "market_cash, plus retail sales, less srmc x energy generated, $."]
positions:
  about: Each account over the whole run.
  columns:
    participant: [text, The account.]
    cash: [number, "Received less paid in the ledger, $. This column sums to zero."]
    production_cost: [number, "Its units' srmc x energy generated, $."]
    profit: [number, cash - production_cost.]
costs:
  about: What the run cost besides production. With production cost, these make up a comparison's `total_cost`.
  columns:
    participant: [text, "Who bears it: a region's customers, or a unit's owner."]
    kind: [text, "`lost_load`, `fixed_cost` or `stored_water`."]
    subject: [text, "The region, unit or storage."]
    amount: [number, "$. Stored water is each MWh drawn down at its water value then, and is negative if a storage fills."]
shortfalls:
  about: Each unbroken run of intervals in which a region sheds load.
  columns:
    region: *region
    start: [time, The start of the first interval.]
    end: [time, The end of the last.]
    hours: [number, The duration.]
    mwh: [number, Load shed.]
    deepest_mw: [number, The most that was shed at once.]
    cost: [number, "mwh x the value of lost load, $."]
summary:
  about: Each region over the whole run. Means are weighted by time unless they say otherwise.
  columns:
    region: *region
    mean_price: [number, "The mean spot price, $/MWh."]
    demand_weighted_price: [number, The mean that customers paid.]
    min_price: [number, The lowest spot price.]
    max_price: [number, The highest spot price.]
    negative_share: [number, The share of time with a negative spot price.]
    cap_value: [number, "The mean of max(spot price - 300, 0): the value of a $300 cap."]
    mean_demand_mw: [number, Mean demand.]
    peak_demand_mw: [number, The highest demand.]
    unserved_mwh: [number, Load shed.]
    administered_hours: [number, Hours in an administered price period.]
    capped_hours: [number, "Hours in which an administered cap or floor, its own or another's, changed the price."]
    market_cap_hours: [number, "Hours with pre_ap_price within $1 of the market cap."]
backcast:
  about: Simulated prices and flows beside those that were published.
  columns:
    interval_end: *end
    measure: &measure [text, "`price`, `flow`, or an FCAS service."]
    subject: [text, The region or interconnector.]
    simulated: [number, "nemsim's value, $/MWh or MW."]
    published: [number, AEMO's value.]
    error: [number, simulated - published.]
backcast_errors:
  about: How far the simulation is from what was published. Errors are absolute.
  columns:
    measure: *measure
    subject: [text, "The region or interconnector, or `all`."]
    intervals: [count, The number of values compared.]
    mean_simulated: [number, The mean of nemsim's values.]
    mean_published: [number, The mean of AEMO's.]
    bias: [number, mean_simulated - mean_published.]
    mean_error: [number, The mean error.]
    median_error: [number, The median error.]
    max_error: [number, The largest error.]
    within_1: [number, "The share within $1, or 1 MW."]
    within_5: [number, "The share within $5, or 5 MW."]
events:
  about: What happened, and when.
  columns:
    time: [time, "The instant: a period that starts at 17:00 first caps the interval that starts then."]
    kind: [text, "`administered_start`, `administered_end`, `fcas_administered_start`, `fcas_administered_end`,
      `clamp_start`, `clamp_gave_way`, `clamp_release`, `forced_outage`, `planned_outage`, `opens`, `closes`, `withdrawal_start`,
      `withdrawal_end`, `suspension_start`, `suspension_end`, `event_start`,
      `event_end` or `rule_change`."]
    subject: [text, "The region, direction, unit, link, constraint, event or rule."]
    detail: [text, A sentence about it.]

# The tables of `nemsim hedge` on a run, beside its own contracts and ledger.
hedged_positions:
  about: From `nemsim hedge` on a run. Each account, with the new book in place of the run's own contracts.
  columns:
    participant: &participant [text, The account.]
    unhedged_profit: &unhedged [number, "Profit with no contracts, $."]
    contract_cash: &cash [number, "What its contracts pay it, less premiums, $."]
    profit: &profit [number, unhedged_profit + contract_cash.]
    profit_as_run: [number, Profit under the contracts that the run had.]
firmness_intervals:
  about: From `nemsim hedge` on a run. One SRA unit against a firm basis cap of 1 MW in each trading interval,
    before any netting, for the directions that the book names.
  columns:
    interval_end: [time, The end of the trading interval.]
    billing_week: *week
    from_region: *from
    to_region: *to
    hours: &hours [number, The hours covered.]
    price_difference: [number, "The importer's spot price less the exporter's, $/MWh."]
    flow_share: &share [number, "MW sent in this direction, over the number of units."]
    firm_cap: &cap [number, "What the firm basis cap pays, $."]
    unit_payoff: &accrued [number, "The residue that accrues to one unit, $."]
    shortfall: &short [number, "firm_cap - unit_payoff, and flow_below_nominal + negative_residue + losses."]
    flow_below_nominal: &below [number, "The cap's payoff on the MW that did not flow; negative above nominal flow."]
    negative_residue: &negative [number, "The unit's negative residue, as a positive number."]
    losses: &losses [number, "What losses cost beyond the cap's own allowance for them; negative if they cost less."]
firmness_weeks:
  about: From `nemsim hedge` on a run. The same for each billing week and every direction, and then as it was paid.
  columns:
    billing_week: *week
    from_region: *from
    to_region: *to
    hours: *hours
    price_difference: [number, "The mean of the importer's spot price less the exporter's, $/MWh."]
    firm_cap: *cap
    unit_payoff: *accrued
    shortfall: *short
    flow_below_nominal: *below
    negative_residue: *negative
    losses: *losses
    paid: &paid [number, "What one unit is paid, after weekly netting or funding by the network business, $."]
    paid_shortfall: &unpaid [number, "firm_cap - paid, and flow_below_nominal + negative_residue_borne + losses - transfers."]
    negative_residue_borne: &borne [number, The part of negative_residue that holders are left with.]
    transfers: &transfers [number, "What making holders whole, and netting round the loop, add to a unit."]
firmness:
  about: From `nemsim hedge` on a run. The same for the whole run.
  columns:
    from_region: *from
    to_region: *to
    firm_cap: *cap
    unit_payoff: *accrued
    shortfall: *short
    flow_below_nominal: *below
    negative_residue: *negative
    losses: *losses
    paid: *paid
    paid_shortfall: *unpaid
    negative_residue_borne: *borne
    transfers: *transfers
    firmness: [number, paid / firm_cap.]
firmness_duration:
  about: From `nemsim hedge` on a run. Duration curves, each sorted on its own.
  columns:
    from_region: *from
    to_region: *to
    share_of_time: [number, The share of the time for which each value is reached or passed.]
    flow_share: *share
    unit_payoff: [number, "The residue that accrues to one unit, $ an hour."]
    firm_cap: [number, "What the firm basis cap pays, $ an hour."]

# The tables of `nemsim stress`, and of `nemsim hedge` on a study.
samples:
  about: From a study. Each account in each sample of each case.
  columns:
    sample: &sample [count, "The sample, from 1. It has the same draws in every case."]
    participant: *participant
    profit: *profit
    case: &case [text, "`base`, a variant, a point on the grid or a shock."]
    unhedged_profit: *unhedged
    contract_cash: *cash
    generated_mwh: [number, What its units generated.]
risk:
  about: From a study. Measures of each account's profit.
  columns:
    case: *case
    participant: *participant
    amount: [text, "`profit`, `unhedged_profit`, or `change_from_base`: profit less the base's in the same sample."]
    measure: [text, "`mean`; the percentiles `p1` to `p99`; `tail_mean`, the mean of the worst samples;
      `value_at_risk`, the mean less the tail's edge; or `expected_shortfall`, the mean less tail_mean."]
    value: [number, "The estimate, $."]
    low: &low [number, The lower end of its 95% confidence interval; blank if the samples are too few to give one.]
    high: &high [number, The upper end.]
period_risk:
  about: Earnings in each quarter and month, for the participants that a study or a hedge shows. A run is one sample.
  columns:
    case: *case
    participant: *participant
    period: [text, "A quarter, such as 2027Q1, or a month, such as 2027-01."]
    days: [number, The days of it that the run covers.]
    mean: [number, "The mean profit, with contracts, $."]
    earnings_at_risk: [number, "The mean less the edge of the worst samples, $. The months' do not add up to the quarter's."]
    low: *low
    high: *high
    tail_mean: [number, "The mean profit in the worst samples, $."]
    unhedged_mean: [number, "The mean profit with no contracts, $."]
    unhedged_earnings_at_risk: [number, "Earnings at risk with no contracts, $."]
extremes:
  about: The same participants' worst day and week, and the most that each owes the market operator.
  columns:
    case: *case
    participant: *participant
    measure: [text, "`worst_day` or `worst_week` (any seven days running) of profit with contracts; or `peak_owed`."]
    mean: [number, "Its mean over the samples, $."]
    at_level: [number, "What the worst 5% of samples go beyond, at the usual level, $."]
    worst: [number, "The worst in any sample, $."]
    sample: [count, That sample.]
    day: [date, "The day on which it fell, or ended; blank if nothing is ever owed."]
exposure:
  about: The same participants' mean MW in each region and quarter.
  columns:
    case: *case
    participant: *participant
    region: *region
    quarter: [text, The quarter.]
    generation_mw: [number, Its units' output.]
    load_mw: [number, "Its retail load, and what its units consume."]
    swaps_mw: [number, "Swaps, PPAs and load-following contracts: bought less sold."]
    caps_mw: [number, "Caps, collars and average-rate calls: bought less sold."]
    net_mw: [number, "generation_mw - load_mw + swaps_mw. Above zero, it gains from a higher price."]
worst:
  about: From a study. Each account's five worst samples in each case.
  columns:
    case: *case
    participant: *participant
    rank: [count, 1 is the worst.]
    sample: *sample
    profit: [number, "Its profit, $."]
    why: [text, "The parts of that profit that are furthest from their own means, in $, and its output against its mean."]
    command: &command [text, What to type to run this sample in full; blank if the study was set up in Python.]
outlook:
  about: From a study. The market's means and chances over the samples.
  columns:
    case: *case
    subject: [text, "A region, a direction, or `all` for the whole market."]
    measure: [text, "One of sample_markets' measures; or `administered_chance` or `unserved_chance`,
      the share of samples with any."]
    value: [number, The estimate.]
    low: *low
    high: *high
fair_values:
  about: From a study. What each contract is worth to its buyer.
  columns:
    case: *case
    contract: *contract
    buyer: *buyer
    seller: *seller
    volume: [number, "The mean volume: MWh, or SRA units x the share of a quarter."]
    payoff: [number, "The mean payoff, $."]
    premium: [number, "The premium in the book: $/MWh, or $ a unit for a quarter."]
    fair_premium: [number, "The premium at which it breaks even. For a swap, add the strike to get the fair strike."]
    low: *low
    high: *high
sample_markets:
  about: From a study. The market in each sample.
  columns:
    case: *case
    sample: *sample
    subject: [text, A region or a direction.]
    measure: [text, "For a region, `mean_price`, `max_price`, `cap_value`, `unserved_mwh` or `administered_hours`,
      as in summary. For a direction, `sra_unit_value` or `basis_cap_value`: $ over the run for a unit or 1 MW."]
    value: [number, Its value.]
sample_contracts:
  about: From a study. Each contract's total in each sample.
  columns:
    case: *case
    sample: *sample
    contract: *contract
    buyer: *buyer
    seller: *seller
    payoff: *payoff
    premium: *premium
    net: *net
    volume: *volume
draws:
  about: From a study. What was drawn for each sample.
  columns:
    case: *case
    sample: *sample
    parameter: [text, "`seed`, or the name of one of `stress.parameters`."]
    value: [text, Its value.]
failures:
  about: From a study. The samples that could not be run, which the other tables leave out.
  columns:
    case: *case
    sample: *sample
    error: [text, What went wrong.]
    command: *command
frontier:
  about: From `nemsim hedge` on a study. How each mix of the offered contracts fares.
  columns:
    mix: &mix [text, "From `1`, the safest, to the highest mean; `none` of them; or `as_held` in the book."]
    case: *case
    fitted: [flag, "Whether these are the odd samples, which chose the mixes, or the even ones, which check them."]
    samples: [count, How many they are.]
    mean: [number, "The mean profit, $."]
    expected_shortfall: [number, mean - tail_mean.]
    tail_mean: [number, "The mean profit in the worst samples, $."]
    tail_mean_low: *low
    tail_mean_high: *high
frontier_volumes:
  about: From `nemsim hedge` on a study. What is in each mix.
  columns:
    mix: *mix
    contract: *contract
    volume: [number, How much of it.]
    measured_in: [text, "`mw`, `units`, `share`, or `multiple` of a shape."]

# The tables of `nemsim compare`, beside its differences and positions.
reliability:
  about: From a comparison. Unserved energy against the reliability standard, and the shortfalls that make it up.
  columns:
    variant: &variant [text, "`base` or a variant."]
    region: *region
    unserved_percent: [number, "Expected unserved energy, in per cent of expected demand."]
    low: *low
    high: *high
    standard_percent: [number, The reliability standard.]
    verdict: [text, "`met` or `missed` if the whole interval is on one side; `within the noise`; or `none shed`."]
    samples_short: [count, The samples that shed any load.]
    shortfalls: [number, The mean number of shortfalls in a sample.]
    mean_hours: [number, Their mean duration.]
    longest_hours: [number, The longest in any sample.]
    mean_mw: [number, Their mean depth.]
    deepest_mw: [number, The deepest in any sample.]
entry:
  about: From a comparison or a study. How much of each entrant is built.
  columns:
    variant: [text, "`base`, a variant, or a point on a study's grid. A shock has the base's entry."]
    entrant: [text, The entrant.]
    mw: [number, What is built.]
    margin: [number, "Its mean earnings less production cost, $/MW a year; where nothing is built, that of the first MW."]
    cost: [number, "Its fixed cost, $/MW a year."]
    low: [number, The lower end of the margin's 95% confidence interval; blank without samples.]
    high: *high
    region: *region
    verdict: [text, "`breaks even`, `does not pay`, `at max_mw`, `more would not pay` (its margin jumps past its cost),
      `not settled` or `given`."]
    trials: [count, How many sets of sizes the search ran.]
counter_price_classes:
  about: From a comparison. Counter-price events of at least a given size, by what began them.
  columns:
    variant: *variant
    direction: &direction [text, "The direction, such as `QLD1>NSW1`."]
    classification: [text, "As in `counter_price`."]
    events: [number, The mean number in a sample.]
    residue: [number, "Their mean total residue in a sample, $."]
    largest: [number, "The most negative in any sample, $."]
    at_least: [number, "The size from which events are counted, $."]
residue_histograms:
  about: From a comparison. How the payoff of one residue unit is spread. Empty bins are left out.
  columns:
    variant: *variant
    direction: *direction
    period: [text, "`half_hour` as it accrued (an hour, if the step is that long), or billing `week` as it was paid."]
    amount: [text, "`payoff`, or its `difference` from the base in the same period of the same sample."]
    from: [number, "The bin's lower edge, $; blank if it has none."]
    to: [number, Its upper edge.]
    periods: [number, The mean number of periods in a sample that fall in the bin.]

# The tables of `nemsim calibrate`.
calibration:
  about: From `nemsim calibrate`. Each target, beside the mean of seeds that the fit did not use. Prices are in $/MWh.
  columns:
    region: [text, The region.]
    period: [text, The target's period.]
    product: [text, "`base` (the mean price) or `cap` (the mean excess over $300)."]
    target: [number, The price asked for.]
    before: [number, The scenario's own price.]
    after: [number, The fitted scenario's price.]
    standard_error: [number, "The standard error of `after`."]
    tolerance: [number, "5% of a base price, or $1 if more; 25% of a cap's, or $2 if more."]
    verdict: [text, "`met`; `within the noise` (by two standard errors); `out of reach` (a parameter is at its bound); or `missed`."]
    own_seed: [number, "The price in a plain run of the fitted file, under its own seed. `after` is a mean of such runs."]
calibrated_bidding:
  about: From `nemsim calibrate`. The keys of each region's `bidding`.
  columns:
    region: [text, The region.]
    from: [time, The start of the span.]
    until: [time, Its end.]
    parameter: [text, "`cost_scale`, `markup` or `withheld`."]
    before: [number, The scenario's own value.]
    after: [number, The fitted value.]
