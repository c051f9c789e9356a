# A format 1 book. It is never edited.
contracts:
  swap: {type: swap, region: NSW1, mw: 10, strike: 30, seller: west, max_volume: 20}
