catspec: 1
name: A live note on a synthetic table
currency: USD
dates: {issue: 2026-05-15, maturity: 2029-06-07, risk: {from: 2026-06-01, to: 2029-05-31}, calendar: new_york}
valuation:
  date: 2027-08-15
  events: [{date: 2027-08-02, peril: storm, loss: 300}]
  fixings: {cash: 4.2%}
  quotes: {A: 99%}
data:
  years: {path: synthetic-years.csv}
perils:
  storm: {type: year_table, data: years, years: 80}
triggers:
  year: {index: loss, basis: annual_aggregate, quantiles: [90%]}
rates:
  cash: {type: flat, rate: 4%}
tranches:
  A:
    notional: 100m
    layer: {type: linear, trigger: year, attachment: 1200, exhaustion: 2400}
    coupon: {type: floating, index: cash, spread: 6%, per_year: 4}
pricing:
  discount: cash
  premium: {type: multiple, times: 2}
history:
  years: {from: 1, to: 79}
  perils: {storm: years}
