title: Scenarios

changes:
  title: What each scenario changes
  columns: {scenario: Scenario, change: Change}

# A table for each tranche, cover or trigger. Its `change` is that of the price, the value or the mean.
comparison: Scenarios for {subject}
base: As specified
tranche:
  subject: tranche {name}
  columns:
    scenario: Scenario
    price: Price
    change: Change
    expected_loss: Annualised EL
    attachment_probability: Annualised attachment probability
    floating_par_spread: Par spread
    par_coupon: Par coupon
  other_columns: [par_spread, clean_price, discount_margin]
dated_tranche:
  columns:
    scenario: Scenario
    date: Valued on
    price: Price
    change: Change
    clean_price: Clean price
    discount_margin: Discount margin
    expected_loss: Annualised EL
  other_columns: [attachment_probability, par_spread, floating_par_spread, par_coupon]
other_dates: A change of price between two dates leaves out what is paid in between.
before_issue: A deal that is valued before its issue has the figures of its issue date.
cover:
  subject: cover {name}
  columns: {scenario: Scenario, value: Value, change: Change, expected_recovery: Expected recovery, premium: Premium}
trigger:
  subject: “{name}”
  columns: {scenario: Scenario, mean: Mean, change: Change, quantile: "{each} quantile", exceedance: "Above {each}"}

tornado:
  price:
    title: Price of {subject}, by scenario
    x: Change in price
  expected_loss:
    title: Annualised EL of {subject}, by scenario
    x: Change in annualised EL
  value:
    title: Value of {subject}, by scenario
    x: Change in value
  mean:
    title: Mean of {subject}, by scenario
    x: Change in mean
  quantile:
    title: "{level} quantile of {subject}, by scenario"
    x: Change in {level} quantile
  exceedance:
    title: Above {level} of {subject}, by scenario
    x: Change in above {level}
  percentage_points: percentage points
  no_change: no change
  note: From {base} as specified.
  abridged: The {count} largest moves.

warnings:
  title: Warnings that only a scenario raises
  columns: {scenario: Scenario, key: Key, warning: Warning}
