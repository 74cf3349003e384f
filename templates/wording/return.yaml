title: Return

tranches:
  title: Return and risk
  columns:
    tranche: Tranche
    margin: Spread or rate paid
    floating_par_spread: Par spread
    par_coupon: Par coupon
    expected_loss: Annualised EL
    multiple: Model multiple
    premium: Premium
    no_loss_yield: No-loss yield
  other_columns: [price, of_par, clean_price, discount_margin, one_year_attachment_probability,
    one_year_expected_loss, one_year_exhaustion_probability, attachment_probability, exhaustion_probability, spread_multiple, par_spread]
  note: >-
    Rates are for a year. At the par spread, or the par coupon if it does not float, a note's clean price is 100. The
    model multiple is that, less the same for the note without risk, over the annualised EL. The premium is added to
    the discount rate. The no-loss yield is earned at the price if no more events happen.

chart:
  title: Return against risk as the attachment moves
  x: Annualised expected loss
  y: Par spread
  y_coupon: Par coupon
  y_either: Par spread or coupon
  note: The layer keeps its width. A ring marks the terms as they stand.
  labelled_note: The layer keeps its width. A ring marks the terms as they stand, and labels give the attachment.

# A premium that is fitted to other deals.
peers:
  of_deal: The premium
  of_tranche: The premium of tranche {name}
  fitted: "{subject} is fitted to {count} deals of “{data}” by least squares, which gives {parameters}."
  r_squared: R² is {value}.
  chart:
    title: The deal among the deals of “{data}”
    x: Expected loss a year
    y: Spread
    peers: Other deals
    fitted: Fitted
    own: This deal
    note: >-
      A ring marks the spread that a tranche pays over the risk-free rate, at its annualised expected loss. For a note
      with no coupon, it marks the spread that its price earns.
