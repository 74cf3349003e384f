# The general path: three years of quarterly floating coupons, a random rate, two kinds of trigger and a Wang premium.
catspec: 1
name: Gulf Re
term: 3
perils:
  hurricane:
    frequency: {type: poisson, rate: 2}
    marginals: {loss: {type: gpd, scale: 100m, shape: 0.4}}
triggers:
  season: {index: loss, basis: annual_aggregate, franchise: 25m}
  storm: {index: loss, basis: occurrence}
rates:
  sofr: {type: cir, initial: 4%, mean: 3.5%, speed: 0.3, volatility: 0.08}
tranches:
  A:
    notional: 150m
    layer: {type: linear, trigger: season, attachment: 1.5bn, exhaustion: 2.5bn}
    coupon: {type: floating, index: sofr, spread: 6%, per_year: 4}
  B:
    notional: 75m
    layer: {type: linear, trigger: storm, attachment: 800m, exhaustion: 1.2bn}
    coupon: {type: floating, index: sofr, spread: 11%, per_year: 4}
pricing:
  discount: sofr
  premium: {type: wang, lambda: 0.45, k: 5}
