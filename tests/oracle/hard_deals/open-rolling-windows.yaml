catspec: 1
name: Open rolling windows
dates: {issue: 2024-11-30, calendar: weekends, maturity: 2027-08-28}
perils:
  wind:
    frequency: {type: poisson, rate: 3.41}
    marginals:
      loss: {type: exponential, mean: 14.0}
      size:
        type: exceedance
        points:
        - [0, 1]
        - [10.0, 0.5]
        - [40.0, 0.1]
        - [90.0, 0.02]
    copula: {type: gumbel, theta: 1.107}
    season: {feb: 0.0975, mar: 0.4175, apr: 0.0612, may: 0.4238}
triggers:
  main:
    index: {wind: loss - size}
    basis: rolling_aggregate
    cap: 48800.0
    quantiles: [0.5, 0.97]
    exceedance: [5.8, 39.0]
    years: 2
  other:
    index: {wind: loss - size}
    basis: occurrence
rates:
  flat: {type: flat, rate: 0.04, compounding: continuous}
  curve:
    type: curve
    zero_rates: {0.4: 0.02, 1.5: 0.05, 2: 0.045}
tranches:
  A:
    notional: 100
    layer: {trigger: main, type: linear, attachment: 5.8, exhaustion: 39.0}
    coupon: {type: floating, index: flat, spread: 0.05, per_year: 1, accrues_on: original, floor: 0, day_count: act/act}
covers:
  xol: {trigger: other, retention: 40.0, share: 1, aggregate_deductible: 16.0}
pricing: {discount: curve, premium: null}
valuation:
  date: 2025-09-25
  fixings: {flat: 0.03}
  quotes: {A: 68.21%}
  events:
  - {date: 2025-06-18, peril: wind, loss: 7.54, size: 12.0}
  - {date: 2024-12-16, peril: wind, loss: 5.858, size: 12.0}
