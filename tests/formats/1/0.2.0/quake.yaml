catspec: 1
name: Rounded synthetic magnitudes, and an annual maximum
currency: USD
dates: {issue: 2027-01-01, maturity: 2029-01-01}
valuation: {date: 2027-08-15}
data:
  quakes: {path: synthetic-quakes.csv}
perils:
  quake:
    frequency: {type: poisson, fit: {data: quakes, years: 30}}
    marginals:
      mag: {type: pot, threshold: 5.2, fit: {data: quakes}}
  flood:
    frequency: {type: fixed}
    marginals:
      level: {type: gev, location: 4, scale: 0.5, shape: 0}
triggers:
  shaking: {index: mag, basis: annual_max}
  water: {index: level, basis: annual_max}
rates:
  cash: {type: flat, rate: 4%}
tranches:
  A:
    notional: 50m
    layer: {type: linear, trigger: shaking, attachment: 6.8, exhaustion: 7.4}
    coupon: {type: fixed, rate: 9%, per_year: 2}
  B:
    notional: 50m
    layer: {type: linear, trigger: water, attachment: 5.5, exhaustion: 6.5}
pricing: {discount: cash}
uncertainty: {samples: 0}
