catspec: 1
name: Floored lognormal index across two years
dates:
  issue: 2024-10-29
  calendar: weekends
  risk:
  - {from: 2024-11-29, to: 2025-06-30}
  - {from: 2025-12-15, to: 2026-12-21}
  maturity: 2027-02-19
  roll: modified_following
data:
  wind:
    rate: [1.8112494068274276, 1.8112494068274276]
    loss: [73.225539, 73.225539]
    sd: [2312.1223375357335, 2312.1223375357335]
    exposure: [73225.539, 73225.539]
    event: [0, 0]
    size: [22.0, 6.0]
  surge:
    rate: [1.8112494068274276]
    loss: [73.225539]
    sd: [2312.1223375357335]
    exposure: [73225.539]
    event: [0]
    size: [61.523922]
perils:
  wind:
    type: event_table
    large_sd: cap
    summaries: add
    season: {oct: 0.123, nov: 0.0857, dec: 0.1702, jan: 0.0718, feb: 0.3938, mar: 0.1506}
    data: wind
    event_set: storms
  surge:
    type: event_table
    large_sd: cap
    season: {oct: 0.123, nov: 0.0857, dec: 0.1702, jan: 0.0718, feb: 0.3938, mar: 0.1506}
    data: surge
    event_set: storms
triggers:
  main:
    index: {wind: abs(loss - 10), surge: abs(loss - 10)}
    basis: term_aggregate
    franchise: 5.0
    deductible: 7.0
    cap: 93.5
    quantiles: [0.5, 0.97]
    exceedance: [12.0, 600.0]
  other:
    index: {surge: abs(loss - 10)}
    basis: annual_aggregate
    deductible: 4.0
rates:
  lognormal: {type: lognormal, mean: 0.05, sd: 0.04}
tranches:
  A:
    notional: 100
    layer:
      trigger: main
      type: steps
      steps:
      - {above: 12.0, loss: 0.3333333333333333}
      - {above: 600.0, loss: 1}
    coupon: {type: floating, index: lognormal, spread: 0.05, per_year: 1, accrues_on: original, floor: 0.045, day_count: act/365}
    premium: {type: multiple, times: 1.6, plus: 0.03}
pricing:
  discount: lognormal
  premium: {type: spread, rate: 0.03}
