catspec: 1
name: Events too small to add
dates:
  issue: 2023-07-22
  calendar: weekends
  risk: {from: 2023-07-22, to: 2026-03-23}
  maturity: 2026-03-31
  roll: modified_following
data:
  wind:
    rate: [0.4599071554148802, 0.47669645324754506]
    loss: [1.199351, 39.56124]
    sdi: [0.7795781500000001, 312.29004236012577]
    sdc: [2.3387344500000005, 936.8701270803773]
    exposure: [5.996755, 39561.24]
    event: [0, 1]
    size: [75.322474, 1.741885]
perils:
  wind:
    type: event_table
    large_sd: cap
    season: {jul: 0.0845, aug: 0.0834, sep: 0.0156, oct: 0.1467, nov: 0.1449, dec: 0.071, jan: 0.133, feb: 0.0474,
      mar: 0.0276, apr: 0.0664, may: 0.11, jun: 0.0646}
    data: wind
    event_set: storms
triggers:
  main:
    index: {wind: loss}
    basis: term_aggregate
    quantiles: [0.5, 0.97]
    exceedance: [6.0, 12.0]
  other:
    index: {wind: loss}
    basis: annual_aggregate
    deductible: 5.0
    cap: 81.1
rates:
  curve:
    type: curve
    zero_rates: {0.4: 0.02, 1.5: 0.05, 2: 0.045}
  vasicek: {type: vasicek, initial: 0.02, mean: 0.05, speed: 0.4, volatility: 0.05}
  cir: {type: cir, initial: 0.04, mean: 0.03, speed: 0.2, volatility: 0.25}
tranches:
  A:
    notional: 100
    layer:
      trigger: main
      type: curve
      points:
      - [6.0, 0.3]
      - [9.0, 0.4]
      - [12.0, 1]
    coupon: {type: floating, index: cir, per_year: 2, accrues_on: closing, day_count: act/act}
pricing: {discount: vasicek, premium: null}
valuation:
  date: 2025-05-05
  quotes: {A: 97.91%}
  events:
  - {date: 2024-12-14, peril: wind, loss: 8.399999999999999, size: 9.0}
