catspec: 1
name: Layer narrower than a cell
term: 2
perils:
  wind:
    frequency: {type: poisson, rate: 4.18}
    marginals:
      loss:
        type: pot
        threshold: 20.0
        tail_probability: 0.3
        scale: 20.0
        shape: 0
        body: {type: lognormal, mu: 2.995732273553991, sigma: 1}
  quake:
    frequency: {type: poisson, rate: 1.2}
    marginals:
      loss: {type: gpd, scale: 23000.0, shape: 0, location: 3000.0}
      size: {type: gpd, scale: 24000.0, shape: -0.09, location: 0.0}
      depth:
        type: exceedance
        points:
        - [0, 1]
        - [10000.0, 0.5]
        - [40000.0, 0.1]
        - [90000.0, 0.02]
    copula: {type: independent}
  flood:
    frequency: {type: poisson, rate: 0.217}
    marginals:
      loss: {type: gpd, scale: 27.0, shape: 0}
triggers:
  main:
    index: {wind: loss, quake: loss + size - depth, flood: log(1 + abs(loss))}
    basis: annual_aggregate
    cap: 215.0
    quantiles: [0.5, 0.97]
    exceedance: [540.0, 16000.0]
  other:
    index: {wind: loss, quake: loss + size - depth, flood: log(1 + abs(loss))}
    basis: annual_aggregate
rates:
  cir: {type: cir, initial: 0.04, mean: 0.03, speed: 0.2, volatility: 0.25}
  lognormal: {type: lognormal, mean: 0.05, sd: 0.04}
tranches:
  A:
    notional: 100
    layer: {trigger: main, type: linear, attachment: 540.0, exhaustion: 16000.0}
    coupon: {type: floating, index: cir, spread: 0.05, per_year: 2, accrues_on: original}
pricing: {discount: lognormal, premium: null}
