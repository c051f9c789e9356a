# A book that needs a study's daily series. It is never edited.
contracts:
  swap: {type: swap, region: NSW1, mw: 10, strike: 100, seller: west, max_volume: 20}
  toll: {type: toll, unit: gas, buyer: shop, seller: west, share: 0.5, premium: 0, period: 2025Q1}
