title: Losses to the notes

principal:
  title: Loss of principal
  columns:
    tranche: Tranche
    period: Period
    expected_loss: Expected loss
    attachment_probability: Attachment probability
    exhaustion_probability: Exhaustion probability
    conditional_expected_loss: Conditional expected loss
  periods: {first_year: First year, annual: Annualised, term: Term}
  note: Losses are shares of the original notional. The conditional expected loss is the mean given some loss.
  dated_periods:
    one_year: One year of a new note
    first_year: To the end of the risk period
    annual: Annualised to maturity
    term: Rest of the term
  dated_note: >-
    Losses are those still to come, as shares of the principal outstanding. The conditional expected loss is the mean
    given some loss.

by_peril:
  title: By peril
  columns: {tranche: Tranche, peril: Peril, expected_loss: Annualised EL, share: Share}

by_year:
  title: Year by year
  columns:
    tranche: Tranche
    year: Year
    expected_loss: Expected loss
    attachment_probability: Attachment probability
    exhaustion_probability: Exhaustion probability
  note: What each year adds to the term.

by_period:
  title: By risk period
  columns:
    tranche: Tranche
    from: From
    to: To
    expected_loss: Expected loss
    attachment_probability: Attachment probability
    exhaustion_probability: Exhaustion probability
  note: What each period adds to the rest of the term. Of one that has begun, only what is left counts.

exceedance_chart:
  title: Loss exceedance over the term
  x: Share of principal lost
  y: Chance of losing more
  note: The last point is the chance of losing everything.

by_year_chart:
  title: Expected loss by year
  x: Year
  y: Expected loss

by_period_chart:
  title: Expected loss by risk period
  x: Risk period
  y: Expected loss

by_peril_chart:
  title: Expected loss by peril
  x: Annualised expected loss
  y: Tranche
  others: "{count} others"
