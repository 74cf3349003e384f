# Priced on the synthetic table of ten million rows that the benchmark writes.
catspec: 1
name: Aggregate layer on a large year loss table
data:
  model: {path: table.csv}
perils:
  wind: {type: year_table, data: model, years: 1m}
triggers:
  season: {index: loss, basis: annual_aggregate}
rates:
  riskfree: {type: flat, rate: 4%}
tranches:
  A: {notional: 100, layer: {type: linear, trigger: season, attachment: 4000, exhaustion: 6000}}
pricing: {discount: riskfree}
