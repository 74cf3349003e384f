catspec: 1
name: Negative event after a write down
dates: {issue: 2027-04-04, calendar: weekends, maturity: 2029-11-19}
data:
  wind:
    year: [9, 11, 12, 1, 5, 3, 3, 2, 8, 5, 1, 2, 8]
    loss: [11.0, 3.0, 19.0, 3.0, 6.0, 21.0, 43.0, 12.0, 8.0, 119.0, 79.0, 22.0, 4.0]
    event: [1, 2, 5, 8, 11, 14, 17, 19, 20, 22, 26, 32, 38]
    size: [32.642283, 78.161094, 5.191449, 42.754571, 6.713507, 17.883149, 1.881822, 47.47758, 46.065499, 106.132042,
      5.156688, 7.560479, 36.56149]
  surge:
    year: [9, 9, 11, 7, 7, 7, 6, 1, 5, 3, 3, 1, 3, 3, 2, 8, 5, 4, 1, 5, 2, 7, 12, 2, 7, 7, 10, 1, 6, 5]
    loss: [29.0, 13.0, 28.0, 2.0, 21.0, 9.0, 37.0, 20.0, 11.0, 15.0, 48.0, 26.0, 1.0, 12.0, 21.0, 108.0, 3.0, 136.0,
      29.0, 29.0, 14.0, 41.0, 16.0, 8.0, 26.0, 119.0, 2.0, 5.0, 73.0, 8.0]
    event: [0, 1, 2, 3, 4, 6, 7, 8, 11, 14, 15, 16, 17, 18, 19, 20, 22, 23, 26, 28, 29, 30, 31, 32, 33, 34, 35,
      36, 37, 39]
    size: [15.0, 1.0, 117.0, 66.0, 30.0, 3.0, 3.0, 81.0, 34.0, 22.0, 3.0, 49.0, 10.0, 14.0, 18.0, 75.0, 5.0, 46.0,
      1.0, 4.0, 8.0, 2.0, 4.0, 66.0, 22.0, 40.0, 13.0, 5.0, 16.0, 8.0]
perils:
  wind: {type: year_table, years: 12, data: wind, event_set: storms}
  surge: {type: year_table, years: 12, data: surge, event_set: storms}
triggers:
  main:
    index: {wind: loss - 12}
    basis: term_aggregate
    cap: 32.0
    from_event: 2
    quantiles: [0.5, 0.97]
    exceedance: [23.0, 57.0]
  other:
    index: {wind: loss - 12, surge: loss}
    basis: annual_aggregate
    cap: 33.0
  second:
    index: {wind: loss - 12}
    basis: annual_aggregate
rates:
  curve:
    type: curve
    zero_rates: {0.4: 0.02, 1.5: 0.05, 2: 0.045}
  cir: {type: cir, initial: 0.04, mean: 0.03, speed: 0.2, volatility: 0.25}
tranches:
  A:
    notional: 100
    layer:
    - {trigger: main, type: linear, attachment: 23.0, exhaustion: 57.0}
    - trigger: second
      type: curve
      points:
      - [1.0, 0.3]
      - [20.5, 0.4]
      - [40.0, 1]
    coupon: {type: floating, index: cir, spread: 0.05, per_year: 1, accrues_on: closing, day_count: act/360}
pricing:
  discount: cir
  premium: {type: multiple, times: 2}
valuation:
  date: 2028-01-11
  fixings: {cir: 0.04}
  quotes: {A: 75.51%}
  events:
  - {date: 2027-06-07, peril: surge, loss: 13.569999999999999, size: 7.0}
  - {date: 2028-01-11, peril: wind, loss: 19.55, size: 18.0}
  - {date: 2027-05-14, peril: surge, loss: 17.02, size: 14.0}
  - {date: 2027-08-16, peril: surge, loss: 19.09, size: 15.0}
