title: Terms

calendar: Payment dates move off the holidays of {calendars}, by the rule “{roll}”.
calendars: {weekends: a calendar of weekends only, new_york: New York, london: London, target: TARGET, tokyo: Tokyo}

tranches:
  title: Tranches
  columns:
    tranche: Tranche
    trigger: Trigger
    coupon: Coupon
    maturity: Own maturity
    notional: Notional
    attachment: Attachment
    exhaustion: Exhaustion
  protected: "none: protected"
  as_above: as above
  risk_to: "{maturity}, at risk to {date}"
  sections_note: A tranche has a row for each of its sections. Their losses add, up to all of its principal.
  resets_note: These are the terms in force, after any resets so far.

resets:
  title: Resets
  columns: {tranche: Tranche, date: From, terms: New terms}
  section: "{keys} on “{trigger}”"

covers:
  title: Covers
  columns: {cover: Cover, pays: Pays}

triggers:
  title: Triggers
  columns: {trigger: Trigger, perils: Perils, measures: Measures}

rates:
  title: Rates
  columns: {rate: Rate, model: Model, parameters: Parameters, fixing: Fixing so far}
  unused_fixing: "{fixing} on {date}, not used"

# The types of rate and premium. A plug-in's takes the phrase `other_rate` or `other_premium`.
models:
  rate:
    cir: Cox–Ingersoll–Ross
    curve: zero curve
    flat: flat rate
    gbm: geometric Brownian motion
    lognormal: lognormal
    par_curve: Treasury par yield curve
    vasicek: Vasicek
  other_rate: "{type}"
  premium:
    lane: Lane's model
    multiple: a multiple of expected loss
    spread: a fixed spread
    wang: the Wang transform
    wang_with_k: the two-factor Wang transform
  other_premium: the “{type}” model

# The note under the rates.
discounting:
  fitted: fitted to “{data}”
  covers_only: Cash flows are discounted at {rate}.
  no_premium: Cash flows are discounted at {rate}, with no premium for risk.
  premium: Cash flows are discounted at {rate}, plus a premium for risk set by {type}.
  premium_with_parameters: Cash flows are discounted at {rate}, plus a premium for risk set by {type} ({parameters}).
  own_premium: Tranche {name} has a premium of its own, set by {premium}.

payout_chart:
  title: Payout
  dated_title: Payout in the running risk period
  y: Principal lost

coupon_chart:
  title: Coupon
  y: Multiple of the coupon paid

recovery_chart:
  title: Recovery of “{name}”, before any yearly terms
  y: Recovery
