# Version 1 of the spec language, on synthetic data. The lock file and results beside it were written by catspec 0.1.0.
catspec: 1
name: Stored formats
currency: USD
term: 2
data:
  history: {path: history.csv, where: loss > 0}
perils:
  storm:
    frequency: {type: poisson, fit: {data: history, years: 10}}
    marginals:
      loss: {type: lognormal, fit: {data: history}}
      size: {type: gamma, shape: 2, scale: 5}
    copula: {type: gumbel, theta: 1.5}
triggers:
  each: {index: loss, basis: occurrence, franchise: 5, quantiles: [99%], exceedance: [100]}
rates:
  short: {type: vasicek, initial: 3%, mean: 4%, speed: 0.2, volatility: 1%}
tranches:
  A:
    notional: 100
    layer: {type: linear, trigger: each, attachment: 100, exhaustion: 200}
    coupon: {type: floating, index: short, spread: 6%, per_year: 2}
covers:
  X: {trigger: each, retention: 50, limit: 50, reinstatements: [100%]}
pricing:
  discount: short
  premium: {type: wang, lambda: 0.4}
scenarios:
  higher: {tranches.A.layer.attachment: 150}
uncertainty: {samples: 20}
