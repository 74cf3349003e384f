title: Summary

# The paragraph: one opening, and then the triggers, the tranches and the covers.
opening:
  bond: A catastrophe bond of {size} for {term}, exposed to {perils}.
  bond_and_covers: A catastrophe bond of {size} for {term}, exposed to {perils}, with {covers} beside it.
  reinsurance: Excess-of-loss reinsurance for {term}, exposed to {perils}.
  study: A study of the risk from {perils}. It prices nothing.
  model: The hazard model of {perils}. Nothing is priced here.
  size:
    one: "{notional}"
    other: "{notional} in {count} tranches"
  covers:
    one: "{count} reinsurance cover"
    other: "{count} reinsurance covers"
trigger: The trigger “{name}” is {measures}.
note: The note {loses}. It pays {coupon}.
tranche: Tranche {name} {loses}. It pays {coupon}.
tower:
  span: >-
    Principal is lost from {attachment}, where tranche {lowest} attaches, up to {exhaustion}, the top of tranche
    {highest}.
  coupons: Tranche {coupons}.
  coupon: "{name} pays {coupon}"
cover: The cover “{name}” pays {pays}.

# The sentences that a dated deal adds to the paragraph.
dates:
  periods:
    one: "{count} risk period"
    other: "{count} risk periods"
  life: It runs from {issue} to {maturity}, and is at risk from {first} to {last}.
  valued: It is valued on {date}.
  valued_after:
    one: It is valued on {date}, after {count} event.
    other: It is valued on {date}, after {count} events.
  before_issue: It is not yet issued, so its figures are those of its issue date, {date}.
  quiet_until_issue: They allow for no more events before that day.
  estimates: What has happened is in part still an estimate, which is in the price but not yet written down.
  risk_over: Its risk has ended.
  matured: Tranche {name} has matured, and is left out.
  written_down: Tranche {name} has lost {lost}, and has {left} outstanding.
  written_off: Tranche {name} has lost all of its principal.
  own_risk_over: The risk of tranche {name} has ended.
  own_maturity: Tranche {name} matures on {date}.
  reset: The terms of tranche {name} are next reset on {date}.

# This table and `par_terms` can have the same columns. `par_spread` is filled in for every tranche, and
# `floating_par_spread` and `par_coupon` each for its own kind. `expected_loss`, `attachment_probability` and
# `exhaustion_probability` are annualised.
tranches:
  title: Tranches
  columns:
    tranche: Tranche
    one_year_attachment_probability: One-year attachment probability
    one_year_expected_loss: One-year EL
    one_year_exhaustion_probability: One-year exhaustion probability
    expected_loss: Annualised EL
    price: Price
    clean_price: Clean price
    discount_margin: Discount margin
    spread_multiple: Spread over EL
  other_columns: &tranche_columns
    - price
    - of_par
    - clean_price
    - discount_margin
    - one_year_attachment_probability
    - one_year_expected_loss
    - one_year_exhaustion_probability
    - expected_loss
    - attachment_probability
    - exhaustion_probability
    - margin
    - spread_multiple
    - par_spread
    - floating_par_spread
    - par_coupon
    - multiple
    - premium
    - no_loss_yield
  prices: The clean price is per 100. EL is expected loss.
  dated_prices: The clean price is per 100 outstanding, and leaves out accrued interest. EL is expected loss.
  spread_multiple: Spread over EL is the spread paid above the risk-free rate, divided by the one-year EL.
  no_margin: A note whose coupon depends on a trigger, or is reinvested, has no discount margin.
  one_year: One-year figures are those of a new note, on the days of a year that are ever at risk.
  long_window: On a trigger that adds up several years, they are a new note's over its term, divided by its years at risk.

quotes:
  title: At the quoted price
  columns:
    tranche: Tranche
    quote: Quote
    discount_margin: Discount margin
    one_year_multiple: Margin over one-year EL
    multiple: Margin over annualised EL
    premium: Implied premium
    model_premium: Model premium
  note: The quote is a clean price. With the implied premium in place of its own, the model would give that price.
  estimates: An estimated loss is not yet written down, so the margin pays for it too, and the annualised EL includes it.

carried:
  title: Carried quotes
  columns:
    tranche: Tranche
    holding: Holding
    date: Quoted on
    quote: Quote then
    gap: Gap
    clean_price: Carried clean price
  note: >-
    The gap is the premium that the quote implied on its own day, less the model's. The carried price is at today's model
    premium plus that gap, per 100 now outstanding.
  count:
    one: One holding is valued at a quote carried from {date}.
    other: "{count} holdings are valued at quotes carried from other days, the earliest {date}."
  unused_fixing: The fixing of {rate} on {date} is of another coupon period, so it is not used.

par_terms:
  title: The model's terms for par
  columns:
    tranche: Tranche
    margin: Spread or rate paid
    floating_par_spread: Par spread
    par_coupon: Par coupon
    multiple: Model multiple
  other_columns: *tranche_columns
  coupon: A par coupon includes the risk-free rate.
  multiple: >-
    The model multiple is the spread over the risk-free rate that gives a price of par, divided by the annualised EL.

covers:
  title: Covers
  columns: {cover: Cover, value: Value, expected_recovery: Expected recovery, premium: Premium}
  note: Value is the present value of the term's recoveries. Expected recovery and premium are for a year.
  dated_note: >-
    Value is the present value of the recoveries still to come. Expected recovery and premium are for a fresh whole year.

intervals:
  title: "{level} interval, given the data"
  tranches:
    columns:
      tranche: Tranche
      price: Price
      expected_loss: Annualised EL
      mean_expected_loss: Mean annualised EL
      attachment_probability: Annualised attachment probability
      floating_par_spread: Par spread
      par_coupon: Par coupon
    other_columns: [par_spread, mean_price]
  covers:
    columns: {cover: Cover, value: Value, mean_value: Mean value, expected_recovery: Expected recovery, premium: Premium}
  triggers:
    columns: {figure: Figure, interval: Interval, mean: Mean}
  posterior:
    one: From {count} draw of the fitted parameters from their posterior.
    other: From {count} draws of the fitted parameters from their posterior.
  resampled: Rows were resampled for {fits}, for want of a likelihood.
  failed: "{failed} of them could not be priced."
  note:
    one: From {count} refit on resampled data, of which {failed} failed.
    other: From {count} refits on resampled data, of which {failed} failed.

rivals:
  title: If {variable} for {peril} had another distribution
  columns: {figure: Figure, families: "{each}"}
  chosen: "{family} (chosen)"
  aic: AIC
  note: These families are within 4 of the lowest AIC, so the data can hardly tell them apart.

# The rows of the two tables above.
figures:
  price: Price of {name}
  expected_loss: Annualised EL of {name}
  value: Value of {name}
  mean: Mean of {name}
  quantile: "{level} quantile of {name}"
  exceedance: Chance of {name} above {level}

triggers:
  title: Triggers
  columns: {trigger: Trigger, basis: Basis, mean: Mean}
  occurrence_note: The figures of an occurrence trigger are those of the year's largest event.
  rolling_note: Those of a rolling aggregate are of one window.
  dated_note: These figures take no account of the valuation date or of past events.
  bases:
    occurrence: occurrence
    annual_max: annual max
    annual_aggregate: annual aggregate
    term_max: term max
    term_aggregate: term aggregate
    rolling_aggregate: rolling aggregate
