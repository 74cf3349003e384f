# yaml-language-server: $schema=catspec.schema.json
# A Florida indemnity bond, net of a state fund. The hazard is illustrative.
catspec: 1
name: Mangrove Re 2027-1
description: An invented insurer's bond on an illustrative hazard, valued at issue.
currency: USD

dates:
  issue: 2027-04-20
  maturity: 2030-06-07
  risk: {from: 2027-06-01, to: 2030-05-31}
  calendar: new_york

perils:
  hurricane:                                    # the insurer's own loss from each storm
    label: Florida hurricane
    frequency: {type: poisson, rate: 0.7}
    season: {jun: 4%, jul: 6%, aug: 25%, sep: 38%, oct: 23%, nov: 4%}
    marginals:
      loss: {type: lognormal, mu: 18.2, sigma: 1.5}       # of the logarithm: the median is about 80m

triggers:
  gross: {index: loss, basis: occurrence, label: Gross loss, unit: USD}
  # What the state fund pays comes off each loss.
  net: {index: loss, basis: occurrence, net_of: [State fund], label: Net loss, unit: USD}

covers:
  State fund: {trigger: gross, retention: 300m, limit: 700m, share: 90%, reinstatements: []}   # one limit a season

rates:
  cash: {type: flat, rate: 4%, label: the T-bill yield}

tranches:
  A:
    notional: 200m
    layer: {type: linear, trigger: net, attachment: 900m, exhaustion: 1.3bn}
    coupon: {type: floating, index: cash, spread: 7%, per_year: 4, floor: 0}

pricing:
  discount: cash
  premium: {type: multiple, times: 2.5, plus: 3.5%}

engine: {paths: 250k}                           # an inuring cover is simulated
