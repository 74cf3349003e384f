# yaml-language-server: $schema=catspec.schema.json
# An excess-mortality note on the terms of Vita Capital (2003). The hazard and the rates are illustrative.
catspec: 1
name: Excess mortality note
description: The terms are those of Vita Capital (2003). The mortality model and the rates are illustrative.
currency: USD
term: 3

perils:
  mortality:
    label: excess mortality
    frequency: {type: fixed, timing: year_end}   # one reading of the index a year
    marginals:
      ratio: {type: gev, location: 0.99, scale: 0.012, shape: 0.4}   # to mortality in the base year

triggers:
  # Each year is a window of its own, and the years' losses add up.
  yearly: {index: ratio, basis: annual_max, exceedance: [130%, 150%], label: Mortality index, unit: "%"}

rates:
  libor: {type: vasicek, initial: 1.2%, mean: 3.5%, speed: 0.3, volatility: 0.9%, label: LIBOR}

tranches:
  notes:
    notional: 400m
    layer: {type: linear, trigger: yearly, attachment: 130%, exhaustion: 150%}
    coupon: {type: floating, index: libor, spread: 135bp, per_year: 4}

pricing:
  discount: libor
  premium: {type: lane, gamma: 0.3, alpha: 0.495, beta: 0.574}
