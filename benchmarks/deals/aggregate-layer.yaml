# The deal that the peers are timed on. Its expected loss is 1.44230007%.
catspec: 1
name: One-year aggregate layer
perils:
  wind:
    frequency: {type: poisson, rate: 2}
    marginals: {loss: {type: gpd, scale: 100, shape: 0.4}}
triggers:
  season: {index: loss, basis: annual_aggregate}
rates:
  riskfree: {type: flat, rate: 4%}
tranches:
  A: {notional: 100, layer: {type: linear, trigger: season, attachment: 1500, exhaustion: 2500}}
pricing: {discount: riskfree}
