catspec: 1
name: Estimate under a falling layer
dates:
  issue: 2026-11-08
  calendar: weekends
  risk: {from: 2026-12-07, to: 2028-12-06}
  maturity: 2028-12-31
data:
  wind:
    rate: [0.24017282142754526, 0.1265431324246194]
    loss: [12.0, 37.0]
    sd: [265.498474571889, 0.011694575665666541]
    exposure: [12000.0, 37000.0]
perils:
  wind: {type: event_table, large_sd: cap, data: wind}
  quake:
    frequency: {type: poisson, rate: 0.663}
    marginals:
      loss: {type: weibull, shape: 3.14, scale: 19.0}
triggers:
  main:
    index: {wind: 0.7 * loss + 2, quake: loss}
    basis: term_aggregate
    franchise: 11.0
    quantiles: [0.5, 0.97]
    exceedance: [31.0, 68.0]
    net_of: [xol]
  other:
    index: {wind: 0.7 * loss + 2, quake: loss}
    basis: occurrence
    deductible: 8.0
    cap: 1870.0
rates:
  curve:
    type: curve
    zero_rates: {0.4: 0.02, 1.5: 0.05, 2: 0.045}
  cir: {type: cir, initial: 0.04, mean: 0.03, speed: 0.2, volatility: 0.25}
tranches:
  A:
    notional: 100
    layer:
      type: curve
      trigger: main
      points:
      - [31.0, 0.1]
      - [49.5, 0.9]
      - [68.0, 0.2]
    coupon: {type: floating, index: cir, per_year: 2, accrues_on: closing, day_count: 30/360}
    resets:
    - {date: 2028-10-13, spread: 0.12}
covers:
  xol: {trigger: other, retention: 26.0, share: 0.8, limit: 34.0, aggregate_deductible: 8.0}
pricing:
  discount: curve
  premium: {type: wang, lambda: 0.4}
valuation:
  date: 2028-12-25
  events:
  - date: 2028-08-26
    peril: wind
    loss: {type: gamma, shape: 2, scale: 5.735}
  - {date: 2027-08-07, peril: wind, loss: 13.64}
  - {date: 2027-11-27, peril: wind, loss: 29.139999999999997}
  - {date: 2027-01-28, peril: quake, loss: 29.45}
