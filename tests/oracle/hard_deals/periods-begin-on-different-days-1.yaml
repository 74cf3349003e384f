catspec: 1
name: Periods begin on different days
dates:
  issue: 2024-02-29
  risk:
  - {from: 2024-02-29, to: 2024-11-24}
  - {from: 2025-04-21, to: 2026-04-23}
  - {from: 2026-05-01, to: 2027-04-03}
  maturity: 2027-04-30
perils:
  wind:
    frequency: {type: poisson, rate: 2.74}
    marginals:
      loss: {type: lognormal, mu: 2.4849066497880004, sigma: 0.63}
      size: {type: gpd, scale: 17.0, shape: 0.09, location: 0.0}
    copula: {type: gumbel, theta: 1.426}
    season: {dec: 0.2981, jan: 0.2198, feb: 0.2812, mar: 0.196}
  quake:
    frequency: {type: poisson, rate: 0.246}
    marginals:
      loss: {type: gev, location: 20000.0, scale: 8000.0, shape: -0.47}
      size: {type: exponential, mean: 15000.0}
    copula: {type: independent}
    season: {jun: 0.3047, jul: 0.0789, aug: 0.327, sep: 0.1421, oct: 0.0822, nov: 0.0651}
triggers:
  main:
    index: {wind: 'where(size < 20, loss, 0)', quake: 'max(loss - size, 0)'}
    basis: rolling_aggregate
    cap: 50.0
    quantiles: [0.5, 0.97]
    exceedance: [13.0, 67.0]
    years: 2
  other:
    index: {wind: 'where(size < 20, loss, 0)', quake: 'max(loss - size, 0)'}
    basis: annual_aggregate
    from_event: 2
rates:
  curve:
    type: curve
    zero_rates: {0.4: 0.02, 1.5: 0.05, 2: 0.045}
  lognormal: {type: lognormal, mean: 0.05, sd: 0.04}
tranches:
  A:
    notional: 100
    layer: {trigger: main, type: linear, attachment: 13.0, exhaustion: 67.0}
pricing:
  discount: curve
  premium: {type: wang, lambda: 0.4}
valuation:
  date: 2025-05-08
  events:
  - date: 2024-12-14
    peril: quake
    loss: {type: gamma, shape: 2, scale: 3.315}
    size: 19.0
